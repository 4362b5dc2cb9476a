data "anaplan_workspaces" "mine" {}

output "workspace_names" {
  value = { for workspace in data.anaplan_workspaces.mine.workspaces : workspace.id => workspace.name }
}
