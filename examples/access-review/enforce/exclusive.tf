# Optional: in the lists named here, also revoke what is new or undecided. Without these variables this file does nothing.

variable "workspace_ids" {
  description = "The workspaces in which only approved users keep their SSO exception."
  type        = set(string)
  default     = []
}

variable "roles" {
  description = "The roles that only approved users keep, each as role or role/workspace_id."
  type        = set(string)
  default     = []
}

# Importing first makes the plan show whoever loses access.
import {
  for_each = var.workspace_ids
  to       = anaplan_exception_users_exclusive.approved[each.key]
  id       = each.key
}

# A list that could not be read has no key, so a gap stops the plan and revokes nothing.
resource "anaplan_exception_users_exclusive" "approved" {
  for_each = var.workspace_ids

  workspace_id = each.key
  user_ids     = data.anaplan_access_review.this.approved_exception_users[lower(each.key)]
}

import {
  for_each = var.roles
  to       = anaplan_admin_role_assignments_exclusive.approved[each.key]
  id       = each.key
}

resource "anaplan_admin_role_assignments_exclusive" "approved" {
  for_each = var.roles

  role         = split("/", each.key)[0]
  workspace_id = try(split("/", each.key)[1], null)
  user_ids     = data.anaplan_access_review.this.approved_role_holders[lower(each.key)]
}
