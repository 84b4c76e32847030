title: Alignment by moments
paper: James, Curve alignment by moments
summary: >-
  Curves are pulled towards a common shape while the moments of their peaks are made equal. The score, Sync,
  is the variance left between curves, in percent. The paper takes it on fitted curves, which shrinking
  alone brings together, so we also take it on the observed curves once re-timed. Moments and its rival
  both start from the identity. The paper does not give its generators: compare patterns, not digits.

names:
  gaussian-bumps: simulation one
  split-bumps: simulation two
  peak-trough: simulation three
  peak-trough-drift: simulation four
  continuous-nonlinear: continuous, from the identity
  continuous-from-landmarks: continuous, from landmarks
  moments-from-moments: moments, from matched moments
  moments-from-identity: moments, from the identity
  no-moments-from-identity: no moments, from the identity
  moments-unscheduled: moments, without the schedule
  moments-unpenalised: (b) no penalties
  moments-penalised: (d) all four terms
  moments-on-growth: moments, at the paper's weights
  no-moments-on-growth: the same without moments
  none: no registration

methods:
  continuous-linear:
    method: continuous
    params: &ramsay_li
      {warp: linear, n_warp_basis: 6, start: identity, rescale: false, robust: false, max_iterations: 3, screen: false}
    labels: {method: continuous, warp: linear}
    seconds: 0.02
  landmark-linear:
    method: landmark
    params: {warp: linear, marks: max, screen: false}
    labels: {method: landmark, warp: linear}
    seconds: 0.01
  moments-linear:
    method: moments
    params: &james
      {warp: linear, features: [max], n_basis: 30, n_warp_basis: 6, roughness: 0, start: identity, screen: false}
    # Section 4.3: fine in λ_sync, and coarse in the other two. Our time runs from 0 to 1, so the values differ.
    tune: &search
      minimise: fitted_sync
      grid:
        sync_weight: &fine [0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10]
        moment_weight: &coarse [0.1, 1, 10]
        warp_weight: [1e-3, 0.1]
      data_sets: 3
    labels: {method: moments, warp: linear}
  continuous-nonlinear:
    method: continuous
    params: &nonlinear {<<: *ramsay_li, warp: standardised}
    tune: &penalties {minimise: sync, grid: {penalty: [1e-8, 1e-7, 1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 0.1]}, data_sets: 5}
    labels: {method: continuous, warp: nonlinear}
    seconds: 0.02
  landmark-nonlinear:
    method: landmark
    params: {warp: nonlinear, marks: max, screen: false}
    labels: {method: landmark, warp: nonlinear}
    seconds: 0.01
  moments-nonlinear:
    method: moments
    params: {<<: *james, warp: standardised}
    tune: *search
    labels: {method: moments, warp: nonlinear}
    seconds: 0.05
  # The equal contest: each is tuned for the least re-timed Sync, under the same limit on P(W).
  continuous-from-landmarks:
    method: continuous
    params: {<<: *nonlinear, start: landmarks}
    tune: *penalties
    max_replicates: 30
    seconds: 0.02
  moments-from-identity: &contestant
    method: moments
    params: &standardised {<<: *james, warp: standardised, warp_weight: 1e-3}
    tune: {minimise: sync, grid: {sync_weight: *fine, moment_weight: *coarse}, data_sets: 3}
    max_replicates: 30
    seconds: 0.05
  no-moments-from-identity:
    <<: *contestant
    params: {<<: *standardised, moment_weight: 0}
    tune: {minimise: sync, grid: {sync_weight: *fine, warp_weight: [1e-3, 0.1, 10]}, data_sets: 3}
  moments-from-moments:
    <<: *contestant
    params: {<<: *standardised, start: moments, moment_weight: 1e3}
    tune: {minimise: sync, grid: {sync_weight: [0.03, 0.3, 3, 30, 300]}, data_sets: 3}
  moments-unscheduled: {<<: *contestant, params: {<<: *standardised, schedule: false}}
  # Figure 2(b) and (d), for each size of the basis.
  moments-unpenalised:
    method: moments
    params: &figure_2 {<<: *standardised, features: [max, min], sync_weight: 0, moment_weight: 0, warp_weight: 0}
    grid: &bases {n_basis: [6, 7, 8, 10, 30]}
    seconds: 0.03
  moments-penalised:
    method: moments
    params: {<<: *figure_2, sync_weight: 0.3, moment_weight: 1, warp_weight: 1e-3}
    grid: *bases
    seconds: 0.03
  # Section 5. The paper's λ_mom and λ_W are for time in years, so ours are 7.5² times as large.
  moments-on-growth:
    method: moments
    params: &growth
      {<<: *standardised, features: [max, min], start: moments, sync_weight: 0.2, moment_weight: 5.625e6, warp_weight: 562.5}
    seconds: 0.03
  moments-on-growth-grid:
    method: moments
    params: *growth
    grid: {moment_weight: [5.625e4, 5.625e5, 5.625e6, 5.625e7], warp_weight: [5.625, 56.25, 562.5]}
    max_replicates: 10
    seconds: 0.03
  moments-on-growth-shrunk:
    method: moments
    params: {<<: *growth, sync_weight: 2}
    grid: {moment_weight: [5.625e6], warp_weight: [562.5]}
    max_replicates: 10
    seconds: 0.03
  no-moments-on-growth: {method: moments, params: {<<: *growth, start: identity, moment_weight: 0}, seconds: 0.03}
  none: {method: none, max_replicates: 30, seconds: 0.005}

