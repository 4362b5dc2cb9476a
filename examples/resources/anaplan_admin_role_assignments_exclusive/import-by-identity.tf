import {
  to = anaplan_admin_role_assignments_exclusive.auditors
  identity = {
    role = "tenant_auditor"
  }
}
