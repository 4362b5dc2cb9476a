resource "anaplan_model_access" "forecast" {
  workspace_id = "8a81b09d00000000000000000000f1a1"
  model_id     = "F04ECA570000000000000000000000A2"
  exclusive    = true
  max_removals = 5
  roles = {
    "Analyst@example.com"    = "Loader"
    "consultant@example.org" = "Viewer"
    "leaver@example.com"     = "No Access"
  }
}

resource "anaplan_revoked_grants" "planner" {
  grants = [
    { kind = "workspace_member", user_email = "planner@example.com", workspace_id = "8a81b09d000000000000000000000b03" },
    { kind = "workspace_visitor", user_email = "consultant@example.org", workspace_id = "8a81b09d00000000000000000000f1a1" },
  ]
}
