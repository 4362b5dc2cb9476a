variable "group_members" {
  description = "The e-mail addresses in each directory group, for example from your identity provider's data sources."
  type        = map(set(string))
}

locals {
  group_roles = [
    { group = "finance-readers", role = "Viewer" },
    { group = "finance-loaders", role = "Loader" },
  ]
}

data "anaplan_model" "budget" {
  name = "Budget"
}

resource "anaplan_model_access" "budget" {
  workspace_id = data.anaplan_model.budget.workspace_id
  model_id     = data.anaplan_model.budget.id

  roles = merge([
    for entry in local.group_roles : { for email in var.group_members[entry.group] : lower(email) => entry.role }
  ]...)

  # A group that comes back empty fails the plan.
  max_removals = 5
}
