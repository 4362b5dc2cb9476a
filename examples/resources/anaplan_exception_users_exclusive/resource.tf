data "anaplan_workspace" "finance" {
  name = "Finance"
}

resource "anaplan_exception_users_exclusive" "finance" {
  workspace_id = data.anaplan_workspace.finance.id

  user_emails = [
    "ci@example.com", # The pipeline, by its address, so that the list is the same whoever applies it.
    "planner@example.com",
  ]
}
