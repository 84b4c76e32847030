title: The structural expectation
paper: >-
  Dupuy, Loubes and Maza, Non parametric estimation of the structural expectation of a stochastic increasing function
summary: >-
  Increasing curves are averaged through their inverses, and other curves are first made increasing. The
  paper tries this on an increasing f and on a noisy, oscillating g. Thirty warps do not average to the
  identity, so each estimate is scored against the population's curve, as in the paper, and against the
  sample's own. The paper's examination data are not public; Scottish schools and simulated boards stand in.

names:
  monotone-sine: f
  damped-sine: g
  structural-expectation: structural expectation
  structural-expectation-smoothed: structural expectation, smoothed
  criterion-as-printed: the same, by (18) as printed
  continuous: continuous, from the identity
  continuous-elastic-start: continuous, from an elastic start
  none: cross-sectional mean
  true-warps: true warps

methods:
  structural-expectation:
    method: structural-expectation
    params: &paper {ends: common, interpolate: false, leave_one_out: true, bandwidth: 0, screen: false}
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
    params: {warp: standardised, start: identity, rescale: false, robust: false, max_iterations: 3, screen: false}
    tune: &penalties
      grid: {penalty: [1e-8, 1e-7, 1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 0.1]}
      minimise: template_mise
      data_sets: 8
    max_replicates: 50
    seconds: 0.03
  continuous-elastic-start:
    method: continuous
    params: {warp: standardised, start: elastic, rescale: false, robust: false, max_iterations: 3, screen: false}
    tune: {<<: *penalties, data_sets: 3}
    max_replicates: 50
  narrow-bands: {method: structural-expectation, params: {<<: *paper, level: 0.8}, seconds: 0.01}
  equating: {function: "warpbench.scenarios.boards:equate", seconds: 0.01}
  true-warps: {truth: true, seconds: 0.005}
  none: {method: none, seconds: 0.005}

defaults:
  metrics: [template_mise, population_mise, warp_rmse, inverse_coverage, inverse_warp_coverage, details.bandwidth]

experiments:
  monotone:
    scenario: monotone-sine
    replicates: 300
    methods: [structural-expectation, continuous, continuous-elastic-start, none, true-warps, narrow-bands]
  damped:
    scenario: damped-sine
    replicates: 100
    methods: [structural-expectation-smoothed, criterion-as-printed, continuous, continuous-elastic-start, none, true-warps]
  growing:
    scenario: monotone-sine
    grid: {n_curves: [5, 15, 45, 135], n_points: [11, 31, 101]}
    replicates: 20
    methods: [structural-expectation, none]
  boards:
    function: warpbench.scenarios.boards:generate
    replicates: 50
    methods: [equating, structural-expectation, none]
    method_params: {structural-expectation: {interpolate: true, leave_one_out: false}}
    metrics: [weighted_warp_rmse]

