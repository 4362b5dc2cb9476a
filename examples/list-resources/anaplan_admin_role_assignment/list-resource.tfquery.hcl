list "anaplan_admin_role_assignment" "tenant_admins" {
  provider = anaplan

  config {
    role = "tenant_admin"
  }
}
