resource "anaplan_admin_role_assignments_exclusive" "auditors" {
  role = "tenant_auditor"

  user_emails = [
    "ci@example.com", # The pipeline, by its address, so that the list is the same whoever applies it.
    "planner@example.com",
  ]
}