defaults:
  replicates: 100
  methods:
    [continuous-linear, landmark-linear, moments-linear, continuous-nonlinear, landmark-nonlinear, moments-nonlinear,
     continuous-from-landmarks, moments-from-moments, moments-from-identity, no-moments-from-identity,
     moments-unscheduled, none]
  metrics: [fitted_sync, sigma, sync, distortion, warp_rmse, cpu_time]
  limits:
    continuous-nonlinear: &gentle {distortion: 0.5}
    moments-linear: *gentle
    moments-nonlinear: *gentle
    continuous-from-landmarks: *gentle
    moments-from-moments: *gentle
    moments-from-identity: *gentle
    no-moments-from-identity: *gentle
    moments-unscheduled: *gentle

# The paper does not give its limits on σ. Ours are twice the σ that Table 1 gives the rivals.
experiments:
  one:
    scenario: gaussian-bumps
    methods:
      [continuous-linear, landmark-linear, moments-linear, continuous-nonlinear, landmark-nonlinear, moments-nonlinear, none]
    limits: {moments-linear: {sigma: 0.001}, moments-nonlinear: {sigma: 0.001}}
  two:
    scenario: split-bumps
    limits: {moments-linear: {sigma: 0.0006}, moments-nonlinear: {sigma: 0.0006}}
  three:
    scenario: peak-trough
    method_params: &peak_and_trough
      landmark-linear: {marks: max-min}
      landmark-nonlinear: {marks: max-min}
      moments-linear: &both {features: [max, min], n_basis: 8}
      moments-nonlinear: *both
      moments-from-moments: *both
      moments-from-identity: *both
      no-moments-from-identity: *both
      moments-unscheduled: *both
    limits: {moments-linear: {sigma: 0.008}, moments-nonlinear: {sigma: 0.008}}
  four:
    scenario: peak-trough-drift
    method_params: *peak_and_trough
    limits: {moments-linear: {sigma: 0.018}, moments-nonlinear: {sigma: 0.018}}
  basis:
    scenario: peak-trough
    replicates: 10
    methods: [moments-unpenalised, moments-penalised]
    metrics: [sigma]
  no-markers:
    function: warpbench.scenarios.split_plateaus:generate
    replicates: 20
    methods: [moments-from-moments, moments-from-identity, no-moments-from-identity, none]
    method_params:
      moments-from-moments: &global {features: [derivative-0]}
      moments-from-identity: *global
      no-moments-from-identity: *global
  growth:
    function: warpbench.scenarios.boys:generate
    replicates: 20
    methods:
      [moments-on-growth, moments-on-growth-grid, moments-on-growth-shrunk, no-moments-on-growth, continuous-nonlinear, none]
    metrics: [template_mise, fitted_sync, sigma]

