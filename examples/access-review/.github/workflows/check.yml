# A pull request can change any file, this one included, so it gets no secret and runs no Terraform.
name: Check the sign-off

on: pull_request

permissions:
  actions: read
  contents: read

defaults:
  run:
    shell: bash

jobs:
  check:
    runs-on: ubuntu-24.04
    timeout-minutes: 10
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          persist-credentials: false

      # Building the provider here would need the token of its repository.
      - name: Fetch the provider that main last built
        if: hashFiles('approved.csv') != ''
        env:
          GH_TOKEN: ${{ github.token }}
        run: |
          run=$(gh api "repos/$GITHUB_REPOSITORY/actions/artifacts?name=provider" --jq '[.artifacts[] | select(.expired | not) | .workflow_run |
            select(.head_branch == "main" and .head_repository_id == .repository_id) | .id] | max // empty')
          if [ -z "$run" ]; then
            echo "::error::Run the workflow \"Access review\" on main first."
            exit 1
          fi
          gh run download "$run" --repo "$GITHUB_REPOSITORY" --name provider --dir "$RUNNER_TEMP"
          tar -C "$HOME" -xf "$RUNNER_TEMP/provider.tar"

      - name: List the sign-off's faults and what it would revoke
        if: hashFiles('approved.csv') != ''
        run: ~/anaplan/terraform-provider-anaplan review -config review.hcl -check approved.csv 2>&1 | sed 's/^/    /' | tee -a "$GITHUB_STEP_SUMMARY"
