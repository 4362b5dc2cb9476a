list "anaplan_exception_users_exclusive" "all" {
  provider = anaplan
}
