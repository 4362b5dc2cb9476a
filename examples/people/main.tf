terraform {
  required_providers {
    anaplan = { source = "terraform.local/local/anaplan" }
  }
}

locals {
  # Replace this with your identity provider's data sources.
  groups = yamldecode(file("${path.module}/groups.yaml"))

  # Each group's role in each model. If someone is in two groups, the later group wins.
  group_roles = {
    Budget   = [{ group = "finance-readers", role = "Viewer" }, { group = "finance-loaders", role = "Loader" }]
    Forecast = [{ group = "finance-readers", role = "Viewer" }]
  }

  temporary = [
    for row in csvdecode(file("${path.module}/temporary.csv")) : row
    if timecmp(plantimestamp(), "${row.last_day}T23:59:59Z") <= 0
  ]

  members = {
    for group, emails in local.groups :
    group => toset([for email in concat(emails, [for row in local.temporary : row.email if row.group == group]) : lower(email)])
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
