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
  continuous-on-slopes: continuous, on the derivatives
  continuous-iterated: continuous, in three rounds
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
  # The rival (19) registers once, to the cross-sectional mean.
  continuous:
    method: continuous
    params: &rival {warp: standardised, start: identity, rescale: false, robust: false, max_iterations: 1, screen: false}
    tune: &penalties
      grid: {penalty: [1e-8, 1e-7, 1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 0.1]}
      minimise: template_mise
      data_sets: 8
    max_replicates: 50
    seconds: 0.03
  continuous-on-slopes:
    method: continuous
    params: {<<: *rival, derivative: true}
    tune: *penalties
    max_replicates: 50
    seconds: 0.03
  continuous-iterated:
    method: continuous
    params: {<<: *rival, max_iterations: 3}
    tune: *penalties
    max_replicates: 50
    seconds: 0.03
  continuous-elastic-start:
    method: continuous
    params: {warp: standardised, start: elastic, rescale: false, robust: false, max_iterations: 3, screen: false}
    tune: {<<: *penalties, data_sets: 3}
    max_replicates: 50
  narrow-bands: {method: structural-expectation, params: {<<: *paper, level: 0.8}, max_replicates: 50, seconds: 0.01}
  equating: {function: "warpbench.scenarios.boards:equate", seconds: 0.01}
  true-warps: {truth: true, seconds: 0.005}
  none: {method: none, seconds: 0.005}

defaults:
  metrics: [template_mise, population_mise, warp_rmse, inverse_coverage, inverse_warp_coverage, details.bandwidth]

experiments:
  monotone:
    scenario: monotone-sine
    replicates: 300
    methods: [structural-expectation, continuous-on-slopes, continuous, continuous-elastic-start, none, true-warps]
  damped:
    scenario: damped-sine
    replicates: 100
    methods: [structural-expectation-smoothed, criterion-as-printed, continuous, continuous-iterated, continuous-elastic-start, none, true-warps]
  growing:
    scenario: monotone-sine
    grid: {n_curves: [5, 15, 45, 135], n_points: [11, 31, 101]}
    replicates: 20
    methods: [structural-expectation, none]
    metrics: [population_mise, population_warp_rmse]
  # The corollaries need the number of points to grow faster than the root of the number of curves.
  bands:
    scenario: monotone-sine
    params: {n_points: 201, n_curves: 120}
    replicates: 1000
    methods: [structural-expectation, narrow-bands]
    metrics: &coverages [inverse_coverage, inverse_warp_coverage]
  bands-of-few:
    scenario: monotone-sine
    params: {n_points: 201}
    grid: {n_curves: [10, 30]}
    replicates: 200
    methods: [structural-expectation]
    metrics: *coverages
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
      method: [structural-expectation, structural-expectation-smoothed, criterion-as-printed, continuous-on-slopes, continuous,
               continuous-iterated, continuous-elastic-start, none, true-warps]
    rows: [scenario, method]
    metrics: [template_mise, population_mise, warp_rmse, inverse_coverage, inverse_warp_coverage]
    side_by_side: true
  dupuy-growth:
    caption: The MISE against the population's f, and the RMSE against its warps, as curves and points grow.
    experiments: [growing]
    where: {method: structural-expectation}
    rows: [n_curves]
    columns: [n_points]
    metrics: [population_mise, population_warp_rmse]
  dupuy-coverage:
    caption: The coverage of the two 95% bands, over the middle 80% of the range, as the curves of 201 points grow in number.
    experiments: [bands-of-few, bands]
    where: {method: structural-expectation}
    rows: [n_curves]
    metrics: [inverse_coverage, inverse_warp_coverage]
    side_by_side: true

