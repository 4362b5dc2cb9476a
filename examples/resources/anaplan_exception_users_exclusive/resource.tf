data "anaplan_workspace" "finance" {
  name = "Finance"
}

data "anaplan_caller" "me" {}

data "anaplan_user" "planner" {
  email = "planner@example.com"
}

resource "anaplan_exception_users_exclusive" "finance" {
  workspace_id = data.anaplan_workspace.finance.id
  user_ids     = [data.anaplan_caller.me.id, data.anaplan_user.planner.id]
}
