title: Every method on real data
summary: >-
  Real curves have no true warps, so methods are judged by what they never see: marked events,
  or another channel of the same recording. Each curve is predicted from the others, and the miss is
  measured in its own time, so pinching time gains nothing. Methods use their defaults, but the samplers
  have the benchmark's smaller budgets.

# Data of one field count once together. Any other set is a field of its own.
families:
  human gait: [gait, walking]
  batch processes: [dryer, nylon]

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
  metrics: [sync, converged, cpu_time, details.warned]

# config/real.yaml adds heartbeats, birdsong, piano playing and neurons.
experiments:
  gait: {dataset: gait-angles, grid: {fitted_on: [hip, knee]}}
  walking: {dataset: walking-axes, grid: {fitted_on: [x, up, z]}}
  dryer: {dataset: dryer}
  nylon: {dataset: nylon}

tables:
  real-fields:
    kind: fields
    caption: >-
      The share of the error that each method leaves, where no registration leaves 1: by marks, or by held-out
      signals where there are no marks. It is a geometric mean in which each field counts once, and its 95%
      interval is over the n fields. With only two, that interval says next to nothing; config/real.yaml has six.
    rows: [method]
    metrics: [mark_error, held_out_error]
    shown: [rank, share_left, share_low, share_high]
    side_by_side: true
  real-harm:
    kind: harm
    caption: >-
      The share of each method's fits that leave more error than no registration, by the same scores, and how
      often it warned. A fit is of one group of curves, and each field counts once.
    rows: [method]
    metrics: [mark_error, held_out_error]
    shown: [harmed, doubled, warned_if_harmed, warned_otherwise]
    side_by_side: true
  real-ranks:
    kind: subjects
    caption: >-
      The share of the error left, averaged over the tasks of the tables below, so that a field with more tasks
      counts for more. The 95% intervals come from resampling subjects. A rank is one more than the number of
      methods that are better at the 95% level.
    rows: [score, n_leads, method]
    metrics: [held_out_error, mark_error]
    shown: [rank, share_left, share_low, share_high]
    side_by_side: true
  real-channels:
    kind: subjects
    caption: >-
      Scored on signals that were not fitted: the squared error of predicting each curve from the rest, over
      that with no registration. The gaits are of 39 children. Each other set is of one walker, plant, bird or
      mouse, or of one group of pianists, so its intervals say nothing of others.
    rows: [scenario, fitted_on, method]
    metrics: [held_out_error]
    shown: [rank, held_out_error, low, high]
    side_by_side: true
  real-marks:
    kind: subjects
    caption: >-
      The mean miss of marked events, in the units of the curves' time, with 95% intervals from resampling
      subjects. Heartbeats, birdsong and sniffs are in ms; batches and piano excerpts run from 0 to 1.
      Cardiologists marked LUDB by eye; with twelve leads, the warps come from all and are scored on the named
      lead's marks. Batches are marked by our thresholds on other signals of the plant, and sniffs by the
      experimenters' record of breathing. Birdsong's marks come from a threshold on the fitted sound, and the
      piano's from the key strokes that make its curves, so neither is independent of them.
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
      does harm. Lines are 95% intervals:
      across, over families of scenarios; up, over fields or subjects.
