ephemeral "anaplan_token" "current" {}

# A provider block can take the token in the same way.
resource "terraform_data" "first_load" {
  provisioner "local-exec" {
    command = "./first-load.sh"
    environment = {
      AUTHORIZATION = ephemeral.anaplan_token.current.authorization_header
    }
  }
}
