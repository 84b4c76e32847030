title: Shift density estimation
paper: >-
  Trigano, Isserles and Ritov, Semiparametric curve alignment and shift density estimation for biological data
summary: >-
  Nerve pulses arrive at random times. Each one's shift is estimated in a block of K curves, by minimising
  a cost on the periodogram, the paper's (7), and the shifts' density is then estimated by a kernel. The
  paper names no optimiser, so ours searches over lags with nothing but (7), and then descends. Nor does it
  give the pulse's height: Table I uses 3, and a sweep shows the rest. Its hospital ECGs are not public;
  MIT-BIH record 208 stands in.

names:
  periodogram-ecg: the periodogram
  periodogram-correlated: periodogram, from cross-correlation
  periodogram-start-alone: cross-correlation alone
  least-squares-one-pass: least squares, one pass
  least-squares-to-reference: least squares, to the reference
  least-squares-iterated: least squares, iterated
  true-shifts: true shifts
  table: as printed
  by-block: by block

methods:
  periodogram:
    method: periodogram
    params: &paper {reference: 0, block_size: $block_size, taper: 75, spectrum: all, start: search, screen: false}
    seconds: 0.14
  least-squares-one-pass: {method: least-squares-shift, params: {iterate: false, screen: false}, seconds: 0.08}
  periodogram-correlated: {method: periodogram, params: {<<: *paper, start: correlation}}
  periodogram-start-alone: {method: periodogram, params: {<<: *paper, start: correlation, descend: false}}
  least-squares-to-reference:
    method: least-squares-shift
    params: {iterate: false, start: reference, reference: 0, screen: false}
    max_replicates: 3
  least-squares-by-block:
    method: least-squares-shift
    params: {iterate: false, reference: 0, block_size: $block_size, screen: false}
    labels: {method: least-squares-one-pass}
    seconds: 0.05
  least-squares-iterated: {method: least-squares-shift, params: {screen: false}, max_replicates: 3, seconds: 0.25}
  true-shifts: {truth: true, seconds: 0.03}
  arbitrary-shifts: {function: "warpbench.study.run.controls:arbitrary_shifts", params: {screen: false}, max_replicates: 4}
  periodogram-sweep:
    method: periodogram
    params: *paper
    grid: {reference_weight: [1, 3, 10, 30, 50, 117, 200], start: [search, correlation]}
    seconds: 0.1
  periodogram-blocks: {method: periodogram, params: *paper, grid: {block_size: [1, 100, auto]}}
  periodogram-ecg:
    method: periodogram
    params: {reference: 0, block_size: 30, weight_exponent: 0.75, spectrum: all, start: search, screen: false}
    seconds: 0.02

