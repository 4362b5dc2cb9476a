# workspace_id/model_id
terraform import 'anaplan_model_access.team["Budget"]' 8a81b09d00000000000000000000f1a1/B0D6E7000000000000000000000000A1