tables:
  dupuy-errors:
    caption: >-
      Errors for the increasing f and the oscillating g at the paper's sizes, 30 curves of 101 points. The paper
      shows pictures only. The true warps show how much of the error no method can remove. Continuous
      registration has fewer data sets, so compare with it by the claims, which pair them. The last two
      columns are the coverage of the 95% bands of Corollaries 2.5 and 2.8, over the middle 80% of the range.
    experiments: [monotone, damped]
    where:
      method: [structural-expectation, structural-expectation-smoothed, criterion-as-printed, continuous, continuous-elastic-start, none, true-warps]
    rows: [scenario, method]
    metrics: [template_mise, population_mise, warp_rmse, inverse_coverage, inverse_warp_coverage]
    side_by_side: true
  dupuy-growth:
    caption: The MISE against the population's f, as curves and points grow.
    experiments: [growing]
    where: {method: structural-expectation}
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
    options: {experiment: monotone, method: structural-expectation, penalty: 1e-6}
    caption: "Figure 2: the cross-sectional mean loses the flat stretches of f, which every curve has."
  dupuy-figure-3:
    draw: dupuy.simulation
    methods: [structural-expectation-smoothed, continuous]
    options: {experiment: damped, method: structural-expectation-smoothed, penalty: 1e-2}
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
  - claim: On a noisy oscillation, g, the structural expectation has far less error than the cross-sectional mean.
    measure: the ratio of its MISE against the population's g to that of the cross-sectional mean
    of: {experiment: damped, metric: population_mise, method: structural-expectation-smoothed}
    over: {method: none}
    below: 0.333
    control: &none {name: no registration, of: {method: none}}
  - claim: For the increasing f, it is also better than the cross-sectional mean.
    measure: the ratio of its MISE against the population's f to that of the cross-sectional mean
    of: {experiment: monotone, metric: population_mise, method: structural-expectation}
    over: {method: none}
    below: 1
    control: *none
  - claim: It is closer to f than continuous registration is.
    measure: the ratio of its MISE against the population's f to that of continuous registration
    of: {experiment: monotone, metric: population_mise, method: structural-expectation}
    over: {method: continuous}
    below: 1
    control: *none
    note: >-
      Nearly all of this error comes from the sample, and even the true warps leave it, so any gain would count.
      The paper's rival works on the slopes, and ours on the curves.
  - claim: It is closer to g than continuous registration is.
    measure: the ratio of its MISE against the population's g to that of continuous registration
    of: {experiment: damped, metric: population_mise, method: structural-expectation-smoothed}
    over: {method: continuous}
    below: 1
    control: *none
    note: Here too the sample sets most of the error. The rival starts from the identity, with its penalty tuned on eight other data sets.
  - claim: It is closer to the sample's own f than continuous registration is.
    measure: the ratio of its MISE against the sample's own f to that of continuous registration
    of: {experiment: monotone, metric: template_mise, method: structural-expectation}
    over: {method: continuous}
    below: &visibly 0.9
    control: *none
    note: >-
      This leaves out the error that both share, because thirty warps do not average to the identity. The paper's
      difference can be seen in a picture, so we ask for 10%.
  - claim: It is closer to the sample's own g than continuous registration is.
    measure: the ratio of its MISE against the sample's own g to that of continuous registration
    of: {experiment: damped, metric: template_mise, method: structural-expectation-smoothed}
    over: {method: continuous}
    below: *visibly
    control: *none
    note: The rival starts from the identity, as in the paper.
  - claim: It stays closer to the sample's own g when continuous registration has a good start.
    measure: the ratio of its MISE against the sample's own g to that of continuous registration from an elastic start
    of: {experiment: damped, metric: template_mise, method: structural-expectation-smoothed}
    over: {method: continuous-elastic-start}
    below: *visibly
    control: *none
    note: This comparison is ours. It is a ratio of means, which one stray fit of the rival can sway.
  - claim: The 95% band for the inverse of f (Corollary 2.5) holds its level.
    measure: over the middle 80% of the range, its coverage
    of: {experiment: monotone, metric: inverse_coverage, method: structural-expectation}
    published: 0.95
    tolerance: 0.03
    control: &narrow {name: an 80% band, of: {method: narrow-bands}}
  - claim: The 95% band for an inverse warp (Corollary 2.8) holds its level.
    measure: over the middle 80% of the range, its coverage
    of: {experiment: monotone, metric: inverse_warp_coverage, method: structural-expectation}
    published: 0.95
    tolerance: 0.03
    control: *narrow
  - claim: The estimator is consistent as curves and points grow.
    measure: the ratio of its MISE with 135 curves of 101 points to that with 15 curves of 31 points
    of: {experiment: growing, metric: population_mise, method: structural-expectation, n_curves: 135, n_points: 101}
    over: {n_curves: 15, n_points: 31}
    below: 0.25
    control: {name: the cross-sectional mean, of: {method: none}}
    note: An error that falls as 1/m would give 0.11.
  - claim: Criterion (18), applied to the registered curves, picks a bandwidth of 0.011.
    measure: the mean bandwidth
    of: {experiment: damped, metric: details.bandwidth, method: structural-expectation-smoothed}
    published: 0.011
    tolerance: &one_step 0.1
    control: &unsmoothed {name: no smoothing, of: {experiment: monotone, method: structural-expectation}}
    note: The tolerance is one step of the paper's grid, since a blind choice from that grid averages 0.0125. The published value is from one data set.
  - claim: Criterion (18), as printed, picks a bandwidth of 0.011.
    measure: the mean bandwidth
    of: {experiment: damped, metric: details.bandwidth, method: criterion-as-printed}
    published: 0.011
    tolerance: *one_step
    control: *unsmoothed
    note: Smoothing unregistered curves always brings them nearer to the template.
  - claim: Rescaling scores by the structural expectation removes the differences between examination boards.
    measure: for 13 simulated boards with known severities, the ratio of the scores' error after rescaling to that before
    of: {experiment: boards, metric: weighted_warp_rmse, method: equating}
    over: {method: none}
    below: 0.5
    control: {name: the scores as given, of: {method: none}}
  - claim: The 13 boards of the Agrégation did not mark alike.
    untestable: Those scores are not public.
