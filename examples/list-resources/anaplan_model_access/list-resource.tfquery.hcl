list "anaplan_model_access" "finance" {
  provider = anaplan

  config {
    workspace_id = "8a81b09d00000000000000000000f1a1"
  }
}
