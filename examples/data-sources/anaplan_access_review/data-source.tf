data "anaplan_access_review" "quarterly" {
  models = [
    { workspace_id = "8a81b09d00000000000000000000f1a1", model_id = "B0D6E7000000000000000000000000A1" },
  ]

  as_of                = plantimestamp()
  dormant_days         = 60
  forbidden_role_pairs = [["user_admin", "tenant_auditor"]]

  exemptions = [{
    rule    = "unmanaged_sso_exception"
    subject = "break-glass@example.com"
    reason  = "Emergency access while single sign-on is down."
    expires = "2027-06-30"
  }]
}

check "access" {
  assert {
    condition     = data.anaplan_access_review.quarterly.complete && data.anaplan_access_review.quarterly.counts.high_findings == 0
    error_message = "The review is incomplete, or has findings of high severity."
  }
}

output "report" {
  value     = data.anaplan_access_review.quarterly.html
  sensitive = true
}
