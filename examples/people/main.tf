terraform {
  required_providers {
    anaplan = { source = "terraform.local/local/anaplan" }
  }
}

locals {
  # Replace this with your identity provider's data sources.
  groups = { for group, emails in yamldecode(file("${path.module}/groups.yaml")) : group => coalesce(emails, []) }

  # Each group's role in each model. If someone is in two groups, the later group wins.
  group_roles = {
    Budget   = [{ group = "finance-readers", role = "Viewer" }, { group = "finance-loaders", role = "Loader" }]
    Forecast = [{ group = "finance-readers", role = "Viewer" }]
  }

  # A spreadsheet may start the file with a byte-order mark.
  temporary = [
    for row in csvdecode(trimprefix(file("${path.module}/temporary.csv"), "\uFEFF")) : row
    if timecmp(plantimestamp(), "${row.last_day}T23:59:59Z") <= 0
  ]

  members = {
    for group, emails in local.groups :
    group => toset([for email in concat(emails, [for row in local.temporary : row.email if row.group == group]) : lower(email)])
  }
}

check "temporary" {
  assert {
    condition     = alltrue([for row in local.temporary : contains(keys(local.groups), row.group)])
    error_message = "A row of temporary.csv gives no access, because its group does not exist."
  }
}

data "anaplan_model" "each" {
  for_each = local.group_roles
  name     = each.key
}

import {
  for_each = local.group_roles
  to       = anaplan_model_access.team[each.key]
  id       = "${data.anaplan_model.each[each.key].workspace_id}/${data.anaplan_model.each[each.key].id}"
}

resource "anaplan_model_access" "team" {
  for_each = local.group_roles

  workspace_id = data.anaplan_model.each[each.key].workspace_id
  model_id     = data.anaplan_model.each[each.key].id
  roles        = merge([for entry in each.value : { for email in local.members[entry.group] : email => entry.role }]...)

  exclusive    = true # Everyone else gets No Access.
  max_removals = 5    # A plan that takes access from more people fails.
}
