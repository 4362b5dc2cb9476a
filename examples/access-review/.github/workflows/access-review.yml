# Needs the secrets ANAPLAN_CERTIFICATE and ANAPLAN_PRIVATE_KEY, and the variables PROVIDER_REPOSITORY
# (owner/name of the provider's source) and PROVIDER_REF (a commit). The variable ANAPLAN_REGION is optional.
# The reports list who has access to what: use a private repository.
name: Access review

on:
  pull_request:
  schedule:
    - cron: "17 5 * * 1"
  workflow_dispatch:

permissions:
  contents: read
  pull-requests: write

# Reviews take turns, since they share the tenant's rate limit with its data loads.
concurrency: anaplan-access-review

env:
  ANAPLAN_READ_ONLY: "true"
  ANAPLAN_REGION: ${{ vars.ANAPLAN_REGION || 'us1' }}
  TF_IN_AUTOMATION: "1"
  TF_INPUT: "0"

defaults:
  run:
    shell: bash

jobs:
  review:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - uses: actions/checkout@v4
        with:
          repository: ${{ vars.PROVIDER_REPOSITORY }}
          ref: ${{ vars.PROVIDER_REF }}
          path: .provider
          persist-credentials: false
      - uses: actions/setup-go@v5
        with:
          go-version-file: .provider/go.mod
          cache-dependency-path: .provider/go.sum
      - uses: hashicorp/setup-terraform@v3
        with:
          terraform_wrapper: false
      - name: Install the provider
        run: make -C .provider install

      - name: Review
        env:
          ANAPLAN_CERTIFICATE: ${{ secrets.ANAPLAN_CERTIFICATE }}
          ANAPLAN_PRIVATE_KEY: ${{ secrets.ANAPLAN_PRIVATE_KEY }}
        run: |
          terraform init
          terraform apply -auto-approve
          mkdir reports
          terraform output -raw html > reports/access-review.html
          terraform output -raw csv > reports/access-review.csv
          terraform output -raw json > reports/access-review.json
          terraform output -raw markdown > reports/access-review.md
          cat reports/access-review.md >> "$GITHUB_STEP_SUMMARY"
      - uses: actions/upload-artifact@v4
        with:
          name: access-review
          path: reports

      - name: Comment on the pull request
        if: github.event_name == 'pull_request'
        env:
          GH_TOKEN: ${{ github.token }}
          NUMBER: ${{ github.event.pull_request.number }}
        run: gh pr comment "$NUMBER" --repo "$GITHUB_REPOSITORY" --body-file reports/access-review.md --edit-last --create-if-none

      - name: Show what an apply would revoke
        if: github.event_name == 'pull_request' && hashFiles('approved.csv') != ''
        working-directory: enforce
        env:
          ANAPLAN_CERTIFICATE: ${{ secrets.ANAPLAN_CERTIFICATE }}
          ANAPLAN_PRIVATE_KEY: ${{ secrets.ANAPLAN_PRIVATE_KEY }}
        run: |
          terraform init
          terraform plan -lock=false

      - name: Fail unless all access is approved
        if: github.event_name != 'pull_request'
        run: |
          if [ "$(terraform output -raw all_approved)" != true ]; then
            echo "::error::The review is incomplete, or some access is not signed off. See the summary."
            exit 1
          fi
