data "anaplan_admin_role_assignments" "tenant_admins" {
  role = "tenant_admin"
}

output "tenant_admins" {
  value = data.anaplan_admin_role_assignments.tenant_admins.assignments[*].email
}
