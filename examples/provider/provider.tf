terraform {
  required_providers {
    anaplan = {
      source = "terraform.local/local/anaplan"
    }
  }
}

# The passphrase comes from ANAPLAN_PRIVATE_KEY_PASSWORD.
provider "anaplan" {
  region           = "eu3"
  certificate_file = "~/.anaplan/terraform.p12"
}

data "anaplan_workspace" "finance" {
  name = "Finance"
}

resource "anaplan_integration_user" "etl" {
  email         = "svc-etl@example.com"
  first_name    = "Nightly"
  last_name     = "Load"
  workspace_ids = [data.anaplan_workspace.finance.id]
}

resource "anaplan_exception_user" "etl" {
  workspace_id = data.anaplan_workspace.finance.id
  user_id      = anaplan_integration_user.etl.id
}
