title: Shift density estimation
paper: >-
  Trigano, Isserles and Ritov, Semiparametric curve alignment and shift density estimation for biological data
summary: >-
  Nerve pulses arrive at random times. Each one's shift is estimated in a block of K curves, by minimising
  a cost on the periodogram, the paper's (7), and the shifts' density is then estimated by a kernel. The
  paper gives no start for that minimisation, so we also run our start alone, and give least squares the
  same reference curve. Nor does it give the pulse's height: Table I uses 3, and a sweep shows the rest.
  Its hospital ECGs are not public; MIT-BIH record 208 stands in.

names:
  periodogram-ecg: the periodogram
  periodogram-start-alone: periodogram's start alone
  least-squares-one-pass: least squares, one pass
  least-squares-to-reference: least squares, to the reference
  least-squares-iterated: least squares, iterated
  true-shifts: true shifts

methods:
  periodogram:
    method: periodogram
    params: &paper {reference: 0, block_size: $block_size, taper: 75, spectrum: all, start: correlation, screen: false}
    seconds: 0.17
  least-squares-one-pass: {method: least-squares-shift, params: {iterate: false, screen: false}, seconds: 0.12}
  periodogram-start-alone: {method: periodogram, params: {<<: *paper, descend: false}}
  least-squares-to-reference:
    method: least-squares-shift
    params: {iterate: false, start: reference, reference: 0, screen: false}
  least-squares-iterated: {method: least-squares-shift, params: {screen: false}, seconds: 0.25}
  true-shifts: {truth: true, seconds: 0.08}
  arbitrary-shifts: {function: "warpbench.study.run.controls:arbitrary_shifts", params: {screen: false}, max_replicates: 4}
  periodogram-sweep:
    method: periodogram
    params: *paper
    grid: {reference_weight: [1, 3, 10, 30, 50, 117, 200], start: [correlation, zero]}
    seconds: 0.4
  periodogram-blocks: {method: periodogram, params: *paper, grid: {block_size: [1, 100, auto]}}
  periodogram-ecg:
    method: periodogram
    params: {reference: 0, block_size: 30, weight_exponent: 0.75, spectrum: all, start: correlation, screen: false}
    seconds: 0.01

defaults:
  replicates: 10
  methods: [periodogram, least-squares-one-pass, least-squares-iterated, true-shifts]
  metrics: [shift_mise, shift_rmse, gross_error_share, shift_rmse_bound, cpu_time]

experiments:
  table:
    scenario: hodgkin-huxley
    params: {peak: 3}
    grid: &table
      n_blocks: [20, 100]
      noise_variance: [0, 1e-4, 1e-2, 0.1, 1]
      block_size: [10, 20, 30, 50, 100]
  # The same data sets as the table's, since a seed follows from the scenario and its parameters.
  taken-apart:
    scenario: hodgkin-huxley
    params: {peak: 3}
    grid: {<<: *table, n_blocks: [20]}
    methods: [periodogram-start-alone, least-squares-to-reference, arbitrary-shifts]
  low-peak:
    scenario: hodgkin-huxley
    params: {peak: 1, n_blocks: 20}
    grid: {noise_variance: [1e-2, 1], block_size: [10, 30, 100]}
  heights:
    scenario: hodgkin-huxley
    params: {noise_variance: 1, n_blocks: 20, block_size: 30}
    grid: {peak: [1, 1.5, 1.75, 2, 2.25, 2.5, 3]}
    methods: [periodogram, least-squares-one-pass, periodogram-start-alone, least-squares-iterated, true-shifts, arbitrary-shifts]
  sweep:
    scenario: hodgkin-huxley
    params: {block_size: 200, n_blocks: 10, noise_variance: 0.1}
    replicates: 4
    methods: [periodogram-sweep]
  # Theorem 3.1 needs n/K bounded, and λ below K^(3/4).
  rate:
    scenario: hodgkin-huxley
    params: {block_size: 1024, n_blocks: 1, noise_variance: 0.1}
    grid: {n_points: [256, 1024, 4096]}
    replicates: 5
    methods: [periodogram, periodogram-start-alone, arbitrary-shifts]
    method_params: {periodogram: &theorem {weight_exponent: 0.6}, periodogram-start-alone: *theorem}
  blocks:
    scenario: hodgkin-huxley
    params: {n_curves: 1001}
    grid: {noise_variance: [1e-2, 0.1, 1]}
    methods: [periodogram-blocks]
    metrics: [shift_rmse, details.block_size]
  real-ecg:
    function: warpbench.scenarios.recorded_beats:generate
    params: {n_curves: 61}
    grid: {stretch: [0, 1, 2, 3, 4, 5, 6, 7]}
    replicates: 1
    methods: [periodogram-ecg, least-squares-one-pass, arbitrary-shifts]
    method_params: {periodogram-ecg: {start: zero}}
    metrics: [sync]
  wandering-ecg:
    function: warpbench.scenarios.recorded_beats:generate
    grid: {stretch: [0, 1, 2, 3], wander: [0, 0.5]}
    methods: [periodogram-ecg, arbitrary-shifts]
    method_params: {periodogram-ecg: {block_size: 100, weight_exponent: 0.9, start: zero}}
    metrics: [gross_error_share]
  disturbed-ecg:
    scenario: ecg-beat
    params: {n_curves: 301}
    replicates: 30
    grid: {wander: [0, 0.5], mains: [0, 0.2]}
    method_params: {periodogram-ecg: {block_size: 100, weight_exponent: 0.9}}
    methods: [periodogram-ecg, least-squares-one-pass, least-squares-iterated, arbitrary-shifts]

