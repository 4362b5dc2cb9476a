#!/usr/bin/env bash
# docs.sh [--check]: generates docs/, or compares it with what would be generated.
. scripts/lib.sh

cp -R templates "$scratch/templates"
copy_examples "$scratch/examples"
go run ./internal/testing/schemajson/cmd/schema >"$scratch/schema.json"
tfplugindocs() {
  quietly go -C tools tool tfplugindocs "$1" --provider-dir "$scratch" --provider-name anaplan --providers-schema "$scratch/schema.json" "${@:2}"
}
tfplugindocs generate --rendered-provider-name Anaplan
tfplugindocs validate

if [ "${1:-}" = --check ]; then
  diff -ru docs "$scratch/docs" || fail "docs/ is out of date: run \`make docs\` and commit the result."
  echo "docs/ is up to date."
else
  rm -rf docs
  mv "$scratch/docs" docs
  echo "Wrote $(find docs -name '*.md' | wc -l | tr -d ' ') pages to docs/."
fi
