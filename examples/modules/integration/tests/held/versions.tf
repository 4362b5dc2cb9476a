terraform {
  required_version = ">= 1.8"

  required_providers {
    anaplan = {
      source = "terraform.local/local/anaplan"
    }
  }
}
