data "anaplan_caller" "me" {}

data "anaplan_user" "planner" {
  email = "planner@example.com"
}

resource "anaplan_admin_role_assignments_exclusive" "auditors" {
  role     = "tenant_auditor"
  user_ids = [data.anaplan_caller.me.id, data.anaplan_user.planner.id]
}
