#!/usr/bin/env bash
# Checks the format of every example, and validates it against the provider in bin/.
. scripts/lib.sh

isolate_cli
copy_examples "$scratch/examples"
cd "$scratch/examples"
"$TERRAFORM" fmt -check -diff -recursive || fail "Run \`make fmt\`."

read -r product version < <("$TERRAFORM" version | sed -n 1p)
minor=$(echo "$version" | cut -d. -f2)
skipped=0
# leave_out PATTERN: drops the files whose syntax this CLI does not know.
leave_out() {
  local count
  count=$(find . -name "$1" -print -delete | wc -l | tr -d ' ')
  skipped=$((skipped + count))
  [ "$count" = 0 ] || echo "Skipping $count files named $1, which $product $version cannot read."
}
[ "$minor" -ge 12 ] || leave_out import-by-identity.tf
if [ "$product" != Terraform ] || [ "$minor" -lt 14 ]; then leave_out '*.tfquery.hcl'; fi

passed=0
while IFS= read -r example; do
  cd "$scratch/examples/$example"
  # The snippets on the reference pages have no terraform block of their own.
  grep -qs required_providers ./*.tf ||
    printf 'terraform {\n  required_providers {\n    anaplan = { source = "%s" }\n  }\n}\n' "$ADDRESS" >required.tf
  quietly "$TERRAFORM" init -backend=false
  if compgen -G '*.tfquery.hcl' >/dev/null; then
    quietly "$TERRAFORM" validate -query
  else
    quietly "$TERRAFORM" validate
  fi
  echo "valid: examples/${example#./}"
  passed=$((passed + 1))
done < <(find . \( -name '*.tf' -o -name '*.tfquery.hcl' \) -exec dirname {} \; | sort -u)
echo "examples: $passed passed, 0 failed, $skipped skipped"
