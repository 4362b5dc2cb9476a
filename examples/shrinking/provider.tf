terraform {
  required_providers {
    anaplan = { source = "terraform.local/local/anaplan" }
  }
}

provider "anaplan" {
  check_recent_use = true
}
