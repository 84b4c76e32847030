title: The structural expectation
paper: >-
  Dupuy, Loubes and Maza, Non parametric estimation of the structural expectation of a stochastic increasing function
summary: >-
  Increasing curves are averaged through their inverses, and others are first made increasing. As printed,
  the bandwidth criterion (18) always picks the widest kernel, so it is applied to the registered curves.
  Thirty warps do not average to the identity, so templates are scored against the sample's own template as
  well as the population's. The paper's examination data are not public; Scottish school results stand in.

methods:
  structural-expectation:
    method: structural-expectation
    params: &paper {ends: common, interpolate: false, leave_one_out: true, bandwidth: 0}
    seconds: 0.06
  structural-expectation-smoothed:
    method: structural-expectation
    params:
      <<: *paper
      criterion: registered
      bandwidth: &bandwidths
        [0.005, 0.006, 0.007, 0.008, 0.009, 0.010, 0.011, 0.012, 0.013, 0.014, 0.015, 0.016, 0.017, 0.018, 0.019, 0.020]
    seconds: 0.06
  criterion-as-printed:
    method: structural-expectation
    params: {<<: *paper, criterion: printed, bandwidth: *bandwidths}
    max_replicates: 20
  continuous:
    method: continuous
    params: {warp: standardised, start: identity, rescale: false, robust: false, max_iterations: 3}
    tune: {grid: {penalty: [1e-6, 1e-5, 1e-4, 1e-3, 1e-2]}, minimise: fitted_sync}
    max_replicates: 50
  none: {method: none, seconds: 0.005}

defaults:
  metrics: [template_mise, population_mise, warp_rmse, inverse_coverage, inverse_warp_coverage, details.bandwidth]

experiments:
  monotone:
    scenario: monotone-sine
    replicates: 200
    methods: [structural-expectation, continuous, none]
  damped:
    scenario: damped-sine
    replicates: 100
    methods: [structural-expectation-smoothed, criterion-as-printed, continuous, none]
  growing:
    scenario: monotone-sine
    grid: {n_curves: [5, 15, 45, 135], n_points: [11, 31, 101]}
    replicates: 20
    methods: [structural-expectation]
  boards:
    function: warpbench.scenarios.boards:generate
    replicates: 50
    methods: [structural-expectation, none]
    method_params: {structural-expectation: {interpolate: true, leave_one_out: false}}
    metrics: [weighted_warp_rmse]

tables:
  dupuy-errors:
    caption: >-
      Errors at the paper's sizes, 30 curves of 101 points. The paper shows pictures only. The last two
      columns are the coverage of the 95% bands of Corollaries 2.5 and 2.8, over the middle 80% of the range.
    experiments: [monotone, damped]
    rows: [scenario, method]
    metrics: [template_mise, population_mise, warp_rmse, inverse_coverage, inverse_warp_coverage]
    side_by_side: true
  dupuy-growth:
    caption: The MISE against the population's template on monotone-sine, as curves and points grow.
    experiments: [growing]
    rows: [n_curves]
    columns: [n_points]
    metrics: [population_mise]

figures:
  dupuy-figure-1:
    draw: dupuy.two_curves
    methods: [structural-expectation]
    caption: >-
      Figure 1: the mean of two curves has a shape that neither has. Their structural expectation has their
      shape, at their mean time.
  dupuy-figure-2:
    draw: dupuy.simulation
    methods: [structural-expectation, continuous]
    options: {experiment: monotone, method: structural-expectation}
    caption: "Figure 2: the cross-sectional mean loses the flat stretches of f, which every curve has."
  dupuy-figure-3:
    draw: dupuy.simulation
    methods: [structural-expectation-smoothed, continuous]
    options: {experiment: damped, method: structural-expectation-smoothed}
    caption: "Figure 3: for the noisy, oscillating g, the cross-sectional mean flattens the oscillation."
  dupuy-bands:
    draw: dupuy.bands
    methods: [structural-expectation]
    options: {experiment: monotone}
    caption: The two pointwise 95% bands on one data set, with the truth that they should contain.
  dupuy-growth:
    draw: dupuy.growth
    caption: >-
      The error falls about as 1/m in the number of curves; the number of points matters less.
      Bars are 95% intervals.
  dupuy-figure-4:
    draw: dupuy.real_scores
    methods: []
    caption: >-
      Figure 4, on 19 Scottish schools. The groups are schools, not boards, so they differ in ability as
      well as in marking: this shows the calculation, and is no case for rescaling these scores.
  dupuy-boards:
    draw: dupuy.simulated_boards
    methods: []
    caption: >-
      Thirteen simulated boards mark 4,000 equally able candidates, with known severities. After rescaling,
      a board's mean error no longer follows its severity.

claims:
  - claim: The structural expectation estimates f and g better than the cross-sectional mean.
    of: {experiment: [monotone, damped], metric: population_mise, method: [structural-expectation, structural-expectation-smoothed]}
    over: {method: none}
    each: [scenario]
    below: 1
  - claim: On the noisy g, its error is a small part of the cross-sectional mean's.
    of: {experiment: damped, metric: population_mise, method: structural-expectation-smoothed}
    over: {method: none}
    below: 0.333
  - claim: It is closer to f and g than continuous registration is.
    of: {experiment: [monotone, damped], metric: template_mise, method: [structural-expectation, structural-expectation-smoothed]}
    over: {method: continuous}
    each: [scenario]
    below: 1
    note: Continuous registration starts from the identity and works on the curves, not on their slopes; the paper's estimator is limited by taking the nearest sample.
  - claim: The band of Corollary 2.5 has 95% coverage.
    of: {experiment: monotone, metric: inverse_coverage, method: structural-expectation}
    above: 0.92
    below: 0.97
    published: 0.95
    tolerance: 0.02
  - claim: The band of Corollary 2.8 has 95% coverage.
    of: {experiment: monotone, metric: inverse_warp_coverage, method: structural-expectation}
    above: 0.92
    below: 0.97
    published: 0.95
    tolerance: 0.02
  - claim: The estimator is consistent as curves and points grow.
    of: {experiment: growing, metric: population_mise, n_curves: 135, n_points: 101}
    over: {n_curves: 5, n_points: 11}
    below: 0.2
  - claim: Criterion (18), applied to the registered curves, picks a bandwidth of 0.011.
    of: {experiment: damped, metric: details.bandwidth, method: structural-expectation-smoothed}
    published: 0.011
  - claim: Criterion (18), as printed, picks a bandwidth of 0.011.
    of: {experiment: damped, metric: details.bandwidth, method: criterion-as-printed}
    published: 0.011
    note: Smoothing unregistered curves always brings them nearer to the template.
  - claim: The structural expectation removes the differences between examination boards.
    of: {experiment: boards, metric: weighted_warp_rmse, method: structural-expectation}
    over: {method: none}
    below: 0.5
    note: Tested on simulated boards with known effects.
  - claim: The 13 boards of the Agrégation did not mark alike.
    untestable: Those scores are not public.
