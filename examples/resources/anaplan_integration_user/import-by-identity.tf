import {
  to = anaplan_integration_user.etl
  identity = {
    id = "8a80da8f000000000000000000000b03"
  }
}
