# Save as .github/workflows/accuracy.yaml in a folder made by `warpbench init`.
# Commit baseline.csv, baseline.origin.json, and a requirements.txt that pins warpbench by its git URL or wheel.
name: accuracy
on: [push, pull_request]
jobs:
  regression:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - run: pip install -r requirements.txt
      - run: snakemake regression --cores all --configfile examples/gate.yaml
      - if: always()
        run: cat reports/regression.md >>"$GITHUB_STEP_SUMMARY"
