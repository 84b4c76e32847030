title: Shift density estimation
paper: >-
  Trigano, Isserles and Ritov, Semiparametric curve alignment and shift density estimation for biological data
summary: >-
  Nerve pulses arrive at random times, and the density of those times is estimated from blocks of K
  curves. The paper leaves the pulse's height open, though the results depend on it: at height 1 and σ² = 1
  no method finds the pulses, so Table I uses height 3 and a second table shows height 1. The paper
  gives both N = 20 and N = 100 blocks, and both are run. Its hospital ECGs are not public; MIT-BIH record 208
  stands in.

methods:
  periodogram:
    method: periodogram
    params: &paper {reference: 0, block_size: $block_size, taper: 75, spectrum: all, start: correlation}
    seconds: 0.17
  least-squares-one-pass: {method: least-squares-shift, params: {iterate: false}, seconds: 0.12}
  least-squares-iterated: {method: least-squares-shift, seconds: 0.25}
  true-shifts: {truth: true, seconds: 0.08}
  periodogram-sweep:
    method: periodogram
    params: *paper
    grid: {reference_weight: [1, 3, 10, 30, 50, 117, 200], start: [correlation, zero]}
    seconds: 0.4
  periodogram-ecg:
    method: periodogram
    params: {reference: 0, block_size: 30, weight_exponent: 0.75, spectrum: all, start: correlation}

defaults:
  replicates: 10
  methods: [periodogram, least-squares-one-pass, least-squares-iterated, true-shifts]
  metrics: [shift_mise, shift_rmse, gross_error_share, shift_rmse_bound, cpu_time]

experiments:
  table:
    scenario: hodgkin-huxley
    params: {peak: 3}
    grid:
      n_blocks: [20, 100]
      noise_variance: [0, 1e-4, 1e-2, 0.1, 1]
      block_size: [10, 20, 30, 50, 100]
  low-peak:
    scenario: hodgkin-huxley
    params: {peak: 1, n_blocks: 20}
    grid: {noise_variance: [1e-2, 1], block_size: [10, 30, 100]}
  sweep:
    scenario: hodgkin-huxley
    params: {block_size: 200, n_blocks: 10, noise_variance: 0.1}
    replicates: 4
    methods: [periodogram-sweep]
  real-ecg:
    dataset: ecg
    methods: [periodogram-ecg, least-squares-one-pass]
    method_params: {periodogram-ecg: {start: zero}}
    metrics: [sync]
  disturbed-ecg:
    scenario: ecg-beat
    params: {n_curves: 301}
    grid: {wander: [0, 0.5], mains: [0, 0.2]}
    method_params: {periodogram-ecg: {block_size: 100, weight_exponent: 0.9}}
    methods: [periodogram-ecg, least-squares-one-pass]

tables:
  trigano-table-1:
    caption: >-
      Table I: the MISE of the shift density, for pulses of height 3. The true shifts give the floor that
      the kernel estimate sets. The paper does not say clearly which N its values belong to, so they stand
      beside both. It has no row for σ² = 0.1.
    experiments: [table]
    rows: [n_blocks, noise_variance, method]
    columns: [block_size]
    metrics: [shift_mise, shift_rmse, gross_error_share, shift_rmse_bound]
    shown: [shift_mise]
    published_along: {block_size: [10, 20, 30, 50, 100]}
    published:
      - {metric: shift_mise, noise_variance: 0, method: periodogram, values: [0.0305, 0.0228, 0.0198, 0.0153, 0.0106]}
      - {metric: shift_mise, noise_variance: 0, method: least-squares-one-pass, values: [0.0306, 0.0234, 0.0199, 0.0156, 0.0109]}
      - {metric: shift_mise, noise_variance: 1e-4, method: periodogram, values: [0.0312, 0.0218, 0.0183, 0.0156, 0.0121]}
      - {metric: shift_mise, noise_variance: 1e-4, method: least-squares-one-pass, values: [0.0325, 0.0232, 0.0212, 0.0183, 0.0158]}
      - {metric: shift_mise, noise_variance: 1e-2, method: periodogram, values: [0.0296, 0.0218, 0.0172, 0.0143, 0.0120]}
      - {metric: shift_mise, noise_variance: 1e-2, method: least-squares-one-pass, values: [0.0306, 0.0232, 0.0192, 0.0172, 0.0143]}
      - {metric: shift_mise, noise_variance: 1, method: periodogram, values: [0.0326, 0.0274, 0.0248, 0.0255, 0.0288]}
      - {metric: shift_mise, noise_variance: 1, method: least-squares-one-pass, values: [0.0547, 0.0806, 0.0514, 0.0553, 0.0741]}
  trigano-shift-errors:
    caption: >-
      The shifts behind Table I, at K = 100 and N = 20: their RMSE in radians, the Cramér–Rao bound for a
      known pulse, and the share that is more than 0.1 radians off.
    experiments: [table]
    where: {n_blocks: 20, block_size: 100, method: [periodogram, least-squares-one-pass, least-squares-iterated]}
    rows: [noise_variance, method]
    metrics: [shift_rmse, shift_rmse_bound, gross_error_share]
    side_by_side: true
  trigano-low-peak:
    caption: Pulses of height 1, with N = 20. At σ² = 1 the noise hides the pulse from every method.
    experiments: [low-peak]
    rows: [noise_variance, method]
    columns: [block_size]
    metrics: [shift_mise, gross_error_share]
    side_by_side: true

