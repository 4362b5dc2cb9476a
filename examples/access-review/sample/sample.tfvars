# For the sample tenant of anaplan-mock.
approved_file = "sample/approved.csv"
as_of         = "2026-12-15"

models = [
  { workspace_id = "8a81b09d00000000000000000000f1a1", model_id = "B0D6E7000000000000000000000000A1" }, # Budget
  { workspace_id = "8a81b09d00000000000000000000f1a1", model_id = "F04ECA570000000000000000000000A2" }, # Forecast
]

integration_accounts = ["ci@example.com"]
forbidden_role_pairs = [["user_admin", "tenant_auditor"]]

exemptions = [{
  rule    = "integration_workspace_admin"
  subject = "ci@example.com"
  reason  = "Terraform runs the Users import and export, which need it."
  expires = "2027-06-30"
}]
