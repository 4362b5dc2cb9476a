#!/usr/bin/env bash
# Installs the last commit as the installing guide says, from a clone and from its zip, each time
# into an empty home, and applies a configuration against the mock that came with it.
. scripts/lib.sh

forget_settings
# Go keeps its caches and its settings; nothing else of the real home is in sight.
GOMODCACHE=$(go env GOMODCACHE) GOCACHE=$(go env GOCACHE) GOENV=$(go env GOENV)
export GOMODCACHE GOCACHE GOENV TF_INPUT=0
unset XDG_CONFIG_HOME XDG_DATA_HOME MAKEFLAGS

new_home() {
  export HOME=$scratch/$1
  export GOPATH=$HOME/go GOBIN=$HOME/go/bin
  mkdir -p "$HOME/work"
}

expect() {
  grep -qF -- "$1" "$scratch/output" || fail "$(cat "$scratch/output")"$'\n'"The output lacks: $1"
}

# use BINDIR: does what a new user would, with the programs in BINDIR.
use() {
  cd "$HOME/work"
  cat >main.tf <<END
terraform {
  required_providers {
    anaplan = { source = "$ADDRESS", version = "$VERSION" }
  }
}

data "anaplan_workspace" "finance" {
  name = "Finance"
}

resource "anaplan_integration_user" "etl" {
  email         = "svc-etl@example.com"
  first_name    = "Nightly"
  last_name     = "Load"
  workspace_ids = [data.anaplan_workspace.finance.id]
}
END
  quietly "$1/$NAME" version
  expect "$NAME $VERSION "
  start_mock "$1/anaplan-mock"
  quietly "$1/$NAME" doctor
  expect "Signed in as ci@example.com"
  quietly "$TERRAFORM" init
  quietly "$TERRAFORM" apply -auto-approve
  expect "1 added"
  quietly "$TERRAFORM" plan -detailed-exitcode
  stop_mock
}

quietly git clone "file://$root" "$scratch/clone"

new_home from-source
quietly make -C "$scratch/clone" install
use "$GOBIN"
quietly make -C "$scratch/clone" uninstall
left=$(find "$HOME/.terraform.d" "$GOBIN" -type f)
[ -z "$left" ] || fail "make uninstall left: $left"
echo "ok: make install from a clone, apply, make uninstall"

quietly make -C "$scratch/clone" dist PLATFORMS="${TEST_PLATFORMS:-$PLATFORM}"
new_home from-zip
cd "$scratch/clone/dist"
quietly sha256 --check "${NAME}_${VERSION}_SHA256SUMS"
zip=${NAME}_${VERSION}_$PLATFORM.zip
expect "$zip: OK"
mkdir -p "$HOME/.terraform.d/plugins/$ADDRESS"
cp "$zip" "$HOME/.terraform.d/plugins/$ADDRESS/"
quietly unzip "$zip" -d "$HOME/bin"
mv "$HOME/bin/${NAME}_v$VERSION" "$HOME/bin/$NAME"
use "$HOME/bin"
echo "ok: make dist, install from the zip, apply"

new_home for-demo
quietly env ANAPLAN_TOKEN=not-for-the-demo ANAPLAN_READ_ONLY=true TF_CLI_ARGS=-no-such-flag TF_ACC_TERRAFORM_PATH="$TERRAFORM" make -C "$scratch/clone" demo
left=$(find "$HOME" -type f -not -path '*/go/telemetry/*')
[ -z "$left" ] || fail "make demo wrote into the home directory: $left"
echo "ok: make demo ignores the user's settings and leaves their home alone"
echo "install: 3 passed, 0 failed"
