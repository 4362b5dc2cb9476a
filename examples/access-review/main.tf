# The review as a Terraform configuration, for those who want its results as outputs. The workflow uses review.hcl.
terraform {
  required_providers {
    anaplan = { source = "terraform.local/local/anaplan" }
  }
}

# The credentials come from the ANAPLAN_* variables.
provider "anaplan" {
  read_only = true
}

locals {
  approved_file = "${path.module}/${var.approved_file}"
}

data "anaplan_access_review" "this" {
  all_models           = true
  selective_access     = true
  models               = var.models
  integration_accounts = var.integration_accounts
  forbidden_role_pairs = var.forbidden_role_pairs
  exemptions           = var.exemptions
  accepted_gaps        = var.accepted_gaps
  as_of                = coalesce(var.as_of, plantimestamp())

  # The first review has nothing to compare with.
  approved_file = fileexists(local.approved_file) ? local.approved_file : null
}
