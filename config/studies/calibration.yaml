# Not in the default run. It takes about 5 CPU minutes: snakemake --cores all reports/tables/calibration.csv
title: Calibration of bayes-smc
summary: >-
  Each data set is drawn from the sampler's own model, so its 95% bands should hold 95% of the true warps.
  Smoothing is off, because the model has no such step.

methods:
  bayes-smc: {method: bayes-smc, params: {reference: 0, smooth: false}, seconds: 1.3}
  overconfident:
    method: bayes-smc
    params: {reference: 0, smooth: false, n_independent: 2000, n_runs: 2, n_particles: 300}
    max_replicates: 20
    seconds: 0.2

experiments:
  own-model:
    function: warpbench.scenarios.pairs:from_smc_model
    params: {prior_sd: 1.5, n_basis: 12, noise_shape: 2, noise_scale: 0.02}
    replicates: 200
    methods: [bayes-smc, overconfident]
    metrics: [warp_coverage, converged, cpu_time]

tables:
  calibration:
    caption: The coverage of the pointwise 95% bands, and the share of fits that report convergence.
    rows: [method]
    metrics: [warp_coverage, converged, cpu_time]
    side_by_side: true

claims:
  - claim: Are the 95% bands of bayes-smc calibrated?
    source: ours
    measure: on data from its own model, their coverage
    of: {metric: warp_coverage, method: bayes-smc}
    above: 0.92
    below: 0.98
    control: {name: counting each residual twenty times, of: {method: overconfident}}
