title: Alignment by moments
paper: James, Curve alignment by moments
summary: >-
  Curves are pulled towards a common shape while the moments of their peaks are made equal. The paper does
  not give its generators, so ours follow its descriptions, and only patterns can be compared. As there,
  weights are tuned on a preliminary data set for the least Sync under limits on σ and P(W). The limit on σ
  is the published σ, so that Sync is compared at the same lack of fit.

methods:
  continuous-linear:
    method: continuous
    params: &ramsay_li
      {warp: linear, n_warp_basis: 6, start: identity, rescale: false, robust: false, max_iterations: 3}
    labels: {method: continuous, warp: linear}
    seconds: 0.02
  landmark-linear:
    method: landmark
    params: {warp: linear, marks: max}
    labels: {method: landmark, warp: linear}
    seconds: 0.01
  moments-linear:
    method: moments
    params: &james {warp: linear, features: [max], n_basis: 30, n_warp_basis: 6, roughness: 0, start: moments}
    tune: &search
      minimise: fitted_sync
      grid:
        sync_weight: [0.03, 0.1, 0.3, 1, 3, 10]
        moment_weight: [1e3, 1e5]
        warp_weight: [1e-3, 0.1, 10]
    labels: {method: moments, warp: linear}
  continuous-nonlinear:
    method: continuous
    params: {<<: *ramsay_li, warp: standardised}
    tune: {minimise: fitted_sync, grid: {penalty: [1e-6, 1e-5, 1e-4, 1e-3, 1e-2]}}
    labels: {method: continuous, warp: nonlinear}
    seconds: 0.02
  landmark-nonlinear:
    method: landmark
    params: {warp: nonlinear, marks: max}
    labels: {method: landmark, warp: nonlinear}
    seconds: 0.01
  moments-nonlinear:
    method: moments
    params: {<<: *james, warp: standardised}
    tune: *search
    labels: {method: moments, warp: nonlinear}
    seconds: 0.1

defaults:
  replicates: 100
  methods: [continuous-linear, landmark-linear, moments-linear, continuous-nonlinear, landmark-nonlinear, moments-nonlinear]
  metrics: [fitted_sync, sigma, sync, distortion, warp_rmse, cpu_time]

experiments:
  one:
    scenario: gaussian-bumps
    limits:
      moments-linear: {sigma: 0.0013, distortion: 0.5}
      moments-nonlinear: {sigma: 0.0013, distortion: 0.5}
  two:
    scenario: split-bumps
    limits:
      moments-linear: {sigma: 0.0020, distortion: 0.5}
      moments-nonlinear: {sigma: 0.0008, distortion: 0.5}
  three:
    scenario: peak-trough
    method_params: &peak_and_trough
      landmark-linear: {marks: max-min}
      landmark-nonlinear: {marks: max-min}
      moments-linear: {features: [max, min]}
      moments-nonlinear: {features: [max, min]}
    limits:
      moments-linear: {sigma: 0.028, distortion: 0.5}
      moments-nonlinear: {sigma: 0.009, distortion: 0.5}
  four:
    scenario: peak-trough-drift
    method_params: *peak_and_trough
    limits:
      moments-linear: {sigma: 0.039, distortion: 0.5}
      moments-nonlinear: {sigma: 0.014, distortion: 0.5}

tables:
  james-table-1:
    caption: >-
      Table 1: Sync in percent, and σ, for simulations one to four. As in the paper, Sync is taken on the
      amplitude functions for moments, and on smoothed curves for the others. The paper prints the first
      Sync of nonlinear moments as "<0.01". Without noise our smoothing splines interpolate, so their σ is zero.
    rows: [warp, method]
    columns: [scenario]
    rename: {fitted_sync: sync, sync: retimed_sync}
    metrics: [sync, sigma, retimed_sync]
    shown: [sync, sigma]
    side_by_side: true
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
      - {warp: nonlinear, method: moments, metric: sync, values: [0.01, 0.59, 0.76, 1.20]}
      - {warp: nonlinear, method: moments, metric: sigma, values: [0.0013, 0.0008, 0.009, 0.014]}
  james-retimed:
    caption: >-
      The same fits, judged without shrinkage: the Sync of the observed curves once re-timed, and the error
      of the warps. Shrinking lowers the first table's Sync without moving any curve.
    rows: [warp, method]
    columns: [scenario]
    rename: {sync: retimed_sync}
    metrics: [retimed_sync, warp_rmse]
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
      Figure 2: why each term is needed. Without penalties nothing is aligned. Without the moments, curves
      shrink towards a wrong shape and σ rises. The thick grey line is the true shape.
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
  - claim: Nonlinear moments beats continuous registration when the cross-sectional mean is poor.
    of: {experiment: [two, three, four], metric: fitted_sync, method: moments-nonlinear}
    over: {method: continuous-nonlinear}
    each: [scenario]
    below: 1
  - claim: Nonlinear moments reaches a lower Sync than landmarks.
    of: {metric: fitted_sync, method: moments-nonlinear}
    over: {method: landmark-nonlinear}
    each: [scenario]
    below: 1
  - claim: Continuous registration works very well on simulation one.
    of: {experiment: one, metric: fitted_sync, method: [continuous-linear, continuous-nonlinear]}
    each: [method]
    below: 1
  - claim: Nonlinear continuous registration fails on simulations two to four.
    of: {experiment: [two, three, four], metric: fitted_sync, method: continuous-nonlinear}
    each: [scenario]
    above: 10
    published: 27.4
  - claim: Linear continuous registration fails on simulations two to four.
    of: {experiment: [two, three, four], metric: fitted_sync, method: continuous-linear}
    each: [scenario]
    above: 30
    published: 76.8
    note: Our optimiser may stretch as well as shift, and that leads out of most local minima.
  - claim: One landmark cannot correct the spread of the curves in simulation one.
    of: {experiment: one, metric: fitted_sync, method: landmark-linear}
    above: 5
    published: 11.86
    note: The generator's spread was set by the published landmark rows, so this agreement is no evidence.
  - claim: Nonlinear warps do much better than linear ones on simulation three.
    of: {experiment: three, metric: sync, method: moments-nonlinear}
    over: {method: moments-linear}
    below: 0.5
  - claim: The price of moments is a somewhat higher σ.
    of: {experiment: four, metric: sigma, method: moments-nonlinear}
    over: {method: landmark-nonlinear}
    above: 1
    note: Tuning lets σ rise to the published value, so the size of the rise is no evidence.
