data "anaplan_admin_roles" "offered" {}

output "workspace_roles" {
  value = [for role in data.anaplan_admin_roles.offered.roles : role.role if role.scope == "workspace"]
}
