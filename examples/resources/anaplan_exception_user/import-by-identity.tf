import {
  to = anaplan_exception_user.finance["planner@example.com"]
  identity = {
    workspace_id = "8a81b09d00000000000000000000f1a1"
    user_id      = "8a80da8f000000000000000000000b03"
  }
}
