# Carry out a review's sign-off.
data "anaplan_access_review" "signed" {
  approved_file = "${path.module}/approved.csv"
  formats       = []
}

resource "anaplan_revoked_grants" "review" {
  grants = data.anaplan_access_review.signed.revocations
}

# Take access from one user, without importing anything.
data "anaplan_workspace" "sales" {
  name = "Sales"
}

data "anaplan_model" "forecast" {
  name = "Forecast"
}

resource "anaplan_revoked_grants" "analyst" {
  grants = [for grant in [
    { kind = "admin_role", role = "tenant_admin" },
    { kind = "admin_role", role = "workspace_admin", workspace_id = data.anaplan_model.forecast.workspace_id },
    { kind = "model_role", workspace_id = data.anaplan_model.forecast.workspace_id, model_id = data.anaplan_model.forecast.id },
    { kind = "workspace_member", workspace_id = data.anaplan_workspace.sales.id },
  ] : merge(grant, { user_email = "analyst@example.com" })]
}
