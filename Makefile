# `make help` lists the targets. Unless it says otherwise, they need only Go and make: every tool is built from a Go module.

# One set of flags for everything, so that the control plane, the tools and Asterism share the build cache.
export CGO_ENABLED := 0

MODULE      := github.com/asterism-graph/asterism
VERSION     ?= $(shell git describe --tags --always --dirty 2>/dev/null)
LDFLAGS     := -X $(MODULE)/internal/version.version=$(VERSION)
K8S_VERSION  = $(shell go -C hack/tools list -m -f '{{.Version}}' k8s.io/kubernetes)
K8S_STAMP    = -X k8s.io/component-base/version.gitVersion=$(K8S_VERSION) \
	-X k8s.io/component-base/version.gitMajor=1 \
	-X k8s.io/component-base/version.gitMinor=$(word 2,$(subst ., ,$(K8S_VERSION)))

CONTROL_PLANE := bin/etcd bin/kube-apiserver bin/kubectl
# With KUBEBUILDER_ASSETS set, the control plane comes from there.
NEEDED_PLANE  := $(if $(KUBEBUILDER_ASSETS),,$(CONTROL_PLANE))

.PHONY: help build tools demo run test test-browser screenshot lint lint-page generate verify bench soak dist clean

help: ## List these targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / {printf "  make %-13s %s\n", $$1, $$2}' $(MAKEFILE_LIST)

build: ## Build bin/manager and bin/kubectl-ngql
	@test -x bin/manager || echo "Building Asterism; the first build takes several minutes."
	go build -ldflags '$(LDFLAGS)' -o bin/ ./cmd/...

tools: $(CONTROL_PLANE) ## Build bin/etcd, bin/kube-apiserver and bin/kubectl

demo: build $(NEEDED_PLANE) ## Apply the samples to a local control plane, query them, and stop
	@go build -o bin/ ./hack/demo && bin/demo

run: build $(NEEDED_PLANE) ## The same as demo, but stay up until interrupted
	@go build -o bin/ ./hack/demo && exec bin/demo -stay

# No result is cached, since Go cannot see what the tests that build and run our programs depend on.
test: $(NEEDED_PLANE) bin/kube-controller-manager bin/helm ## Run every test, on a real etcd and kube-apiserver
	go test -count=1 -timeout 30m ./...
	go -C hack/devtools test -count=1 ./...

test-browser: $(NEEDED_PLANE) ## Test the explorer in a browser; needs Chromium
	go test -count=1 -timeout 30m -tags browser ./test/browser

screenshot: ## Take docs/explorer.png again; needs Chromium
	go test -count=1 -tags browser ./test/browser -run TestTheReadmesView -picture '$(CURDIR)/docs/explorer.png'

lint-page: hack/web/node_modules ## Lint and type-check the explorer's script; needs Node.js 20.19 or later
	npm --prefix hack/web run check

lint: bin/golangci-lint ## Run go vet and golangci-lint
	go vet -tags browser ./...
	bin/golangci-lint run ./...
	cd hack/devtools && go vet ./... && ../../bin/golangci-lint run ./...

generate: bin/controller-gen ## Regenerate deep copies, CRDs, RBAC, the chart's copies and the samples' picture
	bin/controller-gen object paths=./api/...
	bin/controller-gen crd paths=./api/... output:crd:dir=config/crd
	hack/default-tags.sh
	bin/controller-gen rbac:roleName=asterism-manager paths=./controllers/... output:rbac:dir=config/rbac
	hack/sync-chart.sh
	go run ./cmd/kubectl-ngql --manifests config/samples --space catalog -o svg \
		'MATCH p = ()-[:owns|depends_on]->() RETURN p' > docs/samples.svg

verify: generate build bin/compat ## Fail if a generated file or a go.mod is stale, or if a release's API is broken
	for record in hack/releases/*/; do bin/compat . "$$record" || exit 1; done
	go mod tidy -diff
	@test -z "$$(git status --porcelain)" || { git status --short; echo "Stale files: run make generate and commit."; exit 1; }

bench: build $(NEEDED_PLANE) ## Measure against etcd and PostgreSQL baselines; ROWS picks some
	go run ./test/bench $(ROWS)

soak: $(NEEDED_PLANE) ## Run the fault tests and the fuzzers for a long time
	hack/soak.sh

dist: ## Write release archives, install.yaml and a krew manifest to dist/
	VERSION='$(VERSION)' hack/dist.sh

clean: ## Remove what was built
	rm -rf bin dist

# build-tool MODULE-DIR, PACKAGE, FLAGS
define build-tool
	@echo "Building $@ from source. This happens once, and can take ten minutes."
	go -C $(1) build $(3) -o '$(CURDIR)/$@' $(2)
	@touch $@
endef

hack/web/node_modules: hack/web/package-lock.json
	npm --prefix hack/web ci --ignore-scripts --no-audit --no-fund
	@touch $@

bin/etcd: hack/tools/go.mod
	$(call build-tool,hack/tools,go.etcd.io/etcd/server/v3)

bin/kube-apiserver bin/kube-controller-manager bin/kubectl: bin/%: hack/tools/go.mod
	$(call build-tool,hack/tools,k8s.io/kubernetes/cmd/$*,-ldflags '$(K8S_STAMP)')

bin/controller-gen: hack/devtools/go.mod
	$(call build-tool,hack/devtools,sigs.k8s.io/controller-tools/cmd/controller-gen)

bin/compat: hack/devtools/go.mod $(wildcard hack/devtools/compat/*.go)
	go -C hack/devtools build -o '$(CURDIR)/$@' ./compat

bin/golangci-lint: hack/devtools/go.mod
	$(call build-tool,hack/devtools,github.com/golangci/golangci-lint/v2/cmd/golangci-lint)

bin/helm: hack/devtools/go.mod
	$(call build-tool,hack/devtools,helm.sh/helm/v4/cmd/helm)
