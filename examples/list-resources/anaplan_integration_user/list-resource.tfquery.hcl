list "anaplan_integration_user" "ours" {
  provider = anaplan
}
