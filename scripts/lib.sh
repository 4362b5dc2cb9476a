# shellcheck shell=bash
# Shared by the scripts, which make runs from the repository's root.
set -euo pipefail
: "${ADDRESS:?run this through make}" "${NAME:?}"

root=$PWD
exe=$(go env GOEXE)
scratch=$(mktemp -d)
mock_pid=

stop_mock() {
  [ -z "$mock_pid" ] || { kill "$mock_pid" && wait "$mock_pid"; } 2>/dev/null || true
  mock_pid=
}
trap 'stop_mock; rm -rf "$scratch"' EXIT
trap 'exit 130' INT TERM

fail() {
  echo "$*" >&2
  exit 1
}

# The user's own settings could point a run at a real tenant, or at their real state.
forget_settings() {
  local name
  for name in $(compgen -e); do
    case $name in ANAPLAN_* | TF_* | TOFU_* | TERRAFORM_CONFIG) unset "$name" ;; esac
  done
}

# mirror_provider DIR: lays the provider in bin/ out as a filesystem mirror.
mirror_provider() {
  local target=$1/$ADDRESS/$VERSION/$PLATFORM
  mkdir -p "$target"
  put "$root/bin/$NAME$exe" "$target/${NAME}_v$VERSION$exe"
}

# put FROM TO: replaces TO even while it runs.
put() {
  rm -f "$2"
  cp "$1" "$2"
}

# Makes the CLI see the provider in bin/ and nothing of the user's.
isolate_cli() {
  forget_settings
  mirror_provider "$scratch/mirror"
  printf 'provider_installation {\n  filesystem_mirror {\n    path = "%s"\n  }\n}\n' "$scratch/mirror" >"$scratch/cli.tfrc"
  export TF_CLI_CONFIG_FILE=$scratch/cli.tfrc TF_IN_AUTOMATION=1 TF_INPUT=0
}

# start_mock PROGRAM [FLAG...]: starts the mock and exports the variables that it prints.
start_mock() {
  : >"$scratch/mock.env"
  "$@" >>"$scratch/mock.env" 2>"$scratch/mock.log" &
  mock_pid=$!
  for _ in $(seq 300); do
    if grep -q ANAPLAN_ENDPOINT "$scratch/mock.env"; then
      # shellcheck source=/dev/null
      . "$scratch/mock.env"
      return
    fi
    kill -0 "$mock_pid" 2>/dev/null || break
    sleep 0.1
  done
  fail "anaplan-mock did not start: $(cat "$scratch/mock.log")"
}

# copy_examples DIR: copies the examples without what earlier runs left in them.
copy_examples() {
  mkdir -p "$1"
  tar -C "$root/examples" --exclude '.terraform*' --exclude '*.tfstate*' --exclude '*.tfvars' -cf - . | tar -C "$1" -xf -
}

# quietly COMMAND...: shows the output only if the command fails.
quietly() {
  "$@" >"$scratch/output" 2>&1 || fail "$(cat "$scratch/output")"$'\n'"Failed in $PWD: $*"
}

sha256() {
  if command -v sha256sum >/dev/null; then sha256sum "$@"; else shasum -a 256 "$@"; fi
}
