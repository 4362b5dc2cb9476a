# workspace_id/user_id
terraform import 'anaplan_exception_user.finance["planner@example.com"]' 8a81b09d00000000000000000000f1a1/8a80da8f000000000000000000000b03
