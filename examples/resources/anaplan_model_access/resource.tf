# roles.csv has the columns model, email and role, and a row for each person in each model.
# A spreadsheet may start the file with a byte-order mark.
locals {
  rows          = csvdecode(trimprefix(file("${path.module}/roles.csv"), "\uFEFF"))
  rows_by_model = { for row in local.rows : row.model => row... }
}

data "anaplan_model" "each" {
  for_each = local.rows_by_model
  name     = each.key
}

# Deleting a row sets No Access, which deletes that person's selective access and
# their data in modules with the Users dimension. The plan names them.
resource "anaplan_model_access" "team" {
  for_each     = local.rows_by_model
  workspace_id = data.anaplan_model.each[each.key].workspace_id
  model_id     = data.anaplan_model.each[each.key].id
  roles        = { for row in each.value : row.email => row.role }
}
