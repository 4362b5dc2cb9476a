# role, or role/workspace_id for a workspace role
terraform import anaplan_admin_role_assignments_exclusive.auditors tenant_auditor
