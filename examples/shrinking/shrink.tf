import {
  to = anaplan_integration_user.sales_load
  id = local.email
}

resource "anaplan_integration_user" "sales_load" {
  email             = local.email
  first_name        = "Sales load"
  last_name         = "Integration"
  workspace_ids     = [data.anaplan_model.budget.workspace_id]
  allowed_model_ids = [data.anaplan_model.budget.id]
  authentication    = "basic"
  operations        = ["upload_file", "run_import", "run_delete"]
}

import {
  to = anaplan_model_role_assignment.sales_load
  id = "${data.anaplan_model.budget.workspace_id}/${data.anaplan_model.budget.id}/${data.anaplan_user_activity.sales_load.user_id}"
}

resource "anaplan_model_role_assignment" "sales_load" {
  workspace_id = data.anaplan_model.budget.workspace_id
  model_id     = data.anaplan_model.budget.id
  user_id      = anaplan_integration_user.sales_load.id
  role         = "Loader"
}

resource "anaplan_revoked_grants" "sales_load" {
  grants = [{
    kind         = "admin_role"
    role         = "workspace_admin"
    user_email   = local.email
    workspace_id = data.anaplan_model.budget.workspace_id
  }]
}