tables:
  trigano-table-1:
    caption: >-
      Table I: the mean integrated squared error (MISE) of the shift density, for pulses of height 3, noise
      variance σ², and N blocks of K curves. The paper gives N as both 20 and 100, so its values stand beside
      both. Among the further rows, the true shifts give the floor that the kernel estimate sets.
    experiments: [table, taken-apart]
    where:
      method: [periodogram, least-squares-one-pass, periodogram-start-alone, least-squares-to-reference, least-squares-iterated, true-shifts]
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
    experiments: [table, taken-apart]
    where:
      n_blocks: 20
      block_size: 100
      method: [periodogram, least-squares-one-pass, periodogram-start-alone, least-squares-to-reference, least-squares-iterated]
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
  trigano-rate:
    caption: >-
      Theorem 3.1: the RMSE of the shifts in radians, as the points of a curve grow fourfold, with K = 1,024
      and σ² = 0.1. At the theorem's rate it halves each time.
    experiments: [rate]
    where: {method: periodogram}
    rows: [n_points]
    metrics: [shift_rmse, shift_rmse_bound]
    side_by_side: true
  trigano-disturbances:
    caption: >-
      One real beat under known shifts, with baseline wander and mains interference in mV. The RMSE is in
      seconds: one sample is 0.0028 s, and one period of the mains 0.017 s.
    experiments: [disturbed-ecg]
    where: {method: [periodogram-ecg, least-squares-one-pass, least-squares-iterated]}
    rows: [wander, mains]
    columns: [method]
    metrics: [shift_rmse]

figures:
  trigano-table-1:
    draw: trigano.mise
    caption: >-
      Table I as a picture, for N = 20, with 95% intervals. Lines that lie on the true shifts' line have
      reached the floor. Hollow marks are the published values.
  trigano-heights:
    draw: trigano.heights
    caption: >-
      The pulse's height decides the contest, here at σ² = 1, N = 20 and K = 30, with 95% intervals. The
      dotted lines are the two published values. Where the start's crosses lie on the periodogram's line, cost (7) has
      added nothing.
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
    draw: beats.heartbeats
    methods: [periodogram-ecg, least-squares-one-pass]
    caption: >-
      Figure 5: 100 real beats, cut at their peaks, aligned with K = 30 and λ = K^0.75. Each beat's median
      is removed for the picture. Cutting at the peak has aligned them already, so a lower mean peak is harm done.
  trigano-figure-6:
    draw: beats.disturbed
    methods: [periodogram-ecg]
    options: {disturbance: wander}
    caption: >-
      Figure 6: a sine of 0.5 mV at 0.3 Hz is added to the recording before it is cut and aligned, with
      K = 100. A second peak in the mean shows that the block has split: wander tilts the beats, and the
      cost then aligns their tilts rather than their peaks. Whether it splits depends on the wander's phase.
  trigano-figure-7:
    draw: beats.disturbed
    methods: [periodogram-ecg]
    options: {disturbance: mains}
    caption: >-
      Figure 7: the same with power-line interference of 0.2 mV at 60 Hz, whose amplitude and frequency
      jitter. Ripple that survives in the mean shows that the shifts have locked onto the interference.
  trigano-figure-8:
    draw: beats.recording
    methods: []
    caption: "Figure 8: the 15 s of the recording with the most baseline wander. Dots mark where beats are cut."
  trigano-figure-9:
    draw: beats.raw_beats
    methods: []
    caption: "Figure 9: the beats of that stretch and its neighbours as they were cut, and their mean."
  trigano-figure-10:
    draw: beats.aligned_beats
    methods: [periodogram-ecg]
    caption: >-
      Figure 10: those beats after alignment, and their mean. The wander stays, since a shift cannot remove
      it; see whether the peaks stay together.

