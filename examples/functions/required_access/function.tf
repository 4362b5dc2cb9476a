locals {
  required = provider::anaplan::required_access(["upload_file", "run_import", "read_audit"], "basic", true)
}

output "needs_workspace_admin" {
  value = local.required.workspace_admin # false
}

output "needs_sso_exception" {
  value = local.required.sso_exception # true
}

output "tenant_roles" {
  value = local.required.admin_roles # ["tenant_auditor"]
}
