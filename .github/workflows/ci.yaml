name: ci
on:
  push:
    branches: [main]
  pull_request:
permissions:
  contents: read
jobs:
  ci:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
          cache: pip
          cache-dependency-path: envs/*.txt
      - run: .ci/run
      - if: always()
        run: '[ ! -f reports/regression.md ] || cat reports/regression.md >>"$GITHUB_STEP_SUMMARY"'