defaults:
  replicates: 10
  methods: [periodogram, least-squares-one-pass, least-squares-iterated, true-shifts]
  metrics: [shift_mise, shift_rmse, gross_error_share, shift_rmse_bound, details.cost, cpu_time]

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
    methods: [periodogram-correlated, periodogram-start-alone, least-squares-to-reference, arbitrary-shifts]
  by-block:
    scenario: hodgkin-huxley
    params: {peak: 3}
    grid: {<<: *table, n_blocks: [20], noise_variance: [0, 1e-4, 1e-2, 1]}
    methods: [periodogram, least-squares-by-block]
    metrics: [shift_mise_by_block]
  low-peak:
    scenario: hodgkin-huxley
    params: {peak: 1, n_blocks: 20}
    grid: {noise_variance: [1e-2, 1], block_size: [10, 30, 100]}
    replicates: 5
  heights:
    scenario: hodgkin-huxley
    params: {noise_variance: 1, n_blocks: 20, block_size: 30}
    grid: {peak: [1, 1.5, 1.75, 2, 2.25, 2.5, 3]}
    replicates: 6
    methods: [periodogram, least-squares-one-pass, periodogram-start-alone, least-squares-iterated, true-shifts, arbitrary-shifts]
  sweep:
    scenario: hodgkin-huxley
    params: {block_size: 200, n_blocks: 10, noise_variance: 0.1}
    replicates: 6
    methods: [periodogram-sweep, least-squares-by-block]
  # Theorem 3.1 needs n/K bounded, and λ below K^(3/4).
  rate:
    scenario: hodgkin-huxley
    params: {block_size: 1024, n_blocks: 1, noise_variance: 0.1}
    grid: {n_points: [256, 1024, 4096]}
    replicates: 5
    methods: [periodogram, periodogram-correlated, arbitrary-shifts]
    method_params: {periodogram: &theorem {weight_exponent: 0.6}, periodogram-correlated: *theorem}
    metrics: [shift_rmse, median_shift_error, gross_error_share, shift_rmse_bound]
  blocks:
    scenario: hodgkin-huxley
    params: {n_curves: 1001}
    grid: {noise_variance: [1e-2, 0.1, 1]}
    replicates: 6
    methods: [periodogram-blocks]
    metrics: [shift_mise, shift_rmse, details.block_size]
  real-ecg:
    function: warpbench.scenarios.recorded_beats:generate
    params: {n_curves: 61}
    grid: {stretch: [0, 1, 2, 3, 4, 5, 6, 7]}
    replicates: 1
    methods: [periodogram-ecg, least-squares-one-pass, arbitrary-shifts]
    method_params: {periodogram-ecg: {start: zero}}
    metrics: [sync, shift_rmse]
  wandering-ecg:
    function: warpbench.scenarios.recorded_beats:generate
    grid: {stretch: [0, 1, 2, 3], wander: [0, 0.1, 0.2, 0.5]}
    replicates: 5
    methods: [periodogram-ecg, arbitrary-shifts]
    method_params: {periodogram-ecg: {block_size: 100, weight_exponent: 0.9, start: zero}}
    metrics: [gross_error_share]
  disturbed-ecg:
    scenario: ecg-beat
    params: {n_curves: 301, mains: 0}
    grid: {wander: [0, 0.05, 0.1, 0.2, 0.3, 0.5]}
    methods: [periodogram-ecg, least-squares-one-pass, least-squares-iterated, arbitrary-shifts]
    method_params: &blocks_of_100 {periodogram-ecg: {block_size: 100, weight_exponent: 0.9}}
  mains:
    scenario: ecg-beat
    params: {n_curves: 301, wander: 0}
    grid: {mains: [0.1, 0.2, 0.4], interference: [printed, sine]}
    methods: [periodogram-ecg, least-squares-one-pass, least-squares-iterated, arbitrary-shifts]
    method_params: *blocks_of_100

