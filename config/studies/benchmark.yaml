title: Every method on every scenario
summary: >-
  All methods run on the same data sets and are scored against the true warps. They use their default
  parameters, except that the two samplers have smaller budgets and fewer replicates. Nine scenarios,
  from chromatograms to onsets, are each run over a grid of what makes them hard. The others are run
  without noise, and with noise whose sd is about 2% and 10% of the template's range.

# Scenarios that share their shapes or their warps count once together. Any other is a family of its own.
families:
  shifted pulses: [hodgkin-huxley, ecg-beat, shifted-sine]
  single bumps: [gaussian-bumps, split-bumps, peak-trough, peak-trough-drift]
  rough warps: [monotone-sine, damped-sine]
  smooth peaks:
    [multimodal-peaks, amplitude-variation, missing-peak, outlying-curves, uneven-sampling, coloured-noise,
     glitches, blanks, partial-curves, two-channels]

methods:
  bayes-importance:
    params: {n_samples: 4000, n_draws: 100}
    labels: {budget: "4,000 draws"}
    max_replicates: 1
    seconds: 0.16
  bayes-smc:
    params: {n_runs: 2, n_particles: 128, n_moves: 10, n_draws: 100}
    labels: {budget: "2 runs × 128 particles × 10 moves"}
    max_replicates: 1
    seconds: 0.33

defaults:
  # Intervals over families hardly narrow with more. config/hpc.yaml has 100.
  replicates: 3
  grid: {n_curves: [5, 20]}
  methods: [auto, "*"]
  metrics:
    [warp_rmse, weighted_warp_rmse, fisher_rao, template_mise, shift_mise, sync, sigma, distortion,
     amplitude_distance, warp_coverage, weighted_warp_coverage, coverage_width, converged, cpu_time,
     details.warned]

experiments:
  hodgkin-huxley: {scenario: hodgkin-huxley, grid: {noise_variance: [0, 4e-3, 0.1]}}
  ecg-beat: {scenario: ecg-beat, grid: {noise_variance: [0, 1e-3, 0.025]}}
  shifted-sine: {scenario: shifted-sine, grid: {noise_variance: [0, 1.6e-3, 0.04]}}
  gaussian-bumps: {scenario: gaussian-bumps, grid: {noise_variance: [0, 6.4e-5, 1.6e-3]}}
  split-bumps: {scenario: split-bumps, grid: {noise_variance: [0, 6.4e-5, 1.6e-3]}}
  peak-trough: {scenario: peak-trough, grid: {noise_variance: [0, 2.5e-4, 6e-3]}}
  peak-trough-drift: {scenario: peak-trough-drift, grid: {noise_variance: [0, 2.5e-4, 6e-3]}}
  monotone-sine: {scenario: monotone-sine, grid: {noise_variance: [0, 0.035, 0.9]}}
  damped-sine: {scenario: damped-sine, grid: {noise_variance: [0, 6e-4, 0.015]}}
  hidden-landmarks: {scenario: hidden-landmarks, grid: {noise_variance: [0, 1.6e-3, 0.04]}}
  multimodal-peaks: {scenario: multimodal-peaks, grid: &unit_peaks {noise_variance: [0, 4e-4, 0.01]}}
  amplitude-variation: {scenario: amplitude-variation, grid: *unit_peaks}
  missing-peak: {scenario: missing-peak, grid: *unit_peaks}
  outlying-curves: {scenario: outlying-curves, grid: *unit_peaks}
  uneven-sampling: {scenario: uneven-sampling, grid: *unit_peaks}
  coloured-noise: {scenario: coloured-noise, grid: *unit_peaks}
  glitches: {scenario: glitches, grid: *unit_peaks}
  blanks: {scenario: blanks, grid: *unit_peaks}
  partial-curves: {scenario: partial-curves, grid: *unit_peaks}
  real-amplitudes: {scenario: real-amplitudes, grid: {noise_variance: [0, 0.04, 1]}}
  two-channels: {scenario: two-channels, grid: *unit_peaks}
  cyclic-peaks:
    scenario: cyclic-peaks
    grid: *unit_peaks
    # The methods that cannot take cycles see them as curves with ends.
    method_params:
      auto: &cyclic {cyclic: true}
      periodogram: *cyclic
      least-squares-shift: *cyclic
      continuous: *cyclic
      elastic: *cyclic
      pairwise: *cyclic
  # These have larger grids, and so fewer replicates.
  chromatograms:
    scenario: chromatograms
    replicates: 1
    params: {noise_variance: 1e-4}
    grid: {height_sd: [0.1, 0.6], absent: [0, 0.2], front: [0, 50], baseline: [0, 4]}
  spectra:
    scenario: spectra
    replicates: 2
    params: {noise_variance: 1e-4}
    grid: {max_shift: [2, 5], height_sd: [0.1, 0.6]}
  evoked: {scenario: evoked, replicates: 2, params: {noise_variance: 1}, grid: {height: [0, 1.5, 3, 6]}}
  spikes: {scenario: spikes, replicates: 2, grid: {noise_variance: [0.25, 1], n_channels: [4, 12]}}
  two-kinds:
    scenario: two-kinds
    replicates: 2
    params: {noise_variance: 1e-3}
    grid: {other: [reshaped, inverted], share: [0.2, 0.4]}
  pauses: {scenario: pauses, replicates: 2, grid: {noise_variance: [4e-4, 0.01], pause_sd: [0.4, 1]}}
  speeds: {scenario: speeds, replicates: 2, grid: {noise_variance: [4e-4, 0.01], spread: [0.1, 0.3]}}
  steps:
    scenario: steps
    replicates: 2
    params: {noise_variance: 2.5e-3}
    grid: {spread: [0.08, 0.2], height_sd: [0.2, 0.6]}
  onsets: {scenario: onsets, replicates: 2, grid: {noise_variance: [9e-4, 6e-3], shape_sd: [0.2, 0.5]}}

