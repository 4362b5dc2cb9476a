# workspace_id/user_id
terraform import 'anaplan_workspace_member.sales["planner@example.com"]' 8a81b09d0000000000000000000005a2/8a80da8f000000000000000000000b03
