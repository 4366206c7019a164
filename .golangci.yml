version: "2"
run:
  timeout: 30m
  build-tags: [browser]
linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - errorlint
    - gocritic
    - intrange
    - misspell
    - nilerr
    - nolintlint
    - revive
    - unconvert
    - unparam
    - usestdlibvars
  settings:
    # Each rule names all the packages of ours that a layer may import.
    depguard:
      rules:
        api:
          files: ["**/api/v1alpha1/*.go", "**/internal/etcd/*.go", "!$test"]
          list-mode: lax
          deny: &the-rest
            - pkg: github.com/asterism-graph/asterism/
              desc: imports point down; see docs/architecture.md
        walk:
          files: ["**/internal/query/walk/*.go", "!$test"]
          list-mode: lax
          deny:
            - {pkg: github.com/asterism-graph/asterism/, desc: imports point down; see docs/architecture.md}
            - {pkg: go.etcd.io/, desc: graph algorithms know no storage}
        language:
          files: ["**/internal/ngql/**", "**/internal/topology/**", "!$test"]
          list-mode: lax
          deny: *the-rest
          allow:
            - github.com/asterism-graph/asterism/internal/ngql/
        wire-types:
          files: ["**/internal/queryapi/v1alpha1/*.go", "!$test"]
          list-mode: lax
          deny: *the-rest
          allow:
            - github.com/asterism-graph/asterism/internal/ngql/diag
            - github.com/asterism-graph/asterism/internal/ngql/value
        store:
          files: ["**/graphstore/**", "!$test"]
          list-mode: lax
          deny:
            - {pkg: github.com/asterism-graph/asterism/, desc: imports point down; see docs/architecture.md}
            - {pkg: k8s.io/, desc: the store knows no Kubernetes}
          allow:
            - github.com/asterism-graph/asterism/graphstore/internal/
            - github.com/asterism-graph/asterism/internal/ngql/
            - github.com/asterism-graph/asterism/internal/topology
        query:
          files: ["**/internal/query/**", "!$test"]
          list-mode: lax
          deny: *the-rest
          allow:
            - github.com/asterism-graph/asterism/graphstore$
            - github.com/asterism-graph/asterism/internal/ngql/
            - github.com/asterism-graph/asterism/internal/query$
            - github.com/asterism-graph/asterism/internal/query/
            - github.com/asterism-graph/asterism/internal/topology
        resource:
          files: ["**/internal/resource/**", "!$test"]
          list-mode: lax
          deny: *the-rest
          allow:
            - github.com/asterism-graph/asterism/api/
            - github.com/asterism-graph/asterism/graphstore$
            - github.com/asterism-graph/asterism/internal/ngql/
        evaluators:
          files: ["**/internal/rule/**", "**/internal/projection/**", "!$test"]
          list-mode: lax
          deny: *the-rest
          allow:
            - github.com/asterism-graph/asterism/api/
            - github.com/asterism-graph/asterism/graphstore$
            - github.com/asterism-graph/asterism/internal/ngql/
            - github.com/asterism-graph/asterism/internal/projection
            - github.com/asterism-graph/asterism/internal/query$
            - github.com/asterism-graph/asterism/internal/query/
            - github.com/asterism-graph/asterism/internal/resource
            - github.com/asterism-graph/asterism/internal/rule
        query-api:
          files: ["**/internal/backend/**", "**/internal/queryapi/**", "**/internal/tenancy/**", "!**/queryapitest/**", "!$test"]
          list-mode: lax
          deny: *the-rest
          allow:
            - github.com/asterism-graph/asterism/graphstore$
            - github.com/asterism-graph/asterism/internal/ngql/
            - github.com/asterism-graph/asterism/internal/backend
            - github.com/asterism-graph/asterism/internal/query
            - github.com/asterism-graph/asterism/internal/tenancy
            - github.com/asterism-graph/asterism/internal/version
        controllers:
          files: ["**/controllers/*.go", "!$test"]
          list-mode: lax
          deny: *the-rest
          allow:
            - github.com/asterism-graph/asterism/api/
            - github.com/asterism-graph/asterism/graphstore$
            - github.com/asterism-graph/asterism/internal/ngql/
            - github.com/asterism-graph/asterism/internal/projection
            - github.com/asterism-graph/asterism/internal/query$
            - github.com/asterism-graph/asterism/internal/resource
            - github.com/asterism-graph/asterism/internal/rule
            - github.com/asterism-graph/asterism/internal/tenancy
        outside-the-plugin:
          files: ["$all", "!$test", "!**/internal/plugin/**", "!**/cmd/kubectl-ngql/**", "!**/test/bench/**"]
          deny:
            - pkg: github.com/asterism-graph/asterism/internal/plugin/
              desc: the manager links none of the plugin's packages
        plugin:
          files: ["**/internal/plugin/**", "!$test"]
          deny:
            - pkg: github.com/asterism-graph/asterism/controllers
              desc: the plugin links no controller
            - pkg: github.com/asterism-graph/asterism/internal/queryapi$
              desc: the plugin needs the client, not the server
        outside-tests:
          files: ["$all", "!$test", "!**/etcdtest/**", "!**/queryapitest/**", "!**/test/bench/**", "!**/test/internal/**"]
          deny:
            - pkg: github.com/asterism-graph/asterism/internal/must
              desc: it panics, which only a test may
    nolintlint:
      require-explanation: true
      require-specific: true
  exclusions:
    presets:
      - std-error-handling
formatters:
  enable:
    - gofmt
    - goimports
  settings:
    goimports:
      local-prefixes:
        - github.com/asterism-graph/asterism
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
