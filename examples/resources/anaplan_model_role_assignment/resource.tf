data "anaplan_model" "each" {
  for_each = toset(["Budget", "Forecast"])
  name     = each.key
}

resource "anaplan_integration_user" "etl" {
  email         = "svc-etl@example.com"
  first_name    = "Nightly"
  last_name     = "Load"
  workspace_ids = [for model in data.anaplan_model.each : model.workspace_id]
}

# Destroying this sets No Access, which deletes the user's selective access and their
# data in modules with the Users dimension, and clears cells that select the user.
resource "anaplan_model_role_assignment" "etl" {
  for_each = { Budget = "Loader", Forecast = "Viewer" }

  workspace_id = data.anaplan_model.each[each.key].workspace_id
  model_id     = data.anaplan_model.each[each.key].id
  user_email   = anaplan_integration_user.etl.email
  role         = each.value
}
