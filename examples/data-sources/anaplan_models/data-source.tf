data "anaplan_models" "all" {}

output "deployed_models" {
  value = [for model in data.anaplan_models.all.models : model.name if model.state == "deployed"]
}