tables:
  benchmark-overall:
    kind: overall
    caption: >-
      Methods over all scenarios, by weighted warp RMSE on the noisy cells. The ratio to the best method is
      a geometric mean in which each family of scenarios counts once, and its 95% interval is over families. A
      rank is one more than the number of methods that are better at the 95% level, so methods that cannot be
      told apart tie.
    noisy: true
    rows: [method]
    metrics: [weighted_warp_rmse]
    shown: [rank, ratio_to_best, ratio_low, ratio_high]
    side_by_side: true
  benchmark-plain-overall:
    kind: overall
    caption: The same by plain warp RMSE, on all cells. It also counts flat stretches, where no data decide.
    rows: [method]
    metrics: [warp_rmse]
    shown: [rank, ratio_to_best, ratio_low, ratio_high]
    side_by_side: true
  benchmark-set-aside:
    kind: overall
    caption: The first table again, on seven scenarios that vary the shapes and faults of others.
    where:
      scenario:
        [shifted-sine, peak-trough, damped-sine, amplitude-variation, uneven-sampling, blanks, two-channels]
    noisy: true
    rows: [method]
    metrics: [weighted_warp_rmse]
    shown: [rank, ratio_to_best, ratio_low, ratio_high]
    side_by_side: true
  benchmark-fields:
    kind: overall
    caption: The first table again, on the nine scenarios of other fields.
    where: {scenario: &fields [chromatograms, spectra, evoked, spikes, two-kinds, pauses, speeds, steps, onsets]}
    rows: [method]
    metrics: [weighted_warp_rmse]
    shown: [rank, ratio_to_best, ratio_low, ratio_high]
    side_by_side: true
  benchmark-harm:
    kind: harm
    caption: >-
      Harm: the share of each method's fits of noisy curves that leave more weighted warp error than no
      registration, and that leave over twice as much. Then how often it warned, when it did harm and when it
      did not. Each family counts once. Notices of glitches, channels and blank or inverted curves do not count as warnings.
    noisy: true
    rows: [method]
    metrics: [weighted_warp_rmse]
    shown: &harms [harmed, doubled, warned_if_harmed, warned_otherwise]
    side_by_side: true
  benchmark-scenario-harm:
    kind: harm
    caption: The same within each scenario.
    noisy: true
    rows: [scenario, method]
    metrics: [weighted_warp_rmse]
    shown: *harms
    side_by_side: true
  benchmark-weighted-ranks:
    kind: ranks
    caption: >-
      Methods within each scenario, by weighted warp RMSE on its noisy cells. The ratio to the best method
      is a geometric mean over shared data sets, with its 95% interval.
    noisy: true
    rows: [scenario, method]
    metrics: [weighted_warp_rmse]
    shown: [rank, ratio_to_best, ratio_low, ratio_high, difference]
    side_by_side: true
  benchmark-ranks:
    kind: ranks
    caption: Methods within each scenario, by plain warp RMSE over its whole grid.
    rows: [scenario, method]
    metrics: [warp_rmse]
    shown: [rank, ratio_to_best, ratio_low, ratio_high, difference]
    side_by_side: true
  benchmark:
    caption: >-
      The benchmark by noise and number of curves, averaged over any further grid. Warp RMSE is a fraction of
      the time range, Sync is in percent, and CPU time is in seconds without compilation.
    rows: [scenario, noise_variance, n_curves, method, budget]
    metrics:
      [warp_rmse, weighted_warp_rmse, fisher_rao, template_mise, shift_mise, sync, sigma, distortion,
       amplitude_distance, warp_coverage, converged, cpu_time]
    shown: [weighted_warp_rmse, warp_rmse, fisher_rao, template_mise, sync, cpu_time]
    side_by_side: true
  benchmark-coverage:
    caption: >-
      The share of the true warps within the samplers' pointwise 95% bands on the noisy cells, at their
      reduced budgets, with the bands' width as a fraction of the range and the share of fits that
      converged. No scenario follows their model.
    noisy: true
    where: {method: [bayes-importance, bayes-smc]}
    rows: [scenario]
    columns: [method]
    metrics: [weighted_warp_coverage, warp_coverage, coverage_width, converged]
    side_by_side: true

