module "sales_load" {
  source = "../modules/integration"

  email          = "svc-sales-load@example.com"
  first_name     = "Sales load"
  authentication = "basic"
  operations     = ["upload_file", "run_import"]

  workspaces = {
    (data.anaplan_model.budget.workspace_id) = {
      sso         = true
      model_roles = { (data.anaplan_model.budget.id) = "Loader" }
    }
  }
}
