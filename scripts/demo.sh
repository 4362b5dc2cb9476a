#!/usr/bin/env bash
# Runs real Terraform against anaplan-mock, in a scratch directory.
. scripts/lib.sh

report=$root/bin/access-review.html
cli=$(basename "$TERRAFORM")
bold='' plain='' flags=(-no-color)
if [ -t 1 ] && [ -z "${NO_COLOR:-}" ]; then bold=$'\e[1m' plain=$'\e[0m' flags=(); fi

step() { printf '\n%s=== %s%s\n' "$bold" "$*" "$plain"; }
terraform() { "$TERRAFORM" "$1" ${flags[@]+"${flags[@]}"} "${@:2}"; }
shown() {
  printf '%s$ %s %s%s\n' "$bold" "$cli" "$*" "$plain"
  terraform "$@"
}

isolate_cli
copy_examples "$scratch/examples"

step "1. Start a simulated Anaplan tenant"
start_mock "$root/bin/anaplan-mock$exe"
echo "anaplan-mock serves at $ANAPLAN_ENDPOINT. Terraform signs in to it as $ANAPLAN_USERNAME."

step "2. Review who has access to what, read-only (examples/access-review)"
cd "$scratch/examples/access-review"
quietly terraform init
echo "$bold\$ $cli apply -auto-approve -var-file=sample/sample.tfvars$plain"
quietly terraform apply -auto-approve -var-file="$root/examples/access-review/sample/sample.tfvars"
shown output -raw markdown
terraform output -raw html >"$report"

step "3. See a refusal explained: a planner with no role tries to become User Administrator"
mkdir "$scratch/refusal"
cd "$scratch/refusal"
cat >main.tf <<END
terraform {
  required_providers {
    anaplan = { source = "$ADDRESS" }
  }
}

resource "anaplan_admin_role_assignment" "promotion" {
  user_email = "planner@example.com"
  role       = "user_admin"
}
END
quietly terraform init
if ANAPLAN_USERNAME=planner@example.com ANAPLAN_PASSWORD=mock-planner-password shown plan >refusal.log 2>&1; then
  fail "$(cat refusal.log)"$'\n'"The plan should have been refused."
fi
cat refusal.log
grep -q "cannot manage" refusal.log || fail "The plan failed for another reason than the refusal."
echo
echo "That error was meant: the plan stopped before anything was changed."

step "4. Start a tenant that gives every new member Full Access in every model (examples/quickstart/tenant.json)"
stop_mock
start_mock "$root/bin/anaplan-mock$exe" -tenant "$root/examples/quickstart/tenant.json"
echo "Its workspace Finance has the models Budget, Forecast and Payroll."

step "5. Create an integration user with only the access that a nightly load needs (examples/quickstart)"
cd "$scratch/examples/quickstart"
echo "$bold\$ $cli init$plain"
quietly terraform init
# The check's long arguments would push the three grants off the screen.
shown apply -auto-approve | sed '/config refers to values not yet known/,/^    }/d'
terraform output permissions | grep "run_process: allowed" >/dev/null || fail "The permission check does not allow the nightly load."

step "6. Plan again: the tenant matches, so there is nothing to do"
shown plan -detailed-exitcode

step "7. Read the audit log: Anaplan gave Full Access, and the same apply removed it"
account=$(terraform output -raw user_id)
mkdir "$scratch/proof"
cd "$scratch/proof"
cat >main.tf <<END
terraform {
  required_providers {
    anaplan = { source = "$ADDRESS" }
  }
}

data "anaplan_models" "all" {}

data "anaplan_audit_events" "roles" {
  actions = ["model_role_changed"]
}

data "anaplan_model_users" "each" {
  for_each          = { for model in data.anaplan_models.all.models : model.name => model }
  workspace_id      = each.value.workspace_id
  model_id          = each.value.id
  include_no_access = true
}

locals {
  names = { for model in data.anaplan_models.all.models : model.id => model.name }
}

output "history" {
  value = join("", [for event in reverse(data.anaplan_audit_events.roles.events) :
  "\${local.names[event.model_id]}: \${event.role} \${event.code == "USR-23" ? "given" : "removed"}\n" if event.object_id == "$account"])
}

output "roles" {
  value = join("", [for name, model in data.anaplan_model_users.each :
  "\${name}: \${one([for user in model.users : user.role if user.user_id == "$account"])}\n"])
}
END
quietly terraform init
quietly terraform apply -auto-approve
terraform output -raw history | tee history.txt
grep -q "Payroll: Full Access removed" history.txt || fail "The audit log does not show the default role being removed."

step "8. The account's roles now"
terraform output -raw roles | tee roles.txt
[ "$(cat roles.txt)" = $'Budget: Loader\nForecast: No Access\nPayroll: No Access' ] || fail "The account holds more, or less, than it should."

step "9. Back in the first tenant, check the sign-off of step 2's review (examples/access-review/sample/approved.csv)"
stop_mock
start_mock "$root/bin/anaplan-mock$exe"
cd "$scratch/examples/access-review"
cp sample/approved.csv .
echo "$bold\$ $NAME review -check approved.csv$plain"
"$root/bin/$NAME$exe" review -check approved.csv

step "10. Revoke what it marks and is still held, in one apply (examples/access-review/enforce)"
cd enforce
quietly terraform init
# The warnings say in words what the list of entries says in IDs.
shown apply -auto-approve | sed '/^Terraform used the selected/,/^Plan:/{/^Plan:/!d;}'

step "11. Review again: each revocation is proven gone"
cd ..
echo "$bold\$ $NAME review -approved approved.csv -out evidence$plain"
# Status 2 is the gate, which the sample's gaps and new grants keep shut.
"$root/bin/$NAME$exe" review -approved approved.csv -out evidence >review.log 2>&1 || [ $? = 2 ] || fail "$(cat review.log)"
sed -n '/\*\*Gone: /,/^#/{/^#/!p;}' evidence/access-review.md
grep -q '\*\*Gone: 3\.' evidence/access-review.md || fail "The review does not prove the three revocations."

step "Done. The mock is stopped and its state removed. Open the review of step 2 in a browser:"
echo "$report"
