variables {
  email          = "svc-test@example.com"
  first_name     = "Test"
  authentication = "basic"
  operations     = ["upload_file"]
}

run "sample" {
  module {
    source = "./tests/sample"
  }
}

run "model_work_without_a_model_role_is_refused" {
  command = plan

  variables {
    workspaces = { (run.sample.finance) = { sso = true } }
  }

  expect_failures = [anaplan_integration_user.this]
}

run "a_model_role_for_tenant_work_is_refused" {
  command = plan

  variables {
    operations = ["read_audit"]
    workspaces = { (run.sample.finance) = { sso = true, model_roles = { (run.sample.budget) = "Loader" } } }
  }

  expect_failures = [anaplan_integration_user.this]
}

run "a_certificate_gets_the_exception_on_request" {
  command = plan

  variables {
    authentication              = "certificate"
    certificate_needs_exception = true
    operations                  = ["read_audit"]
    workspaces                  = { (run.sample.finance) = { sso = true } }
  }

  assert {
    condition     = length(anaplan_exception_user.this) == 1
    error_message = "The exception that was asked for is missing."
  }
}

run "administration_roles_can_be_left_alone" {
  command = plan

  variables {
    manage_admin_roles = false
    operations         = ["close_model", "read_audit"]
    workspaces         = { (run.sample.finance) = { sso = true, model_roles = { (run.sample.budget) = "Viewer" } } }
  }

  assert {
    condition     = length(anaplan_admin_role_assignment.tenant) + length(anaplan_admin_role_assignment.workspace) == 0
    error_message = "An administration role is planned."
  }

  assert {
    condition = [
      for grant in anaplan_model_role_assignment.this : "${grant.user_email} in ${grant.workspace_name} / ${grant.model_name}"
    ] == ["svc-test@example.com in Finance / Budget"]
    error_message = "The plan does not say who gets the model role, and where."
  }
}

run "an_administrator_with_a_password" {
  variables {
    operations = ["close_model", "read_audit"]
    workspaces = {
      (run.sample.finance) = { sso = true, model_roles = { (run.sample.budget) = "Viewer" } }
      (run.sample.sandbox) = { sso = false }
    }
  }

  assert {
    condition     = [for id, grant in anaplan_exception_user.this : var.workspaces[id].sso] == [true]
    error_message = "Only the workspace that uses SSO takes an exception."
  }

  assert {
    condition     = [for id, grant in anaplan_admin_role_assignment.workspace : length(var.workspaces[id].model_roles)] == [1]
    error_message = "Only the workspace with the model takes an administrator."
  }

  assert {
    condition     = keys(anaplan_admin_role_assignment.tenant) == ["tenant_auditor"]
    error_message = "Reading the audit log takes Tenant Auditor and no other tenant role."
  }
}

run "the_tenant_allows_it" {
  module {
    source = "./tests/held"
  }

  variables {
    user_id      = run.an_administrator_with_a_password.user_id
    workspace_id = run.sample.finance
    model_id     = run.sample.budget
    operations   = ["close_model", "read_audit"]
  }

  assert {
    condition     = data.anaplan_permission_check.this.all_allowed
    error_message = "A grant is missing from the tenant."
  }
}

run "less_work_and_oauth" {
  variables {
    authentication = "oauth"
    workspaces     = { (run.sample.finance) = { sso = true, model_roles = { (run.sample.budget) = "Loader" } } }
  }
}

run "the_tenant_keeps_no_excess" {
  module {
    source = "./tests/held"
  }

  variables {
    user_id        = run.less_work_and_oauth.user_id
    workspace_id   = run.sample.finance
    model_id       = run.sample.budget
    authentication = "oauth"
  }

  assert {
    condition     = data.anaplan_permission_check.this.all_allowed && data.anaplan_permission_check.this.model_role == "Loader"
    error_message = "The account cannot do its work as a Loader."
  }

  assert {
    condition     = length(data.anaplan_permission_check.this.excess) + length(data.anaplan_permission_check.this.unread) == 0
    error_message = "The exception or a role outlived its need."
  }
}