tables:
  james-table-1:
    caption: >-
      Table 1: Sync in percent, and σ, for simulations one to four. As in the paper, Sync is taken on the
      amplitude functions for moments, and on smoothed curves for the others.
    experiments: &table_1 [one, two, three, four]
    where: &six
      method: [continuous-linear, landmark-linear, moments-linear, continuous-nonlinear, landmark-nonlinear, moments-nonlinear]
    rows: [warp, method]
    columns: [scenario]
    rename: {fitted_sync: sync, sync: retimed_sync}
    metrics: [sync, sigma, retimed_sync]
    shown: [sync, sigma]
    side_by_side: true
    no_evidence:
      - {where: {method: landmark, metric: sync}, because: the spreads of our generators were set by these cells}
      - {where: {method: [continuous, landmark], metric: sigma}, because: "the rivals' σ is that of a smoothing spline, and tests no aligner"}
    differences:
      - where: {method: moments, warp: linear, scenario: [peak-trough, peak-trough-drift]}
        because: our limit on σ is far below the paper's own σ, so the curves are shrunk less
      - {where: {method: moments}, because: "the paper gives neither its curves, nor its bases, nor its limits for tuning"}
      - {where: {method: continuous}, because: "how far continuous registration gets depends on the curves, which are ours"}
    published_along: {scenario: [gaussian-bumps, split-bumps, peak-trough, peak-trough-drift]}
    published:
      - {warp: linear, method: continuous, metric: sync, values: [0.02, 76.50, 78.63, 75.37]}
      - {warp: linear, method: continuous, metric: sigma, values: [0.0005, 0.0003, 0.004, 0.009]}
      - {warp: linear, method: landmark, metric: sync, values: [11.86, 1.15, 9.39, 15.64]}
      - {warp: linear, method: landmark, metric: sigma, values: [0.0005, 0.0003, 0.004, 0.009]}
      - {warp: linear, method: moments, metric: sync, values: [0.07, 0.50, 8.33, 13.71]}
      - {warp: linear, method: moments, metric: sigma, values: [0.0013, 0.0020, 0.028, 0.039]}
      - {warp: nonlinear, method: continuous, metric: sync, values: [0.06, 39.47, 21.55, 21.18]}
      - {warp: nonlinear, method: continuous, metric: sigma, values: [0.0005, 0.0003, 0.004, 0.009]}
      - {warp: nonlinear, method: landmark, metric: sync, values: [12.32, 6.31, 2.86, 1.42]}
      - {warp: nonlinear, method: landmark, metric: sigma, values: [0.0005, 0.0003, 0.004, 0.009]}
      - {warp: nonlinear, method: moments, metric: sync, values: ["<0.01", 0.59, 0.76, 1.20]}
      - {warp: nonlinear, method: moments, metric: sigma, values: [0.0013, 0.0008, 0.009, 0.014]}
  james-retimed:
    caption: >-
      The same fits, judged without shrinkage: the Sync of the observed curves once re-timed, and the error
      of the warps. Shrinking lowers the first table's Sync without moving any curve.
    experiments: *table_1
    where: *six
    rows: [warp, method]
    columns: [scenario]
    rename: {sync: retimed_sync}
    metrics: [retimed_sync, warp_rmse]
    side_by_side: true
  james-basis:
    caption: >-
      How Figure 2 fixes the number of B-splines for simulations three and four. There σ is 0.006, both without
      penalties (b) and with all four terms (d). Seven or eight come nearest to both, and we take the more flexible.
    experiments: [basis]
    rows: [n_basis]
    columns: [method]
    metrics: [sigma]
  james-growth:
    caption: >-
      Figure 4 as numbers: the mean squared distance of each mean acceleration from that of landmark registration,
      over random sets of ten boys.
    experiments: [growth]
    where: {method: [moments-on-growth, no-moments-on-growth, continuous-nonlinear, none]}
    rows: [method]
    metrics: [template_mise]
  james-starts:
    caption: >-
      The equal contest, with nonlinear warps: Sync of the re-timed curves, and the distortion P(W). All are
      tuned for that Sync, with P(W) at most 0.5. "No moments" is
      James's criterion without its moment term.
    experiments: [two, three, four]
    where:
      method:
        [continuous-nonlinear, continuous-from-landmarks, moments-from-moments, moments-from-identity,
         no-moments-from-identity, moments-unscheduled]
    rows: [method]
    columns: [scenario]
    rename: {sync: retimed_sync}
    metrics: [retimed_sync, distortion, warp_rmse]
    shown: [retimed_sync, distortion]
    side_by_side: true

