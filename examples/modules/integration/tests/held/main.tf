# Reads back from the tenant what the account can do, and what it holds in excess.

variable "user_id" {
  type = string
}

variable "workspace_id" {
  type = string
}

variable "model_id" {
  type = string
}

variable "authentication" {
  type = string
}

variable "operations" {
  type = list(string)
}

data "anaplan_permission_check" "this" {
  user_id        = var.user_id
  workspace_id   = var.workspace_id
  model_id       = var.model_id
  authentication = var.authentication
  sso            = true
  operations     = [for operation in var.operations : { operation = operation }]
}
