# By e-mail address or user ID
terraform import anaplan_integration_user.etl svc-etl@example.com
