data "anaplan_workspace" "finance" {
  name = "Finance"
}

resource "anaplan_integration_user" "etl" {
  email         = "svc-etl@example.com"
  first_name    = "ETL"
  last_name     = "Service"
  workspace_ids = [data.anaplan_workspace.finance.id]

  # Optional: with these, required_access says what the account needs,
  # and each plan warns while it holds more.
  authentication = "certificate"
  operations     = ["upload_file", "run_import"]
}