tables:
  trigano-table-1:
    caption: >-
      Table I: the mean integrated squared error (MISE) of the shift density, for pulses of height 3, noise
      variance σ², and N blocks of K curves. The paper gives N as both 20 and 100. Its values stand beside
      N = 20, whose floor is nearer to its noiseless row. Among the further rows are N = 100, and the true
      shifts, which give the floor that the kernel estimate sets.
    experiments: [table, taken-apart]
    where:
      method: [periodogram, least-squares-one-pass, periodogram-correlated, periodogram-start-alone, least-squares-to-reference,
               least-squares-iterated, true-shifts]
    rows: [n_blocks, noise_variance, method]
    columns: [block_size]
    metrics: [shift_mise, shift_rmse, gross_error_share, shift_rmse_bound]
    shown: [shift_mise]
    single_runs: true # The row for σ² = 1 does not fall with K, as means would.
    differences:
      - {where: {method: least-squares-one-pass, noise_variance: [1e-2, 1]}, because: "one pass loses more of our pulses, whose width and height the paper leaves open"}
      - {where: {noise_variance: 1}, because: "the paper's pulse stands lower above the noise than ours"}
      - because: the floor depends on the kernel's bandwidth, which the paper gives only by name
    published_along: &block_sizes {block_size: [10, 20, 30, 50, 100]}
    published:
      - &row_1 {metric: shift_mise, n_blocks: 20, noise_variance: 0, method: periodogram,
                values: [0.0305, 0.0228, 0.0198, 0.0153, 0.0106]}
      - &row_2 {metric: shift_mise, n_blocks: 20, noise_variance: 0, method: least-squares-one-pass,
                values: [0.0306, 0.0234, 0.0199, 0.0156, 0.0109]}
      - &row_3 {metric: shift_mise, n_blocks: 20, noise_variance: 1e-4, method: periodogram,
                values: [0.0312, 0.0218, 0.0183, 0.0156, 0.0121]}
      - &row_4 {metric: shift_mise, n_blocks: 20, noise_variance: 1e-4, method: least-squares-one-pass,
                values: [0.0325, 0.0232, 0.0212, 0.0183, 0.0158]}
      - &row_5 {metric: shift_mise, n_blocks: 20, noise_variance: 1e-2, method: periodogram,
                values: [0.0296, 0.0218, 0.0172, 0.0143, 0.0120]}
      - &row_6 {metric: shift_mise, n_blocks: 20, noise_variance: 1e-2, method: least-squares-one-pass,
                values: [0.0306, 0.0232, 0.0192, 0.0172, 0.0143]}
      - &row_7 {metric: shift_mise, n_blocks: 20, noise_variance: 1, method: periodogram,
                values: [0.0326, 0.0274, 0.0248, 0.0255, 0.0288]}
      - &row_8 {metric: shift_mise, n_blocks: 20, noise_variance: 1, method: least-squares-one-pass,
                values: [0.0547, 0.0806, 0.0514, 0.0553, 0.0741]}
  trigano-by-block:
    caption: >-
      Table I under a reading that was found afterwards, beside the one above. Least squares is run on each block
      with the reference curve, and the density counts that curve once in each block, where (8) counts it once
      in all. This was the best of twelve readings that were tried against the published rows, so its
      agreement is no evidence for the paper, and is left out of our count.
    experiments: [table, by-block]
    where: {n_blocks: 20, noise_variance: [0, 1e-4, 1e-2, 1], method: [periodogram, least-squares-one-pass, least-squares-by-block]}
    rows: [n_blocks, noise_variance, method, experiment]
    columns: [block_size]
    rename: {shift_mise_by_block: shift_mise}
    metrics: [shift_mise]
    published_along: *block_sizes
    differences:
      - {where: {noise_variance: 1}, because: "the paper's pulse stands at another height above the noise"}
    published:
      - {<<: *row_1, experiment: by-block}
      - {<<: *row_2, experiment: by-block}
      - {<<: *row_3, experiment: by-block}
      - {<<: *row_4, experiment: by-block}
      - {<<: *row_5, experiment: by-block}
      - {<<: *row_6, experiment: by-block}
      - {<<: *row_7, experiment: by-block}
      - {<<: *row_8, experiment: by-block}
  trigano-shift-errors:
    caption: >-
      The shifts behind Table I, at K = 100 and N = 20: their RMSE in radians, the Cramér–Rao bound for a
      known pulse, the share that is more than 0.1 radians off, and cost (7) for curves of unit variance.
    experiments: [table, taken-apart]
    where:
      n_blocks: 20
      block_size: 100
      method: [periodogram, least-squares-one-pass, periodogram-correlated, periodogram-start-alone, least-squares-to-reference,
               least-squares-iterated]
    rows: [noise_variance, method]
    metrics: [shift_rmse, shift_rmse_bound, gross_error_share, details.cost]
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
      Theorem 3.1: the errors of the shifts in radians, as the points of a curve grow fourfold, with K = 1,024
      and σ² = 0.1. At the theorem's rate they halve each time.
    experiments: [rate]
    where: {method: [periodogram, periodogram-correlated]}
    rows: [method, n_points]
    metrics: [shift_rmse, median_shift_error, shift_rmse_bound]
    side_by_side: true
  trigano-disturbances:
    caption: >-
      One real beat under known shifts, with baseline wander or mains interference in mV: the share of beats that
      end over 11 ms off. The interference is a pure sine, or the paper's printed model.
    experiments: [disturbed-ecg, mains]
    where: {method: [periodogram-ecg, least-squares-one-pass, least-squares-iterated]}
    rows: [wander, interference, mains]
    columns: [method]
    metrics: [gross_error_share, shift_rmse]
    shown: [gross_error_share]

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
      dotted lines are the two published values. Crosses show cross-correlation alone.
  trigano-lambda:
    draw: trigano.weight_sweep
    caption: >-
      The reference's weight λ, at K = 200 and σ² = 0.1, with 95% intervals. Under the search, blocks drift from the
      reference unless λ is large enough, as the paper finds. Cross-correlation starts them in the right place. A
      very large λ lends the reference's noise to its block.
  trigano-figure-2:
    draw: trigano.estimates
    methods: [periodogram]
    caption: >-
      Figure 2, for K = 200, N = 20 and σ² = 0.1: two curves, and estimated against true onsets for two
      values of λ. Good estimates lie on the diagonal. In (c) blocks are aligned within themselves, but not with the reference.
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
    options: {disturbance: wander, amplitude: 0.2}
    caption: >-
      Figure 6: a sine of 0.2 mV at 0.3 Hz is added to the recording before it is cut and aligned, with
      K = 100. The size is ours. At 0.5 mV a block may split, as the cost aligns the beats' tilts rather than their peaks.
  trigano-figure-7:
    draw: beats.disturbed
    methods: [periodogram-ecg]
    options: {disturbance: mains}
    caption: >-
      Figure 7: the same with the paper's model of power-line interference, at 0.2 mV and 60 Hz. Its jitter grows
      with time, so it soon acts as white noise.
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
  - claim: In heavy noise the periodogram estimator has much less error than least squares.
    source: paper
    where: Section IV-A, Table I
    measure: at σ² = 1, over all block sizes, the ratio of its MISE to that of one least-squares pass
    of: {experiment: &tables [table, taken-apart], metric: shift_mise, method: periodogram, noise_variance: 1}
    over: {method: least-squares-one-pass}
    each: [n_blocks]
    names: &symbols {n_blocks: N, noise_variance: σ², block_size: K, peak: height}
    below: 0.5
    published: 0.44
    control: &arbitrary {name: arbitrary shifts, of: {method: arbitrary-shifts}}
    note: The published figure is the same ratio, from the last row of Table I. We read the rival as one pass against the unaligned mean.
  - claim: It has the lower error at every level of noise.
    source: paper
    where: Section IV-A, Table I
    measure: over all block sizes and both N, the ratio of its MISE to that of one least-squares pass
    of: {experiment: *tables, metric: shift_mise, method: periodogram, noise_variance: [0, 1e-4, 1e-2, 1]}
    over: {method: least-squares-one-pass}
    each: [noise_variance]
    names: *symbols
    below: 1
    control: *arbitrary
    note: Without noise both lie on the floor that the true shifts set, and the paper's two differ by at most 3%.
  - claim: At σ² = 0.1 the estimate retrieves the distribution of the shifts.
    source: paper
    where: Section IV-A, Figure 3
    measure: at K = 100, the ratio of its MISE to that from the true shifts
    of: {experiment: *tables, metric: shift_mise, method: periodogram, noise_variance: 0.1, block_size: 100}
    over: &truth {method: true-shifts}
    below: 1.1
    control: *arbitrary
  - claim: Blocks drift from the reference when λ = 10, and λ = 50 cures it.
    source: paper
    where: Section IV-D, Figure 2
    measure: the ratio of the shifts' RMSE at λ = 10 to that at λ = 50
    of: {experiment: sweep, metric: shift_rmse, start: search, reference_weight: 10}
    over: {reference_weight: 50}
    above: 1.5
    control: {name: two weights that are both large enough, of: {reference_weight: 30}}
  - claim: With λ = 50 it is more accurate than least squares on a block.
    source: paper
    where: Section IV-A, Figures 2(b) and 4
    measure: at K = 200 and σ² = 0.1, the ratio of the RMSE of its shifts to that of one least-squares pass
    of: {experiment: sweep, metric: shift_rmse, start: search, reference_weight: 50}
    over: &on_a_block {method: least-squares-by-block, start: null, reference_weight: null}
    below: 1
    control: {name: λ = 1, of: {reference_weight: 1}}
  - claim: With λ = 10 it is less accurate than least squares on a block.
    source: paper
    where: Section IV-A, Figures 2(c) and 4
    measure: at K = 200 and σ² = 0.1, the ratio of the RMSE of its shifts to that of one least-squares pass
    of: {experiment: sweep, metric: shift_rmse, start: search, reference_weight: 10}
    over: *on_a_block
    above: 1
    control: {name: blocks that cross-correlation keeps in place, of: {start: correlation}}
  - claim: With very little noise, small blocks are enough.
    source: paper
    where: Section IV-D, Table I
    measure: at K = 10, the ratio of its MISE to that from the true shifts
    of: {experiment: *tables, metric: shift_mise, method: periodogram, noise_variance: [1e-4, 1e-2], block_size: 10}
    over: *truth
    each: [noise_variance]
    names: *symbols
    below: 1.1
    control: *arbitrary
  - claim: With many points, all but a small share of the shifts are accurate.
    source: paper
    where: Theorem 3.1, (18)
    measure: with 4,096 points, the share of the shifts that are over 0.1 radians off
    of: {experiment: rate, metric: gross_error_share, method: periodogram, n_points: 4096}
    below: 0.016
    control: *arbitrary
    note: The bound is that of (18) for δ = 1/4, with its unknown constant set to one.
  - claim: The shifts converge at the rate 1/√n in the number of points.
    source: paper
    where: Theorem 3.1, end of the proof
    measure: for the estimator of Table I, the ratio of the shifts' RMSE with 4,096 points to that with 256
    of: &rate {experiment: rate, metric: shift_rmse, method: periodogram, n_points: 4096}
    over: {n_points: 256}
    published: 0.25
    control: *arbitrary
    note: >-
      The least cost (7) moves the odd curve far away. The theorem itself allows that, but it swamps an RMSE.
      Two questions below ask about the typical curve, and about the nearest local minimum.
  - claim: It is robust to baseline wander.
    source: paper
    where: Section IV-C, Figure 6
    measure: for recorded beats, with wander in mV, the ratio of the number moved over 11 ms off their peaks to that without wander
    of: {experiment: wandering-ecg, metric: gross_error_share, method: periodogram-ecg, wander: [0.1, 0.2, 0.5]}
    over: {wander: 0, method: periodogram-ecg}
    each: [stretch, wander]
    below: 1.1
    control: *arbitrary
    note: The paper's recordings are not public, and it does not give the wander's size. This verdict is on our recording and sizes, and most failures are at the largest. The paper itself advises filtering a large wander first.
  - claim: It is robust to power-line interference.
    source: paper
    where: Section IV-C, Figure 7
    measure: for one real beat under known shifts, with the paper's model of it in mV, the share of beats that end over 11 ms off
    of: &mains {experiment: mains, metric: gross_error_share, method: periodogram-ecg, interference: printed}
    each: [mains]
    below: &few 0.05
    control: *arbitrary
    note: The paper's recordings are not public, so this verdict is on ours.
  - claim: On real ECGs it aligns the beats better than least squares.
    source: paper
    where: Abstract, Sections IV-B and V, Figure 5
    measure: over eight stretches of 61 beats, the ratio of what it leaves to what one least-squares pass leaves
    of: {experiment: real-ecg, metric: [sync, shift_rmse], method: periodogram-ecg}
    over: {method: least-squares-one-pass}
    each: [metric]
    names: {sync: variance between the beats, shift_rmse: scatter of their peaks}
    below: 1
    control: *arbitrary
    note: >-
      The paper's recordings are not public, so this verdict is on ours, in which many beats have another shape.
      The paper judges by eye. Of our two measures, the variance favours least squares, which minimises it.
      The scatter of the peaks favours a method that moves little, since the beats were cut at them.
  - claim: On real ECGs its mean beat separates the P wave, the QRS complex and the T wave better than that of least squares.
    source: paper
    where: Section IV-B, Figure 5
    untestable: This is judged by eye, on recordings that are not public. Our Figure 5 shows another recording.

  - claim: Does the typical curve's shift converge at the rate 1/√n?
    source: ours
    measure: the ratio of the shifts' median error with 4,096 points to that with 256
    of: {<<: *rate, metric: median_shift_error}
    over: {n_points: 256}
    below: 0.3
    control: *arbitrary
  - claim: Does the RMSE converge at that rate in the local minimum that cross-correlation leads to?
    source: ours
    measure: the ratio of the shifts' RMSE with 4,096 points to that with 256
    of: {<<: *rate, method: periodogram-correlated}
    over: {n_points: 256}
    below: 0.3
    control: *arbitrary
  - claim: Does cross-correlation alone do as well as minimising (7)?
    source: ours
    measure: at N = 20, the ratio of its MISE to that of the periodogram estimator
    of: &noisy {experiment: *tables, metric: shift_mise, method: periodogram-start-alone, noise_variance: [1e-2, 0.1, 1], n_blocks: 20}
    over: {method: periodogram}
    each: [noise_variance]
    names: *symbols
    below: 1.05
    control: *arbitrary
  - claim: Does the search reach a lower cost (7) than a descent from cross-correlation?
    source: ours
    measure: with the λ of Table I, the ratio of the two costs
    of: {<<: *noisy, metric: details.cost, method: periodogram}
    over: {method: periodogram-correlated}
    each: [noise_variance]
    names: *symbols
    below: 1
    control: &undescended {name: cross-correlation without a descent, of: {method: periodogram-start-alone}}
    note: >-
      A block with more energy than the mean of all curves lowers its cost by moving a few of them away. So the
      lower cost has the larger shift errors, as the table of those shows.
  - claim: Are the drifting blocks of Figure 2(c) only local minima of (7)?
    source: ours
    measure: at λ = 10, the ratio of the search's cost to that of the blocks that cross-correlation keeps in place
    of: {experiment: sweep, metric: details.cost, start: search, reference_weight: 10}
    over: {start: correlation}
    above: 1.05
    control: {name: λ = 50, of: {reference_weight: 50}}
  - claim: Does it also beat least squares that is iterated to convergence?
    source: ours
    measure: at N = 20, the ratio of its MISE to that of iterated least squares
    of: {<<: *noisy, method: periodogram}
    over: {method: least-squares-iterated}
    each: [noise_variance]
    names: *symbols
    below: 1
    control: *arbitrary
    note: The paper does not say whether its rival iterates. One pass, against a mean that is a plateau, is nearer to its Table I.
  - claim: Does it also beat one pass of least squares that has the same reference curve?
    source: ours
    measure: at N = 20, the ratio of its MISE to that of least squares against the reference
    of: {<<: *noisy, method: periodogram}
    over: {method: least-squares-to-reference}
    each: [noise_variance]
    names: *symbols
    below: 1
    control: *arbitrary
  - claim: Does its advantage at σ² = 1 hold for lower pulses?
    source: ours
    measure: at K = 30, the ratio of its MISE to that of one least-squares pass
    of: {experiment: heights, metric: shift_mise, method: periodogram, peak: [1, 1.5, 2, 2.5]}
    over: {method: least-squares-one-pass}
    each: [peak]
    names: *symbols
    below: 1
    control: *arbitrary
    note: The paper's ratio for this cell is 0.48. The figure of heights shows the whole range.
  - claim: Is the suggested rule for K nearly as good as blocks of 100?
    source: ours
    measure: the ratio of the MISE under the rule to that at K = 100
    of: {experiment: blocks, metric: shift_mise, block_size: auto}
    over: {block_size: 100}
    each: [noise_variance]
    names: *symbols
    below: 1.25
    control: {name: aligning each curve alone in heavy noise, of: {block_size: 1, noise_variance: 1}}
    note: The paper leaves the rule's threshold to the user; ours is a thousandth of the spectrum's squared norm.
  - claim: Is it as robust if the interference is a pure sine?
    source: ours
    measure: the share of beats that end over 11 ms off
    of: {<<: *mains, interference: sine}
    each: [mains]
    below: *few
    control: *arbitrary
    note: Shifts lock onto a steady sine, whose period is 17 ms.
  - claim: Does it recover known shifts under baseline wander of any size?
    source: ours
    measure: for one real beat, with wander in mV, the share of beats that end over 11 ms off
    of: {experiment: disturbed-ecg, metric: gross_error_share, method: periodogram-ecg, wander: [0.05, 0.1, 0.2, 0.3, 0.5]}
    each: [wander]
    below: *few
    control: *arbitrary
