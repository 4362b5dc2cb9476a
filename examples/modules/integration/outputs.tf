output "user_id" {
  description = "The account's ID. Whatever uses it waits for the grants."
  value       = anaplan_integration_user.this.id

  depends_on = [
    anaplan_exception_user.this,
    anaplan_admin_role_assignment.tenant,
    anaplan_admin_role_assignment.workspace,
    anaplan_model_role_assignment.this,
  ]
}

output "required_access" {
  description = "What the operations need, and why."
  value       = local.required
}
