name: Test

on:
  pull_request:
  push:
    branches: [main]
  workflow_call:

permissions:
  contents: read

jobs:
  checks:
    name: All checks, newest Terraform
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - uses: actions/checkout@v4
        with:
          repository: setikites/anaplan-openapi
          path: bin/_anaplan-openapi
          fetch-depth: 0
          persist-credentials: false
      - name: Gather the community OpenAPI files
        run: |
          git -C bin/_anaplan-openapi checkout --quiet b1dcd64
          mkdir "$RUNNER_TEMP/openapi"
          find bin/_anaplan-openapi -maxdepth 2 -name '*-openapi.json' -exec cp {} "$RUNNER_TEMP/openapi" \;
          rm -rf bin/_anaplan-openapi
          echo "ANAPLAN_OPENAPI_DIR=$RUNNER_TEMP/openapi" >>"$GITHUB_ENV"
      - uses: actions/setup-go@v5
        with:
          go-version: 1.26.x
          cache-dependency-path: "**/go.sum"
      - uses: hashicorp/setup-terraform@v3
        with:
          terraform_wrapper: false
      - run: bash .ci/run

  other-clis:
    name: ${{ matrix.cli }} ${{ matrix.version }}
    runs-on: ubuntu-latest
    timeout-minutes: 45
    strategy:
      fail-fast: false
      matrix:
        include:
          - { cli: terraform, version: "1.11.4" }
          - { cli: tofu, version: latest }
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - uses: actions/setup-go@v5
        with:
          go-version: 1.26.x
      - if: matrix.cli == 'terraform'
        uses: hashicorp/setup-terraform@v3
        with:
          terraform_version: ${{ matrix.version }}
          terraform_wrapper: false
      - if: matrix.cli == 'tofu'
        uses: opentofu/setup-opentofu@v1
        with:
          tofu_version: ${{ matrix.version }}
          tofu_wrapper: false
      - run: TF_ACC_TERRAFORM_PATH=$(command -v "$CLI") make examples demo test
        env:
          CLI: ${{ matrix.cli }}
