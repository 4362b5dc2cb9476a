import {
  to = anaplan_exception_users_exclusive.finance
  identity = {
    workspace_id = "8a81b09d00000000000000000000f1a1"
  }
}