figures:
  trigano-table-1:
    draw: trigano.mise
    caption: >-
      Table I as a picture, for N = 20, with 95% intervals. Lines that lie on the true shifts' line have
      reached the floor. Hollow marks are the published values.
  trigano-lambda:
    draw: trigano.weight_sweep
    caption: >-
      The reference's weight λ, at K = 200 and σ² = 0.1. From a good start a small λ does no harm, and a
      large one lends the reference's noise to its block. From zero shifts the descent ends in local minima at every λ.
  trigano-figure-2:
    draw: trigano.estimates
    methods: [periodogram]
    caption: >-
      Figure 2, for K = 200, N = 20 and σ² = 0.1: two curves, and estimated against true onsets for two
      values of λ and two starts. Good estimates lie on the diagonal.
  trigano-figure-3:
    draw: trigano.density
    methods: [periodogram]
    caption: >-
      Figure 3: the kernel density of the estimated onsets. It is the density of the true onsets that it
      should match; the rounded corners are the kernel's.
  trigano-figure-4:
    draw: trigano.least_squares
    methods: [least-squares-one-pass, least-squares-iterated]
    caption: >-
      Figure 4: least squares on one block. One pass against the unaligned mean, which is a plateau, loses
      many curves. Iterating finds them.
  trigano-figure-5:
    draw: trigano.heartbeats
    methods: [periodogram-ecg, least-squares-one-pass]
    caption: >-
      Figure 5: 100 real beats, cut at their peaks, aligned with K = 30 and λ = K^0.75. Each beat's median
      is removed for the picture. Cutting at the peak leaves little for either method to do.
  trigano-figure-6:
    draw: trigano.disturbed
    methods: [periodogram-ecg]
    options: {disturbance: wander}
    caption: >-
      Figure 6: a sine of 0.5 mV at 0.3 Hz is added to the recording before it is cut and aligned, with
      K = 100. A second peak in the mean shows that the block has split: wander tilts the beats, and the
      cost then aligns their tilts rather than their peaks.
  trigano-figure-7:
    draw: trigano.disturbed
    methods: [periodogram-ecg]
    options: {disturbance: mains}
    caption: >-
      Figure 7: the same with power-line interference of 0.2 mV at 60 Hz, whose amplitude and frequency
      jitter. Ripple that survives in the mean shows that the shifts have locked onto the interference.
  trigano-figure-8:
    draw: trigano.recording
    methods: []
    caption: "Figure 8: the 15 s of the recording with the most baseline wander. Dots mark where beats are cut."
  trigano-figure-9:
    draw: trigano.raw_beats
    methods: []
    caption: "Figure 9: the beats of that stretch and its neighbours as they were cut, and their mean."
  trigano-figure-10:
    draw: trigano.aligned_beats
    methods: [periodogram-ecg]
    caption: >-
      Figure 10: those beats after alignment, and their mean. The wander stays, since a shift cannot remove
      it; see whether the peaks stay together.

claims:
  - claim: The periodogram estimator has a lower MISE than least squares in all cases of Table I.
    of: {experiment: table, metric: shift_mise, method: periodogram, noise_variance: [0, 1e-4, 1e-2, 1]}
    over: {method: least-squares-one-pass}
    each: [n_blocks, noise_variance, block_size]
    below: 1
    note: With little noise both sit on the floor, and chance decides between them.
  - claim: At σ² = 1 its MISE is under half that of least squares.
    of: {experiment: table, metric: shift_mise, method: periodogram, noise_variance: 1, n_blocks: 20}
    over: {method: least-squares-one-pass}
    each: [block_size]
    below: 1
    published: 0.45
    note: The published figure is the mean ratio in the last row of Table I.
  - claim: It outperforms the standard least-squares method, also when that is iterated.
    of: {experiment: table, metric: shift_rmse, method: periodogram, noise_variance: [1e-2, 0.1, 1]}
    over: {method: least-squares-iterated}
    each: [noise_variance]
    below: 1
    note: The paper compares with one pass only.
  - claim: Without noise, the MISE at K = 100 is 0.0106.
    of: {experiment: table, metric: shift_mise, method: periodogram, noise_variance: 0, block_size: 100, n_blocks: 20}
    published: 0.0106
    note: This is the kernel's own error, so it depends on N, which the paper gives as both 20 and 100.
  - claim: The MISE falls as the blocks grow.
    of: {experiment: table, metric: shift_mise, method: periodogram, block_size: 100}
    over: {block_size: 10}
    each: [n_blocks, noise_variance]
    below: 1
    note: The true shifts show the same fall, because a larger K also means more curves.
  - claim: At σ² = 0.1 the estimate retrieves the distribution of the shifts.
    of: {experiment: table, metric: shift_mise, method: periodogram, noise_variance: 0.1, block_size: 100}
    over: {method: true-shifts}
    each: [n_blocks]
    below: 1.1
  - claim: With λ = 10 blocks drift from the reference, and λ = 50 cures it (from a good start).
    of: {experiment: sweep, metric: shift_rmse, start: correlation, reference_weight: 10}
    over: {reference_weight: 50}
    above: 1.5
  - claim: With λ = 10 blocks drift from the reference, and λ = 50 cures it (from zero shifts).
    of: {experiment: sweep, metric: shift_rmse, start: zero, reference_weight: 10}
    over: {reference_weight: 50}
    above: 1.5
  - claim: On real ECG beats it aligns better than least squares.
    of: {experiment: real-ecg, metric: sync, method: periodogram-ecg}
    over: {method: least-squares-one-pass}
    below: 0.99
    note: This is another recording than the paper's, and Sync is a weak judge.
  - claim: It is robust to baseline wander and to power-line interference.
    of: {experiment: disturbed-ecg, metric: gross_error_share, method: periodogram-ecg}
    each: [wander, mains]
    below: 0.01
    note: Tested on one real beat under known shifts.
