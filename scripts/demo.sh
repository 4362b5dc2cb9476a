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

step "2. Create an integration user with only the access that a nightly load needs (examples/quickstart)"
cd "$scratch/examples/quickstart"
echo "$bold\$ $cli init$plain"
quietly terraform init
# The check's long arguments would push the three grants off the screen.
shown apply -auto-approve | sed '/config refers to values not yet known/,/^    }/d'

step "3. Plan again: the tenant matches, so there is nothing to do"
shown plan -detailed-exitcode

step "4. See a refusal explained: a planner with no role tries to become User Administrator"
mkdir "$scratch/refusal"
cd "$scratch/refusal"
cat >main.tf <<END
terraform {
  required_providers {
    anaplan = { source = "$ADDRESS" }
  }
}

data "anaplan_caller" "planner" {}

resource "anaplan_admin_role_assignment" "promotion" {
  user_id = data.anaplan_caller.planner.id
  role    = "user_admin"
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

step "5. Destroy: the grants are revoked and the account is deactivated, since Anaplan deletes none"
cd "$scratch/examples/quickstart"
echo "$bold\$ $cli destroy -auto-approve$plain"
quietly terraform destroy -auto-approve
grep -E 'Destruction complete|Destroy complete' "$scratch/output"

step "6. Review who has access to what, read-only (examples/access-review)"
cd "$scratch/examples/access-review"
quietly terraform init
echo "$bold\$ $cli apply -auto-approve -var-file=sample/sample.tfvars$plain"
quietly terraform apply -auto-approve -var-file="$root/examples/access-review/sample/sample.tfvars"
shown output -raw markdown
terraform output -raw html >"$report"

step "Done. The mock is stopped and its state removed. Open the review in a browser:"
echo "$report"