figures:
  dupuy-figure-1:
    draw: dupuy.two_curves
    methods: [structural-expectation]
    caption: >-
      Figure 1: the mean of two curves has a shape that neither has. Their structural expectation has their
      shape, at their mean time.
  dupuy-figure-2:
    draw: dupuy.simulation
    methods: [structural-expectation, continuous-on-slopes]
    options: {experiment: monotone, method: structural-expectation, rival: continuous-on-slopes, penalty: 1e-2}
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
  - claim: The structural expectation is closer to the increasing f than continuous registration is.
    source: paper
    where: Section 4.1, Figure 2
    measure: the ratio of its MISE against the population's f to that of continuous registration
    of: &f {experiment: monotone, metric: population_mise, method: structural-expectation}
    over: {method: continuous-on-slopes}
    below: 1
    control: &none {name: no registration, of: {method: none}}
    note: As in the paper, the rival registers the derivatives. Most of both errors comes from the sample, and even the true warps leave it.
  - claim: It is closer to the noisy oscillation g, too.
    source: paper
    where: Section 4.1, Figure 3
    measure: the ratio of its MISE against the population's g to that of continuous registration
    of: &g {experiment: damped, metric: population_mise, method: structural-expectation-smoothed}
    over: {method: continuous}
    below: 1
    control: *none
    note: Here the sample sets nearly all of the error, so see also the questions below. The rival registers once to the cross-sectional mean, as in (19), with its penalty tuned on eight other data sets.
  - claim: The cross-sectional mean misrepresents both f and g.
    source: paper
    where: Section 4.1, Figures 2 and 3
    measure: the ratio of the structural expectation's MISE against the population's curve to that of the cross-sectional mean
    of: {experiment: [monotone, damped], metric: population_mise, method: [structural-expectation, structural-expectation-smoothed]}
    over: {method: none}
    each: [experiment]
    names: {monotone: f, damped: g}
    below: 0.5
    control: *none
  - claim: The estimator is consistent as curves and points grow.
    source: paper
    where: Theorem 2.2
    measure: the ratio of its MISE with 135 curves of 101 points to that with 15 curves of 31 points
    of: {experiment: growing, metric: population_mise, method: structural-expectation, n_curves: 135, n_points: 101}
    over: {n_curves: 15, n_points: 31}
    below: 0.25
    control: {name: the cross-sectional mean, of: {method: none}}
    note: An error that falls as 1/m would give 0.11.
  - claim: So is the estimator of each curve's warp.
    source: paper
    where: Theorem 2.6
    measure: the ratio of the warps' RMSE with 135 curves of 101 points to that with 15 curves of 31 points
    of: {experiment: growing, metric: population_warp_rmse, method: structural-expectation, n_curves: 135, n_points: 101}
    over: {n_curves: 15, n_points: 31}
    below: 0.5
    control: {name: no registration, of: {method: none}}
    note: An error that falls as 1/√m would give 0.33.
  - claim: With many curves, the 95% band for the inverse of f holds its level.
    source: paper
    where: Corollary 2.5
    measure: with 120 curves, its coverage over the middle 80% of the range
    of: &many {experiment: bands, metric: inverse_coverage, method: structural-expectation, n_curves: 120}
    published: 0.95
    tolerance: 0.03
    control: &narrow {name: an 80% band, of: {method: narrow-bands}}
    note: The level is asymptotic. The table of coverage has fewer curves too.
  - claim: With many curves, the 95% band for an inverse warp holds its level.
    source: paper
    where: Corollary 2.8
    measure: with 120 curves, its coverage over the middle 80% of the range
    of: {<<: *many, metric: inverse_warp_coverage}
    published: 0.95
    tolerance: 0.03
    control: *narrow
  - claim: For g, criterion (18) as printed picks a bandwidth of 0.011.
    source: paper
    where: Section 4.1
    measure: the bandwidth
    of: {experiment: damped, metric: details.bandwidth, method: criterion-as-printed}
    published: 0.011
    single_run: true
    control: {name: no smoothing, of: {experiment: monotone, method: structural-expectation}}
    note: It compares unregistered curves with the estimate, and always takes the widest kernel. That may be a misprint. A question below alters it.
  - claim: Rescaling scores by the structural expectation balances the differences between examination boards.
    source: paper
    where: Section 4.2
    measure: for 13 simulated boards with known severities, the ratio of the scores' error after rescaling to that before
    of: {experiment: boards, metric: weighted_warp_rmse, method: equating}
    over: {method: none}
    below: 0.5
    control: {name: the scores as given, of: {method: none}}
    note: The paper's scores are not public, so this verdict is on our simulation.
  - claim: The distributions of scores differ between the 13 boards of the Agrégation.
    source: paper
    where: Section 4.2
    untestable: Those scores are not public.

  - claim: Does criterion (18) pick the paper's bandwidth if we alter it, to compare the registered curves?
    source: ours
    measure: with our altered criterion, the bandwidth
    of: {experiment: damped, metric: details.bandwidth, method: structural-expectation-smoothed}
    published: 0.011
    single_run: true
    control: {name: the criterion as printed, of: {method: criterion-as-printed}}
    note: The claims on g use this altered criterion too.
  - claim: Is it still closer to f if the rival registers the curves themselves?
    source: ours
    measure: the ratio of its MISE against the sample's own f to that of continuous registration
    of: {<<: *f, metric: template_mise}
    over: {method: continuous}
    below: 0.9
    control: *none
    note: >-
      The sample's own curve leaves out the error that both share. What remains is tiny for both, and the paper
      itself names the derivatives as a cause of its rival's error.
  - claim: Is it closer to the sample's own g than continuous registration is?
    source: ours
    measure: the ratio of its MISE against the sample's own g to that of continuous registration
    of: {<<: *g, metric: template_mise}
    over: {method: continuous}
    below: 0.9
    control: *none
  - claim: Is it still closer to g if the rival renews its target, in three rounds?
    source: ours
    measure: the ratio of its MISE against the population's g to that of continuous registration
    of: *g
    over: {method: continuous-iterated}
    below: 1
    control: *none
    note: Both are then near the error that the true warps leave.
  - claim: Is it still closer to g if the rival has a good start?
    source: ours
    measure: the ratio of its MISE against the sample's own g to that of continuous registration from an elastic start
    of: {<<: *g, metric: template_mise}
    over: {method: continuous-elastic-start}
    below: 0.9
    control: *none
