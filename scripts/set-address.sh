#!/usr/bin/env bash
# set-address.sh ADDRESS: changes the source address in provider.go and wherever it is quoted.
. scripts/lib.sh

[[ $1 =~ ^[a-z0-9.-]+/[a-z0-9-]+/anaplan$ ]] || fail "Usage: make address TO=HOST/NAMESPACE/anaplan, in lower case"
git grep -lzF "$ADDRESS" -- ':!CHANGELOG.md' | while IFS= read -r -d '' file; do
  sed "s|${ADDRESS//./\\.}|$1|g" "$file" >"$scratch/edited"
  cat "$scratch/edited" >"$file"
  echo "$file"
done
