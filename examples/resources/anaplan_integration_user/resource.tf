data "anaplan_workspace" "finance" {
  name = "Finance"
}

# Removing a workspace deletes the account's selective access there and its data
# in modules with the Users dimension, and clears cells that select the account.
resource "anaplan_integration_user" "etl" {
  email         = "svc-etl@example.com"
  first_name    = "ETL"
  last_name     = "Service"
  workspace_ids = [data.anaplan_workspace.finance.id]

  # Optional: with these, required_access says what the account needs,
  # and each plan warns while it holds more.
  authentication = "certificate"
  operations     = ["upload_file", "run_import"]

  # Optional: a role in any other model is drift, and the apply sets No Access there.
  allowed_model_ids = ["B0D6E7000000000000000000000000A1"]
}
