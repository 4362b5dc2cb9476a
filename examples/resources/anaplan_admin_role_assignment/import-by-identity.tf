import {
  to = anaplan_admin_role_assignment.auditor
  identity = {
    user_id = "8a80da8f000000000000000000000b03"
    role    = "tenant_auditor"
  }
}
