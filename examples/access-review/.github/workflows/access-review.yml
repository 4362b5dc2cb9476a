# README.md lists the two environments and their secrets. The reports say who has access to what: use a private repository.
name: Access review

on:
  push:
    branches: [main]
    paths: [approved.csv, enforce/**]
  schedule:
    - cron: "17 5 * * 1"
  workflow_dispatch:

permissions:
  contents: read

# Runs take turns, since they share the tenant's rate limit with its data loads.
concurrency: anaplan-access-review

env:
  ANAPLAN_REGION: ${{ vars.ANAPLAN_REGION || 'us1' }}
  ANAPLAN_TENANT_ID: ${{ vars.ANAPLAN_TENANT_ID }}
  TERRAFORM_VERSION: 1.11.4
  TF_IN_AUTOMATION: "1"
  TF_INPUT: "0"

defaults:
  run:
    shell: bash

jobs:
  build:
    if: github.ref == 'refs/heads/main'
    runs-on: ubuntu-24.04
    timeout-minutes: 15
    environment: anaplan-review
    steps:
      - name: Check that the provider is pinned
        env:
          COMMIT: ${{ vars.PROVIDER_REF }}
        run: |
          if ! [[ $COMMIT =~ ^[0-9a-f]{40}$ ]]; then
            echo "::error::Set the variable PROVIDER_REF to a full commit hash. A branch or a tag can move."
            exit 1
          fi
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          repository: ${{ vars.PROVIDER_REPOSITORY }}
          ref: ${{ vars.PROVIDER_REF }}
          token: ${{ secrets.PROVIDER_TOKEN || github.token }}
          persist-credentials: false
      - uses: actions/setup-go@b7ad1dad31e06c5925ef5d2fc7ad053ef454303e # v7.0.0
        with:
          go-version-file: go.mod
          cache: false
      - name: Build the provider
        run: |
          make install BINDIR="$HOME/anaplan"
          tar -C "$HOME" -cf provider.tar .terraform.d/plugins anaplan/terraform-provider-anaplan
      - uses: actions/upload-artifact@bbbca2ddaa5d8feaa63e36b76fdaad77386f024f # v7.0.0
        with:
          name: provider
          path: provider.tar
          retention-days: 30

  review:
    needs: build
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    environment: anaplan-review
    env:
      ANAPLAN_READ_ONLY: "true"
    outputs:
      planned: ${{ steps.plan.outcome == 'success' }}
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          persist-credentials: false
      - uses: actions/download-artifact@3e5f45b2cfb9172054b4087a40e8e0b5a5461e7c # v8.0.1
        with:
          name: provider
      - run: tar -C "$HOME" -xf provider.tar

      - name: Review
        id: review
        env:
          ANAPLAN_CERTIFICATE: ${{ secrets.ANAPLAN_CERTIFICATE }}
          ANAPLAN_PRIVATE_KEY: ${{ secrets.ANAPLAN_PRIVATE_KEY }}
          ANAPLAN_PRIVATE_KEY_PASSWORD: ${{ secrets.ANAPLAN_PRIVATE_KEY_PASSWORD }}
        run: |
          flags=(-config review.hcl -out reports)
          if [ -f approved.csv ]; then flags+=(-approved approved.csv); fi
          status=0
          ~/anaplan/terraform-provider-anaplan review "${flags[@]}" || status=$?
          if [ "$status" != 0 ] && [ "$status" != 2 ]; then exit "$status"; fi
          echo "status=$status" >> "$GITHUB_OUTPUT"
          if [ -f approved.csv ]; then cp approved.csv reports; fi
          cat reports/access-review.md >> "$GITHUB_STEP_SUMMARY"
      - uses: actions/upload-artifact@bbbca2ddaa5d8feaa63e36b76fdaad77386f024f # v7.0.0
        with:
          name: access-review
          path: reports
          retention-days: 366

      - uses: hashicorp/setup-terraform@dfe3c3f87815947d99a8997f908cb6525fc44e9e # v4.0.1
        with:
          terraform_version: ${{ env.TERRAFORM_VERSION }}
          terraform_wrapper: false
      - name: Plan the revocations
        id: plan
        if: github.event_name != 'schedule' && hashFiles('approved.csv') != ''
        working-directory: enforce
        env:
          ANAPLAN_CERTIFICATE: ${{ secrets.ANAPLAN_CERTIFICATE }}
          ANAPLAN_PRIVATE_KEY: ${{ secrets.ANAPLAN_PRIVATE_KEY }}
          ANAPLAN_PRIVATE_KEY_PASSWORD: ${{ secrets.ANAPLAN_PRIVATE_KEY_PASSWORD }}
        run: |
          terraform init
          terraform plan -no-color -out=revoke.tfplan | tee plan.txt
      - uses: actions/upload-artifact@bbbca2ddaa5d8feaa63e36b76fdaad77386f024f # v7.0.0
        if: steps.plan.outcome == 'success'
        with:
          name: plan
          path: |
            enforce/revoke.tfplan
            enforce/plan.txt
          retention-days: 7

      # Where a plan was made, the review after its apply is the gate.
      - name: Fail unless all access is approved
        if: steps.review.outputs.status != '0' && steps.plan.outcome != 'success'
        run: |
          echo "::error::The review has a gap, or some access is not signed off. See the summary."
          exit 1

  # The environment's reviewers read the plan in the log of the review job before they let this start.
  revoke:
    needs: review
    if: needs.review.outputs.planned == 'true'
    runs-on: ubuntu-24.04
    timeout-minutes: 120
    environment: anaplan-revoke
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          persist-credentials: false
      - uses: actions/download-artifact@3e5f45b2cfb9172054b4087a40e8e0b5a5461e7c # v8.0.1
        with:
          name: provider
      - run: tar -C "$HOME" -xf provider.tar
      - uses: actions/download-artifact@3e5f45b2cfb9172054b4087a40e8e0b5a5461e7c # v8.0.1
        with:
          name: plan
          path: enforce
      - uses: hashicorp/setup-terraform@dfe3c3f87815947d99a8997f908cb6525fc44e9e # v4.0.1
        with:
          terraform_version: ${{ env.TERRAFORM_VERSION }}
          terraform_wrapper: false

      - name: Apply the plan
        id: apply
        working-directory: enforce
        env:
          ANAPLAN_CERTIFICATE: ${{ secrets.ANAPLAN_CERTIFICATE }}
          ANAPLAN_PRIVATE_KEY: ${{ secrets.ANAPLAN_PRIVATE_KEY }}
          ANAPLAN_PRIVATE_KEY_PASSWORD: ${{ secrets.ANAPLAN_PRIVATE_KEY_PASSWORD }}
        run: |
          mkdir ../evidence
          cp plan.txt ../approved.csv ../evidence
          terraform init
          terraform apply -no-color revoke.tfplan 2>&1 | tee ../evidence/apply.txt

      # An apply that failed in part has still revoked the rest.
      - name: Prove the revocations
        if: ${{ !cancelled() && steps.apply.outcome != 'skipped' }}
        env:
          ANAPLAN_CERTIFICATE: ${{ secrets.ANAPLAN_CERTIFICATE }}
          ANAPLAN_PRIVATE_KEY: ${{ secrets.ANAPLAN_PRIVATE_KEY }}
          ANAPLAN_PRIVATE_KEY_PASSWORD: ${{ secrets.ANAPLAN_PRIVATE_KEY_PASSWORD }}
        run: |
          status=0
          ~/anaplan/terraform-provider-anaplan review -config review.hcl -approved approved.csv -out evidence || status=$?
          cat evidence/access-review.md >> "$GITHUB_STEP_SUMMARY"
          exit "$status"
      - uses: actions/upload-artifact@bbbca2ddaa5d8feaa63e36b76fdaad77386f024f # v7.0.0
        if: always() && steps.apply.outcome != 'skipped'
        with:
          name: evidence
          path: evidence
          retention-days: 366
