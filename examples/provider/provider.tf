terraform {
  required_providers {
    anaplan = {
      source = "terraform.local/local/anaplan"
    }
  }
}

# The region and credentials come from the environment, for example
# ANAPLAN_REGION, ANAPLAN_CERTIFICATE_FILE and ANAPLAN_PRIVATE_KEY_PASSWORD.
provider "anaplan" {}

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
  user_email   = anaplan_integration_user.etl.email
}
