title: Every method on real data
summary: >-
  Real curves have no true warps, so methods are judged by what they never see: events that people marked,
  or another channel of the same recording. Each curve is predicted from the others, and the miss is
  measured in its own time, so pinching time gains nothing. Methods use their defaults, but the samplers
  have the benchmark's smaller budgets.

methods:
  bayes-importance:
    params: {n_samples: 4000, n_draws: 100}
    seconds: 0.7
  bayes-smc:
    params: {n_runs: 2, n_particles: 128, n_moves: 10, n_draws: 100}
    seconds: 2

defaults:
  methods: [auto, "*"]
  # Each experiment also gets the scores that its marks or held-out channels allow.
  metrics: [sync, converged, cpu_time]

# config/real.yaml adds the marked heartbeats of LUDB.
experiments:
  gait: {dataset: gait-angles, grid: {fitted_on: [hip, knee]}}
  walking: {dataset: walking-axes, grid: {fitted_on: [x, up, z]}}

tables:
  real-ranks:
    kind: subjects
    caption: >-
      The share of the error that each method leaves, where no registration leaves 1, averaged over the
      tasks of the tables below. The 95% intervals come from resampling subjects. A rank is one more than
      the number of methods that are better at the 95% level.
    rows: [score, n_leads, method]
    metrics: [held_out_error, mark_error]
    shown: [rank, share_left, share_low, share_high]
    side_by_side: true
  real-channels:
    kind: subjects
    caption: >-
      Fitted on one channel, and scored on the others: the squared error of predicting each curve from the
      rest, over that with no registration. The gaits are of 39 children. The strides are all of one walker,
      so their intervals say nothing of other people.
    rows: [scenario, fitted_on, method]
    metrics: [held_out_error]
    shown: [rank, held_out_error, low, high]
    side_by_side: true
  real-marks:
    kind: subjects
    caption: >-
      The mean miss of marked events, in the units of the curves' time, with 95% intervals from resampling
      subjects. For LUDB these are the nine marks that cardiologists set on one beat of each patient, in ms.
      With twelve leads, the warps come from all of them and are scored on the named lead's marks.
    rows: [scenario, n_leads, lead, method]
    metrics: [mark_error]
    shown: [rank, mark_error, low, high, share_left]
    side_by_side: true

figures:
  real-agreement:
    draw: real.agreement
    options: {beside: benchmark}
    caption: >-
      How far the simulations foretell real data. Lower left is better, and above the dotted line a method
      does harm. Lines are 95% intervals: over scenarios across, and over subjects up. Large gaps in
      simulation shrink to small ones on real curves.
