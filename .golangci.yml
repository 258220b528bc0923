version: "2"
run:
  build-tags: [man]
linters:
  default: standard
  enable: [bodyclose, errorlint, gocritic, misspell, nilerr, revive, unconvert, unparam, usestdlibvars]
  settings:
    errcheck:
      # Closing what was only read, or hanging up, has no failure worth reporting.
      exclude-functions:
        - (io.Closer).Close
        - (net.Conn).Close
        - (*github.com/savc/savc/gnmi.Client).Close
        - (*github.com/savc/savc/internal/lab.Lab).Close
        - (github.com/savc/savc/internal/device.Session).Close
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
