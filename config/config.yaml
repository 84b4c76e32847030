# The default run. config/README.md explains every key.
seed: 0
results: results
reports: reports

# The studies in the report, in its order. Each is a file in config/studies.
studies: [benchmark, grid, real, inference, trigano, dupuy, james, zhang, kurtek]
# Studies that run only when asked for by their outputs.
extra_studies: [calibration, inference-full]

# The work to put into one job: by default from 160 on one core to 20 on eight, and 300 on a cluster.
# batch_seconds: 20

# Your own methods, scenarios, data sets and metrics. examples/config.yaml has one of each.
methods: {}
scenarios: {}
datasets: {}
metrics: {}

regression:
  study: regression
  baseline: config/baseline.csv
  # A score may move by absolute + relative × |baseline|. Rounding differs between CPUs, and an
  # iteration that stops one round earlier magnifies it; a fault moves scores by far more.
  tolerances:
    default: {relative: 2e-3, absolute: 1e-7}
    warp_coverage: {absolute: 5e-3}
    inverse_coverage: {absolute: 5e-3}
    inverse_warp_coverage: {absolute: 5e-3}