figures:
  benchmark-weighted-error:
    draw: benchmark.heat_map
    options:
      {metric: weighted_warp_rmse, label: "weighted warp RMSE, % of the time range", factor: 100, noisy: true}
    caption: >-
      Warp error where the curves have a slope, averaged over each scenario's noisy cells. Colour shows the
      ratio to the best method in the row, so pale cells are the ones to choose.
  benchmark-difficulty:
    draw: benchmark.heat_map
    options:
      metric: weighted_warp_rmse
      label: "weighted warp RMSE, % of that without registration"
      relative_to: none
      by_grid: *fields
    caption: >-
      What makes the scenarios of other fields hard: the error at each value of each parameter, averaged over
      the rest of the grid. Above 100, a method does harm. Evoked curves of height 0 have no wave.
  benchmark-warp-error:
    draw: benchmark.heat_map
    options: {metric: warp_rmse, label: "warp RMSE, % of the time range", factor: 100}
    caption: >-
      Plain warp error, averaged over each scenario's whole grid. The largest ratios come from flat
      stretches and noiseless curves, where a method is rewarded for assuming the right family of warps.
  benchmark-template-error:
    draw: benchmark.heat_map
    options: {metric: template_mise, label: "template MISE, % of that without registration", relative_to: none}
    caption: >-
      The error of the estimated template, in percent of the cross-sectional mean's. A template
      forgives errors of timing on flat stretches.
  benchmark-noise:
    draw: benchmark.noise_levels
    options: {metric: weighted_warp_rmse}
    caption: >-
      Warp error as noise grows: the geometric mean over the scenarios that have three levels, with 95%
      intervals over their data sets, which may be narrower than the marks. Compare the order of the methods without noise and with it.
  benchmark-cost:
    draw: benchmark.cost
    options: {metric: weighted_warp_rmse, noisy: true}
    caption: >-
      Accuracy against CPU time, as geometric means over the noisy cells of each family. Lower left is
      better. The samplers run at their reduced budgets, and give bands for their cost.
  benchmark-sync:
    draw: benchmark.sync_against_truth
    options: {scenario: amplitude-variation}
    caption: >-
      Why Sync cannot rank methods. When peak heights vary, the methods with the lowest Sync are not those
      with the most accurate warps: they hide differences of height by distorting time.
  benchmark-worst:
    draw: cases.worst
    options: {metric: weighted_warp_rmse}
    caption: >-
      The worst fit of each method, by up to eight of its curves. Left, the curves as aligned, with the true
      template in black. Right, how far each warp moves time, with the true warps dashed.
  benchmark-scenarios:
    draw: benchmark.gallery
    methods: []
    caption: Eight curves of each scenario from the middle of its grid, with the true template in black.
