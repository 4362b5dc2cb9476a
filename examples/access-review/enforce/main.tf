terraform {
  required_providers {
    anaplan = { source = "terraform.local/local/anaplan" }
  }
}

variable "approved_file" {
  description = "The last signed-off CSV, relative to this folder."
  type        = string
  default     = "../approved.csv"
}

data "anaplan_access_review" "this" {
  approved_file = "${path.module}/${var.approved_file}"
  formats       = []
  list_limit    = 0
}

# Revokes every row that is marked revoke and still held. It needs no earlier state.
resource "anaplan_revoked_grants" "review" {
  grants = data.anaplan_access_review.this.revocations

  # Raise this in the pull request of a sign-off that revokes more.
  max_removals = 100
}

output "manual_steps" {
  description = "Revocations that no API can make."
  value       = anaplan_revoked_grants.review.manual_steps
}
