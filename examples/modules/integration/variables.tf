variable "email" {
  description = "The address that the integration signs in with."
  type        = string
  nullable    = false
}

variable "first_name" {
  description = "The account's first name."
  type        = string
  nullable    = false
}

variable "last_name" {
  description = "The account's last name."
  type        = string
  default     = "Integration"
  nullable    = false
}

variable "active" {
  description = "Whether the account can sign in. A deactivated account keeps its grants and its data."
  type        = bool
  default     = true
  nullable    = false
}

variable "workspaces" {
  description = "Where it works, by workspace ID: whether the workspace uses SSO, and the name of its role in each model, by model ID."
  type = map(object({
    sso         = bool
    model_roles = optional(map(string), {})
  }))
  nullable = false
}

variable "authentication" {
  description = "How it signs in: basic, certificate, oauth or oauth_device."
  type        = string
  nullable    = false
}

variable "operations" {
  description = "What it does in each of those workspaces, as the function required_access names operations."
  type        = set(string)
  nullable    = false

  validation {
    condition     = length(var.operations) > 0
    error_message = "Name at least one operation, such as run_import."
  }
}

variable "certificate_needs_exception" {
  description = "Give a certificate sign-in the SSO exception too. Anaplan's pages differ on whether it needs one; set this if it gets 401."
  type        = bool
  default     = false
  nullable    = false
}

variable "manage_admin_roles" {
  description = "Give the tenant roles and workspace administrator that the operations need. If false, give them in Anaplan; required_access lists them."
  type        = bool
  default     = true
  nullable    = false
}

variable "restrict_models" {
  description = "Set the account to No Access in each model of its workspaces that neither model_roles nor other_allowed_model_ids names. That deletes its data there. If false, other models are not read."
  type        = bool
  default     = true
  nullable    = false
}

variable "other_allowed_model_ids" {
  description = "Models in which the account may keep a role that this module does not give."
  type        = set(string)
  default     = []
  nullable    = false
}
