version: "2"

run:
  build-tags: [faults, soak]
  allow-parallel-runners: true

linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - errorlint
    - gocognit
    - gocritic
    - misspell
    - nolintlint
    - revive
    - unconvert
    - usestdlibvars
  settings:
    misspell:
      ignore-rules: [mosquitto]
    gocognit:
      min-complexity: 30
    depguard:
      rules:
        registry:
          files: ["**/registry/**", "!$test"]
          deny:
            - {pkg: anteroom/runtime, desc: "imports run app, updates, runtime, registry"}
            - {pkg: anteroom/updates, desc: "imports run app, updates, runtime, registry"}
            - {pkg: anteroom/app, desc: "imports run app, updates, runtime, registry"}
        runtime:
          files: ["**/runtime/**", "!$test"]
          deny:
            - {pkg: anteroom/updates, desc: "imports run app, updates, runtime, registry"}
            - {pkg: anteroom/app, desc: "imports run app, updates, runtime, registry"}
        updates:
          files: ["**/updates/**", "!$test"]
          deny:
            - {pkg: anteroom/app, desc: "imports run app, updates, runtime, registry"}
  exclusions:
    presets: [std-error-handling]
    paths: [node_modules]

formatters:
  enable: [gofmt]