figures:
  james-figure-1:
    draw: james.growth
    methods: [moments-nonlinear]
    caption: >-
      Figure 1: height acceleration of ten Berkeley boys, before and after alignment. The cross-sectional
      mean understates both the spurt and the slowdown.
  james-figure-2:
    draw: james.terms
    methods: [moments-nonlinear]
    caption: >-
      Figure 2: (a) ten warped curves, and their amplitude functions (b) without penalties, (c) without the moment
      term, and (d) with all four terms. All start from the identity. The thick grey line is the true shape.
  james-figure-3:
    draw: james.tuning
    methods: [moments-nonlinear]
    options: {moment_weights: [1e3, 1e4, 1e5, 1e6], warp_weights: [0.1, 1, 10]}
    caption: >-
      Figure 3: one line for each pair of λ_mom and λ_W on the growth curves. Sync is bought with σ, through
      λ_sync. The dot has the least Sync with σ ≤ 0.1 and P(W) ≤ 0.5.
  james-figure-4:
    draw: james.means
    methods: [moments-nonlinear, landmark-nonlinear, continuous-nonlinear]
    caption: "Figure 4: the mean acceleration by five methods. The paper takes landmarks as the standard here."
  james-figure-5:
    draw: james.simulations
    methods: []
    caption: "Figure 5: one data set of simulations one, two and four, with the original shape in thick grey."

