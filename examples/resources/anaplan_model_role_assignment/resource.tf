data "anaplan_model" "budget" {
  name = "Budget"
}

resource "anaplan_integration_user" "etl" {
  email         = "svc-etl@example.com"
  first_name    = "Nightly"
  last_name     = "Load"
  workspace_ids = [data.anaplan_model.budget.workspace_id]
}

# Destroying this sets No Access, which deletes the user's selective access and their
# data in modules with the Users dimension, and clears cells that select the user.
resource "anaplan_model_role_assignment" "etl" {
  workspace_id = data.anaplan_model.budget.workspace_id
  model_id     = data.anaplan_model.budget.id
  user_email   = anaplan_integration_user.etl.email
  role         = "Loader"
}
