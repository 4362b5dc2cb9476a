variable "approved_file" {
  description = "The last signed-off CSV, relative to this folder."
  type        = string
  default     = "approved.csv"
}

variable "models" {
  description = "Models that must be read. Every other model that the caller can list is reviewed too."
  type        = list(object({ workspace_id = string, model_id = string }))
  default     = []
}

variable "integration_accounts" {
  description = "Integration accounts that the provider did not create."
  type        = set(string)
  default     = []
}

variable "forbidden_role_pairs" {
  description = "Administration roles that no one may hold together."
  type        = list(set(string))
  default     = []
}

variable "exemptions" {
  description = "Findings that are accepted, each with a reason and a last day."
  type = list(object({
    rule         = string
    subject      = string
    workspace_id = optional(string)
    reason       = string
    expires      = string
  }))
  default = []
}

variable "accepted_gaps" {
  description = "Sources that cannot be read and should not make all_approved false, each with a reason and a last day."
  type = list(object({
    source       = string
    workspace_id = optional(string)
    model_id     = optional(string)
    reason       = string
    expires      = string
  }))
  default = []
}

variable "as_of" {
  description = "The day of the review. Defaults to today."
  type        = string
  default     = null
}
