import {
  to = anaplan_model_role_assignment.etl["Budget"]
  identity = {
    workspace_id = "8a81b09d00000000000000000000f1a1"
    model_id     = "B0D6E7000000000000000000000000A1"
    user_id      = "8a80da8f000000000000000000000f06"
  }
}
