list "anaplan_workspace_member" "finance" {
  provider = anaplan
  limit    = 10000

  config {
    workspace_id = "8a81b09d00000000000000000000f1a1"
  }
}