claims:
  - claim: In heavy noise the periodogram estimator has under half the error of least squares.
    measure: at σ² = 1 and N = 20, over all block sizes, the ratio of its MISE to that of one least-squares pass
    of: {experiment: &tables [table, taken-apart], metric: shift_mise, method: periodogram, noise_variance: 1, n_blocks: 20}
    over: {method: least-squares-one-pass}
    below: 0.5
    published: 0.44
    control: &arbitrary {name: arbitrary shifts, of: {method: arbitrary-shifts}}
    placebo: &start {name: the cross-correlation start without cost (7), of: {method: periodogram-start-alone}}
    note: The published figure is the same ratio, from the last row of Table I.
  - claim: With next to no noise it still has the lower error, as in every case of Table I.
    measure: the ratio of its MISE to that of one least-squares pass
    of: {experiment: *tables, metric: shift_mise, method: periodogram, noise_variance: [0, 1e-4]}
    over: {method: least-squares-one-pass}
    each: [n_blocks, noise_variance, block_size]
    names: &symbols {n_blocks: N, noise_variance: σ², block_size: K, peak: height}
    below: 1
    control: *arbitrary
    note: Both lie on or near the floor that the true shifts set.
  - claim: At σ² = 0.01 it has the lower error.
    measure: over all block sizes, the ratio of its MISE to that of one least-squares pass
    of: {experiment: *tables, metric: shift_mise, method: periodogram, noise_variance: 1e-2}
    over: {method: least-squares-one-pass}
    each: [n_blocks]
    names: *symbols
    below: 1
    control: *arbitrary
    placebo: *start
  - claim: Its advantage in heavy noise holds for pulses of height 2.25 to 3.
    measure: at σ² = 1 and K = 30, the ratio of its MISE to that of one least-squares pass
    of: {experiment: heights, metric: shift_mise, method: periodogram, peak: [2.25, 2.5, 3]}
    over: {method: least-squares-one-pass}
    each: [peak]
    names: *symbols
    below: 1
    control: *arbitrary
    placebo: *start
    note: The paper does not give the height. Its ratio for this cell is 0.48. The figure of heights shows the whole range.
  - claim: That advantage holds for pulses of height 1 to 1.5 too.
    measure: at σ² = 1 and K = 30, the ratio of its MISE to that of one least-squares pass
    of: {experiment: heights, metric: shift_mise, method: periodogram, peak: [1, 1.5]}
    over: {method: least-squares-one-pass}
    each: [peak]
    names: *symbols
    below: 1
    control: *arbitrary
  - claim: Minimising cost (7) improves on the cross-correlation that starts it.
    measure: the ratio of the shifts' RMSE after the minimisation to that before it
    of: {experiment: *tables, metric: shift_rmse, method: periodogram, noise_variance: [1e-2, 0.1, 1], n_blocks: 20}
    over: {method: periodogram-start-alone}
    each: [noise_variance]
    names: *symbols
    below: 1
    control: *arbitrary
    note: The paper gives no start; this comparison is ours.
  - claim: In slight noise it beats least squares that is given the same reference curve.
    measure: the ratio of its shifts' RMSE to that of one least-squares pass against the reference curve
    of: {experiment: *tables, metric: shift_rmse, method: periodogram, noise_variance: [1e-4, 1e-2], n_blocks: 20}
    over: {method: least-squares-to-reference}
    each: [noise_variance]
    names: *symbols
    below: 1
    control: *arbitrary
    note: The paper's rival matches the curves to their unaligned mean, which is a plateau.
  - claim: In strong noise it beats least squares that is given the same reference curve.
    measure: the ratio of its shifts' RMSE to that of one least-squares pass against the reference curve
    of: {experiment: *tables, metric: shift_rmse, method: periodogram, noise_variance: [0.1, 1], n_blocks: 20}
    over: {method: least-squares-to-reference}
    each: [noise_variance]
    names: *symbols
    below: 1
    control: *arbitrary
    placebo: *start
  - claim: It outperforms least squares that is iterated to convergence.
    measure: the ratio of its shifts' RMSE to that of iterated least squares
    of: {experiment: *tables, metric: shift_rmse, method: periodogram, noise_variance: [1e-2, 0.1, 1], n_blocks: 20}
    over: {method: least-squares-iterated}
    each: [noise_variance]
    names: *symbols
    below: 1
    control: *arbitrary
    note: The paper compares with one pass only.
  - claim: Without noise, the MISE at K = 100 is 0.0106.
    measure: with N = 100 blocks, the MISE
    of: {experiment: table, metric: shift_mise, method: periodogram, noise_variance: 0, block_size: 100, n_blocks: 100}
    published: 0.0106
    control: {name: blocks of 10, of: {block_size: 10}}
    placebo: &truth {name: the estimate from the true shifts, of: {method: true-shifts}}
    note: This is the kernel estimate's own error, which depends only on the number of curves.
  - claim: The MISE falls as the blocks grow.
    measure: the ratio of the MISE at K = 100 to that at K = 10
    of: {experiment: *tables, metric: shift_mise, method: periodogram, block_size: 100}
    over: {block_size: 10}
    each: [n_blocks, noise_variance]
    names: *symbols
    below: 0.9
    control: {name: pulses that the noise hides, of: {experiment: low-peak, noise_variance: 1}}
    placebo: *truth
    note: With N fixed, larger blocks also mean more curves.
  - claim: At σ² = 0.1 the estimate retrieves the distribution of the shifts.
    measure: at K = 100, the ratio of its MISE to that from the true shifts
    of: {experiment: *tables, metric: shift_mise, method: periodogram, noise_variance: 0.1, block_size: 100}
    over: {method: true-shifts}
    each: [n_blocks]
    names: *symbols
    below: 1.1
    control: *arbitrary
    placebo: *start
  - claim: "The shifts converge at the rate 1/√n in the number of points (Theorem 3.1)."
    measure: the ratio of the shifts' RMSE with 4,096 points to that with 256
    of: {experiment: rate, metric: shift_rmse, method: periodogram, n_points: 4096}
    over: {n_points: 256}
    published: 0.25
    control: *arbitrary
    placebo: *start
  - claim: The automatic rule for K loses little against large blocks.
    measure: the ratio of the shifts' RMSE under the rule to that at K = 100
    of: {experiment: blocks, metric: shift_rmse, block_size: auto}
    over: {block_size: 100}
    each: [noise_variance]
    names: *symbols
    below: 1.25
    control: {name: aligning each curve alone, of: {block_size: 1}}
    note: The paper leaves the rule's threshold to the user; ours is a thousandth of the spectrum's squared norm.
  - claim: The rule chooses small blocks when there is little noise.
    measure: the ratio of the K that it chooses at σ² = 0.01 to that at σ² = 1
    of: {experiment: blocks, metric: details.block_size, block_size: auto, noise_variance: 1e-2}
    over: {noise_variance: 1}
    below: 0.5
    control: {name: a fixed K, of: {block_size: 100}}
  - claim: From a good start, blocks drift from the reference when λ = 10, and λ = 50 cures it.
    measure: the ratio of the shifts' RMSE at λ = 10 to that at λ = 50
    of: {experiment: sweep, metric: shift_rmse, start: correlation, reference_weight: 10}
    over: {reference_weight: 50}
    above: 1.5
    control: &large {name: two weights that are both large, of: {reference_weight: 117}, over: {reference_weight: 200}}
  - claim: From zero shifts, blocks drift from the reference when λ = 10, and λ = 50 cures it.
    measure: the ratio of the shifts' RMSE at λ = 10 to that at λ = 50
    of: {experiment: sweep, metric: shift_rmse, start: zero, reference_weight: 10}
    over: {reference_weight: 50}
    above: 1.5
    control: *large
  - claim: On real ECG beats it aligns better than least squares.
    measure: over eight stretches of 61 beats, the ratio of the variance that it leaves to that which least squares leaves
    of: {experiment: real-ecg, metric: sync, method: periodogram-ecg}
    over: {method: least-squares-one-pass}
    below: 1
    control: *arbitrary
    note: This is another recording than the paper's, and the variance left is a weak judge.
  - claim: It recovers known shifts despite baseline wander.
    measure: with 0.5 mV of wander on one real beat, the shifts' RMSE in seconds
    of: {experiment: disturbed-ecg, metric: shift_rmse, method: periodogram-ecg, wander: 0.5, mains: 0}
    below: &one_sample 0.0028
    control: *arbitrary
    note: The bound is one sample.
  - claim: Baseline wander leaves the alignment of recorded beats as it was (Figure 6).
    measure: the ratio of the number of beats moved over 11 ms off their peaks with 0.5 mV of wander to that without
    of: {experiment: wandering-ecg, metric: gross_error_share, method: periodogram-ecg, wander: 0.5}
    over: {wander: 0, method: periodogram-ecg}
    each: [stretch]
    below: 1.1
    control: *arbitrary
  - claim: It recovers known shifts despite power-line interference.
    measure: with 0.2 mV at 60 Hz on one real beat, the shifts' RMSE in seconds
    of: {experiment: disturbed-ecg, metric: shift_rmse, method: periodogram-ecg, wander: 0, mains: 0.2}
    below: *one_sample
    control: *arbitrary
    note: The bound is one sample, or a sixth of the interference's period. Least squares is pulled as far.