claims:
  - claim: When the cross-sectional mean is poor, moments aligns far better than continuous registration.
    source: paper
    where: Section 6, Table 1
    measure: with nonlinear warps, the ratio of its re-timed Sync to that of continuous registration
    of: &poor_mean {experiment: [two, three, four], metric: sync, method: moments-nonlinear}
    over: {method: continuous-nonlinear}
    each: [experiment]
    names: &simulations {one: simulation one, two: simulation two, three: simulation three, four: simulation four}
    below: 0.2
    control: &none {name: no registration, of: {method: none}}
    placebo: {name: the same criterion without its moment term, of: {method: no-moments-from-identity}}
    note: The same ratio in Table 1 is 0.015 to 0.06.
  - claim: The moment term is a vital part of the fit.
    source: paper
    where: Sections 4.1 and 5, Figure 2
    measure: the ratio of the re-timed Sync with the term to that without it
    of: {<<: *poor_mean, method: moments-from-identity}
    over: {method: no-moments-from-identity}
    each: [experiment]
    names: *simulations
    below: 0.5
    control: *none
    note: Both start from the identity, and are tuned alike.
  - claim: Moments is at least comparable with landmark registration.
    source: paper
    where: Section 6, Table 1
    measure: with nonlinear warps, the ratio of its Sync in Table 1 to that of landmark registration
    of: {experiment: *table_1, metric: fitted_sync, method: moments-nonlinear}
    over: {method: landmark-nonlinear}
    each: [experiment]
    names: *simulations
    below: 1
    control: *none
  - claim: Continuous registration works very well on simulation one.
    source: paper
    where: Section 6, Table 1
    measure: its re-timed Sync in percent
    of: {experiment: one, metric: sync, method: &continuous [continuous-linear, continuous-nonlinear]}
    each: [method]
    names: &warps {continuous-linear: linear, continuous-nonlinear: nonlinear, two: two, three: three, four: four}
    below: 1
    control: *none
  - claim: It does poorly on simulations two to four, where the cross-sectional mean is unlike the curves.
    source: paper
    where: Section 6, Table 1
    measure: its re-timed Sync in percent
    of: {<<: *poor_mean, method: *continuous}
    each: [experiment, method]
    names: *warps
    above: 10
    control: {name: continuous registration started from landmarks, of: {method: continuous-from-landmarks}}
  - claim: Nonlinear warps do considerably better than linear ones on simulation three.
    source: paper
    where: Section 6, Table 1
    measure: for moments, the ratio of the re-timed Sync with nonlinear warps to that with linear ones
    of: {experiment: three, metric: sync, method: moments-nonlinear}
    over: {method: moments-linear}
    below: 0.5
    control:
      name: landmarks on simulation one, whose true warps are lines
      of: {experiment: one, method: landmark-nonlinear}
      over: {method: landmark-linear}
  - claim: One landmark cannot correct the spread of the curves in simulation one.
    source: paper
    where: Section 6, Table 1
    measure: with linear warps, the re-timed Sync of landmark registration in percent
    of: {experiment: one, metric: sync, method: landmark-linear}
    above: 5
    published: 11.86
    control: {name: continuous registration, of: {method: continuous-linear}}
    by_construction: Our generator's spread was set by the published landmark rows, so agreement is no evidence.
  - claim: The price of moments is a somewhat higher σ.
    source: paper
    where: Section 6, Table 1
    measure: on simulation four, the ratio of its σ to that of a smoothing spline
    of: {experiment: four, metric: sigma, method: moments-nonlinear}
    over: {method: landmark-nonlinear}
    above: 1
    control: {name: continuous registration, of: {method: continuous-nonlinear}}
    by_construction: Our tuning lets σ rise to twice the rivals', so the rise is no evidence.
  - claim: Moments aligns well even where no marker stands out and the cross-sectional mean is poor.
    source: paper
    where: Sections 1, 6 and 7
    measure: on flat-topped pulses in two groups, with the moment of |g|, its re-timed Sync in percent
    of: &plateaus {experiment: no-markers, metric: sync, method: moments-from-moments}
    below: 10
    control: *none
    placebo: {name: the same criterion without its moment term, of: {method: no-moments-from-identity}}
    note: >-
      The paper has no simulation of this, so the verdict is on ours. The fit starts from the warps that match
      the moments, which needs no marker. A question below starts it from the identity.
  - claim: It is best to begin with a high λ_mom, and to lower that while raising λ_sync.
    source: paper
    where: Section 6
    measure: the ratio of the re-timed Sync with that schedule to that with fixed weights
    of: {experiment: [two, three], metric: sync, method: moments-from-identity}
    over: {method: moments-unscheduled}
    each: [experiment]
    names: *simulations
    below: 1
    control: *none
    note: The paper does not give its schedule, so this verdict is on ours. Both are tuned alike.
  - claim: On the growth curves, the fit hardly depends on λ_mom and λ_W.
    source: paper
    where: Sections 4.3 and 5, Figure 3
    measure: at λ_sync = 0.2, the ratio of Sync or σ under each of the paper's twelve pairs to that under the pair that it chose
    of: {experiment: growth, metric: [fitted_sync, sigma], method: moments-on-growth-grid}
    over: {method: moments-on-growth, moment_weight: null, warp_weight: null}
    each: [metric, moment_weight, warp_weight]
    names: {fitted_sync: Sync, sigma: σ, moment_weight: λ_mom, warp_weight: λ_W}
    above: 0.8
    below: 1.25
    control: {name: a tenfold λ_sync, of: {method: moments-on-growth-shrunk}}
    note: >-
      The paper does not say which ten boys it has or how it smoothed them, so this verdict is on random sets of ten.
      It is λ_W that matters here, as a question below shows.
  - claim: Of the mean growth curves, that of moments is the nearest to that of landmarks.
    source: paper
    where: Section 5, Figure 4
    measure: the ratio of a rival's squared distance from the landmark mean to that of moments
    of: {experiment: growth, metric: template_mise, method: [continuous-nonlinear, no-moments-on-growth]}
    over: {method: moments-on-growth}
    each: [method]
    names: &on_growth {continuous-nonlinear: continuous, no-moments-on-growth: λ_mom = 0, moments-on-growth: moments}
    above: 1
    control: {name: moments against no registration, of: {method: moments-on-growth}, over: {method: none}}
    note: &which_boys >-
      This verdict is on random sets of ten boys, with our own continuous registration. A run with the peers adds
      R's standard one to the table of the growth curves.
  - claim: That of continuous registration is the furthest, behind moments with λ_mom = 0.
    source: paper
    where: Section 5, Figure 4
    measure: the ratio of their squared distances from the landmark mean
    of: {experiment: growth, metric: template_mise, method: continuous-nonlinear}
    over: {method: no-moments-on-growth}
    above: 1
    control: {name: continuous against no registration, over: {method: none}}
    note: *which_boys
  - claim: All of them improve considerably on the cross-sectional mean.
    source: paper
    where: Section 5, Figure 4
    measure: the ratio of their squared distance from the landmark mean to that of the cross-sectional mean
    of: {experiment: growth, metric: template_mise, method: [moments-on-growth, no-moments-on-growth, continuous-nonlinear]}
    over: {method: none}
    each: [method]
    names: *on_growth
    below: 0.5
    control: *none
    note: *which_boys

  - claim: Does continuous registration also succeed if landmarks give it its start?
    source: ours
    measure: its re-timed Sync in percent
    of: {<<: *poor_mean, method: continuous-from-landmarks}
    each: [experiment]
    names: *simulations
    below: 1
    control: *none
    note: That needs the marks which moments does without. The table of the equal contest gives both methods both starts.
  - claim: On the growth curves, is the fit insensitive to λ_mom alone?
    source: ours
    measure: at the paper's λ_sync and λ_W, the ratio of Sync or σ under each λ_mom to that under the one that it chose
    of: {experiment: growth, metric: [fitted_sync, sigma], method: moments-on-growth-grid, warp_weight: 562.5}
    over: {method: moments-on-growth, moment_weight: null, warp_weight: null}
    each: [metric, moment_weight]
    names: {fitted_sync: Sync, sigma: σ, moment_weight: λ_mom}
    above: 0.8
    below: 1.25
    control: {name: a tenfold λ_sync, of: {method: moments-on-growth-shrunk}}
  - claim: Does moments also align the flat-topped pulses from the identity?
    source: ours
    measure: its re-timed Sync in percent
    of: {<<: *plateaus, method: moments-from-identity}
    below: 10
    control: *none
    note: From there our optimiser often ends in a local minimum, at ten times the criterion's least value.
  - claim: Does moments beat landmarks even when shrinking does not count?
    source: ours
    measure: with nonlinear warps, the ratio of its re-timed Sync to that of landmark registration
    of: {experiment: *table_1, metric: sync, method: moments-nonlinear}
    over: {method: landmark-nonlinear}
    each: [experiment]
    names: *simulations
    below: 1
    control: *none
    note: From the identity the odd data set ends in a local minimum, which sways a mean.
