list "anaplan_exception_user" "finance" {
  provider = anaplan

  config {
    workspace_id = "8a81b09d00000000000000000000f1a1"
  }
}
