output "counts" {
  value = data.anaplan_access_review.this.counts
}

output "complete" {
  value = data.anaplan_access_review.this.complete
}

output "all_approved" {
  value = data.anaplan_access_review.this.all_approved == true
}

# The reports are sensitive so that they stay out of logs. Read one with `terraform output -raw html`.
output "html" {
  value     = data.anaplan_access_review.this.html
  sensitive = true
}

output "csv" {
  value     = data.anaplan_access_review.this.csv
  sensitive = true
}

output "json" {
  value     = data.anaplan_access_review.this.json
  sensitive = true
}

output "markdown" {
  value     = data.anaplan_access_review.this.markdown
  sensitive = true
}

output "import_blocks" {
  value     = data.anaplan_access_review.this.import_blocks
  sensitive = true
}
