NAME    := terraform-provider-anaplan
ADDRESS := $(shell sed -n 's/^const Address = "\(.*\)"/\1/p' internal/provider/provider.go)
VERSION := $(shell sed -n 's/^var version = "\(.*\)"/\1/p' main.go)

TERRAFORM_VERSION     := 1.11.4
GOLANGCI_LINT_VERSION := v2.15.0
ACTIONLINT_VERSION    := v1.7.12

EXE        := $(shell go env GOEXE)
PLATFORM   := $(shell go env GOOS)_$(shell go env GOARCH)
PLATFORMS  := linux_amd64 linux_arm64 darwin_amd64 darwin_arm64 windows_amd64 windows_arm64
PLUGIN_DIR := $(if $(EXE),$(APPDATA)/terraform.d/plugins,$(HOME)/.terraform.d/plugins)
BINDIR     := $(or $(shell go env GOBIN),$(shell go env GOPATH | sed 's/:\/.*//')/bin)
TESTFLAGS  :=

GOLANGCI_LINT := bin/golangci-lint-$(GOLANGCI_LINT_VERSION)/golangci-lint
ACTIONLINT    := bin/actionlint-$(ACTIONLINT_VERSION)/actionlint

TERRAFORM := $(or $(TF_ACC_TERRAFORM_PATH),$(shell command -v terraform || command -v tofu),$(CURDIR)/bin/terraform$(EXE))

export NAME ADDRESS VERSION PLATFORM TERRAFORM
export CHECKPOINT_DISABLE := 1

.DEFAULT_GOAL := build
.PHONY: help build cli demo test test-install bench lint fmt examples docs docs-check install uninstall dist address clean

help: ## List the targets
	@sed -n 's/^\([a-z-]*\):.*## /\1|/p' GNUmakefile | awk -F'|' '{printf "  %-13s %s\n", $$1, $$2}'

build: ## Build the provider and anaplan-mock into bin/
	go build -ldflags '-X main.version=$(VERSION)' -o bin/ . ./cmd/anaplan-mock

# With neither terraform nor tofu on PATH, a pinned Terraform goes into bin/.
cli:
	@command -v "$(TERRAFORM)" >/dev/null || { \
	  [ -z "$(TF_ACC_TERRAFORM_PATH)" ] || { echo "TF_ACC_TERRAFORM_PATH names no program: $(TERRAFORM)" >&2; exit 1; }; \
	  echo "Neither terraform nor tofu is on PATH; installing Terraform $(TERRAFORM_VERSION) into bin/"; \
	  mkdir -p bin && go -C tools tool hc-install install -version $(TERRAFORM_VERSION) -path "$(CURDIR)/bin" terraform; }

demo: build cli ## Watch Terraform manage a simulated tenant; needs no account
	@scripts/demo.sh

test: cli ## Run every test, with the real CLI against the mock
	go test -timeout 45m $(TESTFLAGS) ./...

test-install: cli ## Install from a clone and from the zip into an empty home, and apply
	@scripts/test-install.sh

bench: cli ## Run the benchmarks
	go test -run '^$$' -bench . -benchtime 1x -timeout 60m ./...

lint: $(GOLANGCI_LINT) $(ACTIONLINT) ## Run go vet, golangci-lint and actionlint
	go vet ./...
	$(GOLANGCI_LINT) run
	$(ACTIONLINT) $(wildcard .github/workflows/*.yml examples/*/.github/workflows/*.yml)

fmt: $(GOLANGCI_LINT) cli ## Format the Go code and the examples
	$(GOLANGCI_LINT) fmt
	"$(TERRAFORM)" fmt -recursive examples

examples: build cli ## Validate every example
	@scripts/validate-examples.sh

docs: ## Generate docs/ from the schema, templates/ and examples/
	@scripts/docs.sh

docs-check: ## Fail if docs/ is not what `make docs` writes
	@scripts/docs.sh --check

install: build ## Put the provider in Terraform's local mirror, and both programs in Go's bin directory
	@scripts/install.sh "$(PLUGIN_DIR)" "$(BINDIR)"

uninstall: ## Remove what `make install` put in place for this version
	rm -rf "$(PLUGIN_DIR)/$(ADDRESS)/$(VERSION)/$(PLATFORM)"
	rm -f "$(BINDIR)/$(NAME)$(EXE)" "$(BINDIR)/anaplan-mock$(EXE)"

dist: ## Build zips and checksums for PLATFORMS into dist/
	@scripts/dist.sh $(PLATFORMS)

address: ## Change the source address everywhere: make address TO=HOST/NAMESPACE/anaplan
	@scripts/set-address.sh "$(TO)"

clean: ## Remove bin/ and dist/
	rm -rf bin dist

# The linters bring hundreds of modules, so they stay out of tools/go.mod.
$(GOLANGCI_LINT):
	GOBIN="$(CURDIR)/$(@D)" go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(GOLANGCI_LINT_VERSION)

$(ACTIONLINT):
	GOBIN="$(CURDIR)/$(@D)" go install github.com/rhysd/actionlint/cmd/actionlint@$(ACTIONLINT_VERSION)
