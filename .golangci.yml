version: "2"

run:
  tests: true

issues:
  max-issues-per-linter: 0
  max-same-issues: 0

linters:
  default: standard # errcheck, govet, ineffassign, staticcheck, unused
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - durationcheck
    - errorlint
    - forcetypeassert
    - gocritic
    - gosec
    - intrange
    - makezero
    - misspell
    - nilerr
    - noctx
    - nolintlint
    - predeclared
    - revive
    - unconvert
    - unparam
    - usestdlibvars
    - usetesting
    - wastedassign
  settings:
    depguard:
      rules:
        mock-is-independent:
          files: ["**/internal/mock/*.go", "!$test"]
          deny:
            - pkg: terraform-provider-anaplan/
              desc: the mock is a second reading of Anaplan's rules, so it shares no code with the provider
        core-knows-no-terraform:
          files: ["**/internal/client/*.go", "**/internal/permission/*.go", "**/internal/review/*.go", "**/internal/sheet/*.go"]
          deny:
            - pkg: github.com/hashicorp/terraform-plugin-framework
              desc: only internal/provider knows Terraform's types
    gosec:
      excludes:
        - G104 # errcheck covers it
        - G304 # reading the file that the user names is the feature
        - G703 # as G304
    misspell:
      ignore-rules: [authorised] # Anaplan's notAuthorised
    nolintlint:
      require-explanation: true
      require-specific: true
    revive:
      rules:
        - name: context-as-argument
          arguments: [{allowTypesBefore: "*testing.T,testing.TB,*testing.B"}]
        - name: error-naming
        - name: error-return
        - name: exported
        - name: indent-error-flow
        - name: package-comments
        - name: receiver-naming
        - name: superfluous-else
        - name: unreachable-code
        - name: var-declaration
        - name: var-naming
  exclusions:
    presets: [std-error-handling]
    rules:
      # Tests hold made-up secrets, run the CLI and write scratch files.
      - path: (_test\.go|internal/testing/acctest/)
        linters: [gosec]

formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [terraform-provider-anaplan]
