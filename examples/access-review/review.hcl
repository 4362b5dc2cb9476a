# Settings of `terraform-provider-anaplan review`: the arguments of the anaplan_access_review data source.
all_models       = true
selective_access = true

# Turns on the finding for dormant accounts.
as_of = timestamp()

# Integration accounts that the provider did not create, such as "etl@example.com".
integration_accounts = []

# Sources that cannot be read and should not fail the gate, each with a source, a reason and the day it expires.
accepted_gaps = []
