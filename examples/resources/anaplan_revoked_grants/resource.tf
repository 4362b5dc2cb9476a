# Carry out a review's sign-off.
data "anaplan_access_review" "signed" {
  approved_file = "${path.module}/approved.csv"
  formats       = []
}

resource "anaplan_revoked_grants" "review" {
  grants = data.anaplan_access_review.signed.revocations
}

# Shrink an old service account, without importing anything.
data "anaplan_workspace" "finance" {
  name = "Finance"
}

data "anaplan_workspace" "sales" {
  name = "Sales"
}

data "anaplan_model" "payroll" {
  workspace_id = data.anaplan_workspace.finance.id
  name         = "Payroll"
}

resource "anaplan_revoked_grants" "old_etl" {
  grants = [for grant in [
    { kind = "admin_role", role = "tenant_admin" },
    { kind = "admin_role", role = "workspace_admin", workspace_id = data.anaplan_workspace.finance.id },
    { kind = "model_role", workspace_id = data.anaplan_workspace.finance.id, model_id = data.anaplan_model.payroll.id },
    { kind = "workspace_member", workspace_id = data.anaplan_workspace.sales.id },
  ] : merge(grant, { user_email = "etl@example.com" })]
}
