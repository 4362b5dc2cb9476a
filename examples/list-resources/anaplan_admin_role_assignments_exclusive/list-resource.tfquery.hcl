list "anaplan_admin_role_assignments_exclusive" "all" {
  provider = anaplan
}
