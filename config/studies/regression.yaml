# Small seeded cases of every method and every metric, for `snakemake regression`.
title: Regression cases

methods:
  least-squares-one-pass: {method: least-squares-shift, params: {iterate: false}}
  periodogram-paper:
    method: periodogram
    params: {reference: 0, block_size: 4, taper: 20, spectrum: all, start: correlation}
  moments-paper:
    method: moments
    params: {features: [max], start: moments, roughness: 0, n_basis: 20, n_warp_basis: 5, max_iterations: 6}
  structural-expectation-paper:
    method: structural-expectation
    params: {ends: common, interpolate: false, leave_one_out: true, bandwidth: 0}
  npmle: {method: npmle, params: {max_iterations: 8}}
  bayes-importance: {method: bayes-importance, params: {reference: 0, n_samples: 2000, n_draws: 50}, seconds: 0.1}
  bayes-smc:
    method: bayes-smc
    params: {reference: 0, n_runs: 2, n_particles: 64, n_moves: 5, n_draws: 50, prior_sd: 0.4}
    seconds: 0.1
  bayes-smc-group: {method: bayes-smc, params: {n_runs: 2, n_particles: 64, n_moves: 5, n_draws: 50}, seconds: 0.1}
  elastic-cyclic: {method: elastic, params: {cyclic: true}}
  shifts-cyclic: {method: least-squares-shift, params: {cyclic: true}}

defaults:
  replicates: 1
  methods: ["*"]
  metrics: ["*"]

experiments:
  beats: {scenario: ecg-beat, params: {n_curves: 6, n_points: 126}}
  peaks: {scenario: multimodal-peaks, params: {n_curves: 6, noise_variance: 4e-4, height_sd: 0.1}}
  uneven: {scenario: uneven-sampling, params: {n_curves: 5, n_points: 90, noise_variance: 1e-4}}
  # The elastic search halves the cells between the points. Here their number is odd, so some are split.
  odd-cells:
    scenario: multimodal-peaks
    params: {n_curves: 6, n_points: 100, noise_variance: 4e-4, height_sd: 0.1}
    methods: [elastic]
  pulses:
    scenario: hodgkin-huxley
    params: {n_curves: 13, n_points: 256}
    methods: [periodogram-paper, least-squares-one-pass]
  rising:
    scenario: monotone-sine
    params: {n_curves: 4}
    replicates: 3
    methods: [structural-expectation-paper]
  bumps:
    scenario: gaussian-bumps
    params: {n_curves: 5, noise_variance: 1e-5}
    methods: [moments-paper]
  noisy:
    scenario: outlying-curves
    params: {n_curves: 5, noise_variance: 0.01}
    methods: [bayes-smc-group]
  glitches: &dirty
    scenario: glitches
    params: {n_curves: 6, noise_variance: 4e-4}
    methods: [least-squares-shift, continuous, elastic, pairwise, auto]
  blanks: {<<: *dirty, scenario: blanks}
  partial: {<<: *dirty, scenario: partial-curves}
  channels: {<<: *dirty, scenario: two-channels}
  shapes: {<<: *dirty, scenario: real-amplitudes}
  cycles: {<<: *dirty, scenario: cyclic-peaks, methods: [elastic-cyclic, shifts-cyclic]}
  chromatograms:
    <<: *dirty
    scenario: chromatograms
    params: {n_curves: 4, n_points: 401, front: 5, baseline: 1}
  spectra: {<<: *dirty, scenario: spectra, params: {n_curves: 4, n_points: 401}}
  evoked: &field {<<: *dirty, scenario: evoked, params: {n_curves: 6}}
  spikes: {<<: *field, scenario: spikes}
  two-kinds: {<<: *field, scenario: two-kinds}
  inverted: {<<: *field, scenario: two-kinds, params: {n_curves: 6, other: inverted}}
  pauses: {<<: *field, scenario: pauses}
  speeds: {<<: *field, scenario: speeds}
  steps: {<<: *field, scenario: steps}
  onsets: {<<: *field, scenario: onsets}
  dryer: {dryer: {last: 6}, methods: [elastic]}
  nylon: {nylon: {last: 6}, methods: [elastic]}
  gait: {dataset: gait-angles, grid: {fitted_on: [hip]}, methods: [elastic]}
  marked: {function: "warpbench.scenarios.marked:generate", methods: [elastic]}
  axes: {dataset: walking-axes, methods: [elastic], metrics: [sync]}
  groups:
    function: warpbench.scenarios.groups:generate
    params: {n_curves: 20}
    grid: {difference: [timing, height]}
    methods: [elastic]
