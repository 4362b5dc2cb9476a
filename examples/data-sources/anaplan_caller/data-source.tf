data "anaplan_caller" "me" {}

output "signed_in_as" {
  value = data.anaplan_caller.me.email
}
