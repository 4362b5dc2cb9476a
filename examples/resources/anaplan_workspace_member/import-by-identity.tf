import {
  to = anaplan_workspace_member.sales["planner@example.com"]
  identity = {
    workspace_id = "8a81b09d0000000000000000000005a2"
    user_id      = "8a80da8f000000000000000000000b03"
  }
}
