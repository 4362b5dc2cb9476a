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
      # Each layer lists the packages of this module that it may import. An entry is a prefix unless it ends in $.
      rules:
        leaves:
          list-mode: lax
          files: ["**/internal/anaplan/*.go", "**/internal/sheet/*.go", "**/internal/suggest/*.go", "!$test"]
          deny:
            - pkg: terraform-provider-anaplan/
              desc: these packages import nothing else of this module
        mock:
          list-mode: lax
          files: ["**/internal/mock/*.go", "!$test"]
          deny:
            - pkg: terraform-provider-anaplan/
              desc: the mock is a second reading of Anaplan's rules, so it shares no code with the provider
        permission-and-claims:
          list-mode: lax
          files: ["**/internal/permission/*.go", "**/internal/claims/*.go", "!$test"]
          allow:
            - terraform-provider-anaplan/internal/anaplan
          deny:
            - pkg: terraform-provider-anaplan/
              desc: the permission rules and the claims depend only on the vocabulary
        review-and-rolegrid:
          list-mode: lax
          files: ["**/internal/review/*.go", "**/internal/rolegrid/*.go", "!$test"]
          allow:
            - terraform-provider-anaplan/internal/anaplan
            - terraform-provider-anaplan/internal/permission
            - terraform-provider-anaplan/internal/sheet
            - terraform-provider-anaplan/internal/suggest
          deny:
            - pkg: terraform-provider-anaplan/
              desc: these packages work on what they are given, and never read a tenant
        adopt:
          list-mode: lax
          files: ["**/internal/adopt/*.go", "!$test"]
          allow:
            - terraform-provider-anaplan/internal/anaplan
            - terraform-provider-anaplan/internal/review
          deny:
            - pkg: terraform-provider-anaplan/
              desc: adopt works on a review, and never reads a tenant
        pure:
          files: ["**/internal/adopt/*.go", "**/internal/claims/*.go", "**/internal/permission/*.go", "**/internal/review/*.go", "!$test"]
          deny:
            - {pkg: log, desc: "adopt, claims, permission and review are pure"}
            - {pkg: math/rand, desc: "adopt, claims, permission and review are pure"}
            - {pkg: net, desc: "adopt, claims, permission and review are pure"}
            - {pkg: os, desc: "adopt, claims, permission and review are pure"}
        transport:
          list-mode: lax
          files: ["**/internal/client/transport/*.go", "!$test"]
          allow:
            - terraform-provider-anaplan/internal/anaplan
          deny:
            - pkg: terraform-provider-anaplan/
              desc: &direction imports run one way, provider and cli > inventory > client > userstab > api > transport
        cache:
          list-mode: lax
          files: ["**/internal/client/cache/*.go", "!$test"]
          allow:
            - terraform-provider-anaplan/internal/anaplan
            - terraform-provider-anaplan/internal/client/transport
          deny:
            - pkg: terraform-provider-anaplan/
              desc: *direction
        api:
          list-mode: lax
          files: ["**/internal/client/api/*.go", "!$test"]
          allow:
            - terraform-provider-anaplan/internal/anaplan
            - terraform-provider-anaplan/internal/client/transport
            - terraform-provider-anaplan/internal/permission
            - terraform-provider-anaplan/internal/sheet
            - terraform-provider-anaplan/internal/suggest
          deny:
            - pkg: terraform-provider-anaplan/
              desc: *direction
        directory:
          list-mode: lax
          files: ["**/internal/client/directory/*.go", "!$test"]
          allow:
            - terraform-provider-anaplan/internal/anaplan
            - terraform-provider-anaplan/internal/client/api
            - terraform-provider-anaplan/internal/client/cache
            - terraform-provider-anaplan/internal/client/transport
          deny:
            - pkg: terraform-provider-anaplan/
              desc: *direction
        defaultaccess:
          list-mode: lax
          files: ["**/internal/client/defaultaccess/*.go", "!$test"]
          allow:
            - terraform-provider-anaplan/internal/anaplan
            - terraform-provider-anaplan/internal/client/api
            - terraform-provider-anaplan/internal/client/cache
            - terraform-provider-anaplan/internal/client/transport
            - terraform-provider-anaplan/internal/client/userstab
          deny:
            - pkg: terraform-provider-anaplan/
              desc: *direction
        userstab:
          list-mode: lax
          files: ["**/internal/client/userstab/*.go", "!$test"]
          allow:
            - terraform-provider-anaplan/internal/anaplan
            - terraform-provider-anaplan/internal/client/api
            - terraform-provider-anaplan/internal/client/cache
            - terraform-provider-anaplan/internal/client/transport
            - terraform-provider-anaplan/internal/permission
            - terraform-provider-anaplan/internal/sheet
            - terraform-provider-anaplan/internal/suggest
          deny:
            - pkg: terraform-provider-anaplan/
              desc: *direction
        client:
          list-mode: lax
          files: ["**/internal/client/*.go", "!$test"]
          allow:
            - terraform-provider-anaplan/internal/anaplan
            - terraform-provider-anaplan/internal/client/
            - terraform-provider-anaplan/internal/permission
            - terraform-provider-anaplan/internal/sheet
            - terraform-provider-anaplan/internal/suggest
          deny:
            - pkg: terraform-provider-anaplan/
              desc: *direction
        inventory:
          list-mode: lax
          files: ["**/internal/inventory/*.go", "!$test"]
          allow:
            - terraform-provider-anaplan/internal/anaplan
            - terraform-provider-anaplan/internal/client$
            - terraform-provider-anaplan/internal/permission
            - terraform-provider-anaplan/internal/review
            - terraform-provider-anaplan/internal/rolegrid
            - terraform-provider-anaplan/internal/sheet
            - terraform-provider-anaplan/internal/suggest
          deny:
            - pkg: terraform-provider-anaplan/
              desc: *direction
        revoke:
          list-mode: lax
          files: ["**/internal/revoke/*.go", "!$test"]
          allow:
            - terraform-provider-anaplan/internal/anaplan
            - terraform-provider-anaplan/internal/client$
            - terraform-provider-anaplan/internal/client/userstab
            - terraform-provider-anaplan/internal/permission
          deny:
            - pkg: terraform-provider-anaplan/
              desc: *direction
        settings-and-credential:
          list-mode: lax
          files: ["**/internal/settings/*.go", "**/internal/credential/*.go", "!$test"]
          allow:
            - terraform-provider-anaplan/internal/anaplan
            - terraform-provider-anaplan/internal/client/transport
            - terraform-provider-anaplan/internal/credential
            - terraform-provider-anaplan/internal/suggest
          deny:
            - pkg: terraform-provider-anaplan/
              desc: these packages only configure the transport
        provider:
          files: ["**/internal/provider/*.go", "!$test"]
          deny:
            - pkg: terraform-provider-anaplan/internal/cli$
              desc: *direction
            - pkg: terraform-provider-anaplan/internal/plugin
              desc: *direction
        cli:
          files: ["**/internal/cli/*.go", "!$test"]
          deny:
            - pkg: terraform-provider-anaplan/internal/plugin
              desc: *direction
            - pkg: terraform-provider-anaplan/internal/provider
              desc: *direction
        terraform:
          files: ["$all", "!$test", "!**/internal/provider/*.go", "!**/internal/plugin/**", "!**/internal/testing/**"]
          deny:
            - pkg: github.com/hashicorp/terraform-plugin-
              desc: only provider, plugin, testing and tests know Terraform; log through log/slog
        test-support:
          files: ["$all", "!$test", "!**/internal/testing/**", "!**/cmd/anaplan-mock/*.go"]
          deny:
            - pkg: terraform-provider-anaplan/internal/mock
              desc: the product contains no test support
            - pkg: terraform-provider-anaplan/internal/testing
              desc: the product contains no test support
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
