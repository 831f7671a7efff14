version: "2"
linters:
  default: standard
  enable:
    - errorlint
    - exhaustive
    - gocheckcompilerdirectives
    - gochecksumtype
    - nilerr
    - unconvert
    - unparam
    - wastedassign
  settings:
    # A switch on a form, op or kind names every case, so that a new one cannot slip through a default.
    exhaustive:
      default-signifies-exhaustive: false
    gochecksumtype:
      default-signifies-exhaustive: false
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
