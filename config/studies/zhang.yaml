title: Maximum likelihood for the structural mean
paper: Zhang, Estimation of the structural mean of curves, a report on Gervini and Gasser (2005)
summary: >-
  Each curve has hidden landmarks, with spread τ, which are integrated out by Monte Carlo. The report tries
  this on shifted sines with τ = 0.05, but does not give the size of the shifts, so we sweep both. Its
  warps keep the end points and shifts do not, so sharp peaks drawn from the model itself are run too.
  Strides of level walking stand in for its smartphone data.

names:
  shifted-sine: sines
  hidden-landmarks: sharp peaks
  npmle-report: NPMLE as reported
  npmle-matched: NPMLE, τ = 0.3
  npmle-misplaced: misplaced landmarks
  npmle-surplus: a surplus landmark
  npmle-searched: bandwidth searched
  npmle-frozen: warps frozen
  npmle-sweep: NPMLE
  npmle: our default NPMLE
  dtw: dynamic time warping
  none: cross-sectional mean

methods:
  npmle-report:
    method: npmle
    params: &report
      landmarks: [-1.5708, 1.5708, 4.7124]
      landmark_sd: 0.05
      draws: shared
      n_draws: 1000
      bandwidth: rule
      tolerance: 0.01
      screen: false
  # From here on τ is the true spread: 0.3 for the sines, and 0.04 for the model's own peaks.
  npmle-matched: {method: npmle, params: &matched {<<: *report, landmark_sd: 0.3}}
  npmle-misplaced: {method: npmle, params: {<<: *matched, landmarks: [-3, 0, 3]}}
  npmle-surplus: {method: npmle, params: {<<: *matched, landmarks: [-1.5708, 0, 1.5708, 4.7124]}}
  npmle-searched: {method: npmle, params: {<<: *matched, bandwidth: search}}
  npmle-frozen: {method: npmle, params: {<<: *report, landmark_sd: 1e-3, bandwidth: search}, seconds: 0.03}
  npmle-strict: {method: npmle, params: {<<: *matched, tolerance: 1e-4}, max_replicates: 5, seconds: 0.3}
  npmle-sweep: {method: npmle, params: *report, grid: {landmark_sd: [0.05, 0.15, 0.3, 0.6]}}
  npmle: {method: npmle, seconds: 0.15}
  dtw: {method: dtw, params: {smooth: false, penalty: 0, screen: false}, seconds: 0.01}
  none: {method: none, seconds: 0.005}
  arbitrary-shifts: {function: "warpbench.study.run.controls:arbitrary_shifts", seconds: 0.005}

defaults:
  replicates: 30
  metrics: [template_mise, warp_rmse, noise_sd_ratio, details.ess, details.iterations, cpu_time]

experiments:
  sine:
    scenario: shifted-sine
    grid: {form: [mean-plus-error, variance-component, equal-variance]}
    methods:
      [npmle-report, npmle-matched, npmle-misplaced, npmle-surplus, npmle-searched, npmle-frozen, npmle, dtw,
       none, npmle-strict, arbitrary-shifts]
  model:
    scenario: hidden-landmarks
    methods: [npmle-report, npmle-misplaced, npmle-surplus, npmle-searched, npmle-frozen, npmle, dtw, none]
    method_params:
      npmle-report: &true_model {landmarks: [0.25, 0.5, 0.75], landmark_sd: 0.04}
      npmle-searched: *true_model
      npmle-frozen: {landmarks: [0.25, 0.5, 0.75], landmark_sd: 1e-4}
      npmle-misplaced: {landmarks: [0.15, 0.4, 0.65], landmark_sd: 0.04}
      npmle-surplus: {landmarks: [0.25, 0.375, 0.5, 0.75], landmark_sd: 0.04}
  sweep:
    scenario: shifted-sine
    grid: {shift_sd: [0.05, 0.15, 0.3, 0.6]}
    replicates: 20
    methods: [npmle-sweep, none, arbitrary-shifts]

tables:
  zhang-errors:
    caption: >-
      Algorithm 1 as reported; with τ matched to the shifts, whose sd is 0.3; and then with misplaced or
      surplus landmarks, or a search for the bandwidth. With its warps frozen it only smooths the
      cross-sectional mean. The effective sample size (ESS) is per curve, of 1,000
      shared or 128 adapted draws. The report shows pictures only.
    experiments: [sine, model]
    where:
      method: [npmle-report, npmle-matched, npmle-misplaced, npmle-surplus, npmle-searched, npmle-frozen, npmle, dtw, none]
    rows: [scenario, form, method]
    metrics: [template_mise, warp_rmse, noise_sd_ratio, details.ess, cpu_time]
    side_by_side: true
  zhang-sweep:
    caption: The MISE and the iterations on shifted sines, for each size of the shifts and each τ.
    experiments: [sweep]
    where: {method: [npmle-sweep, none]}
    rows: [method, landmark_sd]
    columns: [shift_sd]
    metrics: [template_mise, details.iterations]

figures:
  zhang-sweep:
    draw: zhang.sweep
    caption: >-
      The estimator against the cross-sectional mean, for each size of the shifts and each τ, with 95%
      intervals. The report's bandwidth follows τ, and at τ = 0.05 it is far below the sampling step.
  zhang-figure-1:
    draw: zhang.cancelling
    methods: []
    caption: "Figure 1: two sines out of phase have a cross-sectional mean near zero."
  zhang-figure-2:
    draw: zhang.sines
    methods: [npmle-report, npmle-matched]
    options: {experiment: sine, form: variance-component}
    caption: >-
      Figure 2: the variance-component form, with τ = 0.05 as reported and τ = 0.3 as the shifts have it.
      The narrow bandwidth of the first is why its estimate is rough.
  zhang-figure-3:
    draw: zhang.sines
    methods: [npmle-report, npmle-matched]
    options: {experiment: sine, form: mean-plus-error}
    caption: "Figure 3: the mean-plus-error form. As the report specifies them, it has three times the variance of the other."
  zhang-figure-4:
    draw: zhang.wrong_landmarks
    methods: [npmle-misplaced, npmle-surplus]
    options: {experiment: sine}
    caption: "Figure 4: misplaced and surplus landmarks, with τ = 0.3. Both estimates keep the shape of the sine."
  zhang-model:
    draw: zhang.own_model
    methods: [npmle]
    options: {experiment: model}
    caption: On sharp peaks from its own model, the estimate restores what the cross-sectional mean blurs.
  zhang-figure-5:
    draw: zhang.strides
    methods: []
    caption: "Figure 5: five strides of vertical acceleration. Steady walking varies little in timing."
  zhang-figure-6:
    draw: zhang.stride_means
    methods: [npmle, dtw]
    caption: "Figure 6: three means of those strides. Compare the height and width of the peaks."
  zhang-figure-7:
    draw: zhang.registered_strides
    methods: [npmle]
    caption: "Figure 7: the strides as the NPMLE registers them, and its mean."

claims:
  - claim: On sharp peaks from its own model, maximum likelihood improves greatly on the cross-sectional mean.
    measure: the ratio of its MISE to that of the cross-sectional mean
    of: {experiment: model, metric: template_mise, method: npmle-report}
    over: {method: none}
    below: 0.25
    control: &frozen {name: the estimator with its warps frozen, of: {method: npmle-frozen}}
  - claim: With the report's τ = 0.05, it improves on the cross-sectional mean of sines with small shifts.
    measure: the ratio of its MISE to that of the cross-sectional mean
    of: &swept {experiment: sweep, metric: template_mise, method: npmle-sweep, landmark_sd: 0.05, shift_sd: [0.05, 0.15, 0.3]}
    over: &plain {method: none, landmark_sd: null}
    each: [shift_sd]
    names: {shift_sd: sd}
    below: 1
    control: &unswept {name: arbitrary shifts, of: {method: arbitrary-shifts, landmark_sd: null}}
    note: At this τ the report's bandwidth is far below the step between our 50 points.
  - claim: With that τ, it improves on the cross-sectional mean of sines with large shifts.
    measure: for shifts of sd 0.6, the ratio of its MISE to that of the cross-sectional mean
    of: {<<: *swept, shift_sd: 0.6}
    over: *plain
    below: 1
    control: *unswept
  - claim: With τ = 0.3, it improves on the cross-sectional mean of shifted sines.
    measure: for shifts of sd 0.3, the ratio of its MISE to that of the cross-sectional mean
    of: &sines {experiment: sine, form: mean-plus-error, metric: template_mise, method: npmle-matched}
    over: {method: none}
    below: 1
    control: &arbitrary {name: arbitrary shifts, of: {method: arbitrary-shifts}}
    note: A larger τ also widens the bandwidth, and smoothing alone gains something, which the next claim sets apart.
  - claim: On those sines its warps add to what its smoothing alone achieves.
    measure: with both bandwidths searched, the ratio of its MISE to that with its warps frozen
    of: {<<: *sines, method: npmle-searched}
    over: {method: npmle-frozen}
    below: 1
    control: *arbitrary
    note: This comparison is ours.
  - claim: It estimates the noise level.
    measure: on its own model, the ratio of the estimated to the true sd of the noise
    of: {experiment: model, metric: noise_sd_ratio, method: npmle-report}
    above: 0.9
    below: 1.1
    control: *frozen
  - claim: With an elastic start and draws that adapt to each curve, it estimates the noise level.
    measure: on its own model, the ratio of the estimated to the true sd of the noise
    of: {experiment: model, metric: noise_sd_ratio, method: npmle}
    above: 0.9
    below: 1.1
    control: *frozen
    note: This is our default. The report's draws are shared by all curves, and few of them carry weight.
  - claim: It keeps its advantage under a variance component that its model lacks.
    measure: at τ = 0.3, with the component as the report specifies it, the ratio of its MISE to that of the cross-sectional mean
    of: {<<: *sines, form: variance-component}
    over: {method: none}
    below: 1
    control: *arbitrary
    placebo: *frozen
    note: The report means both forms to have equal variance, but this one has a third of the other's.
  - claim: It keeps that advantage when the two forms do have equal variance.
    measure: at τ = 0.3, the ratio of its MISE to that of the cross-sectional mean
    of: {<<: *sines, form: equal-variance}
    over: {method: none}
    below: 1
    control: *arbitrary
    placebo: *frozen
  - claim: On sines it is robust to misplaced landmarks, and to a surplus one.
    measure: at τ = 0.3, the ratio of its MISE to that with the right landmarks
    of: {<<: *sines, method: [npmle-misplaced, npmle-surplus]}
    over: {method: npmle-matched}
    each: [method]
    names: {npmle-misplaced: misplaced, npmle-surplus: surplus}
    below: 1.5
    control: *arbitrary
    placebo: &none {name: the cross-sectional mean, of: {method: none}}
  - claim: On sharp peaks it is robust to misplaced landmarks.
    measure: with each landmark a tenth of the range too early, the ratio of its MISE to that with the right landmarks
    of: {experiment: model, metric: template_mise, method: npmle-misplaced}
    over: {method: npmle-report}
    below: 1.5
    control: *none
  - claim: On sharp peaks it is robust to a surplus landmark.
    measure: the ratio of its MISE to that with the right landmarks
    of: {experiment: model, metric: template_mise, method: npmle-surplus}
    over: {method: npmle-report}
    below: 1.5
    control: *none
  - claim: A search over bandwidths would improve the estimates.
    measure: on sines with τ = 0.3, the ratio of the MISE after the search to that under the report's rule
    of: {<<: *sines, method: npmle-searched}
    over: {method: npmle-matched}
    below: 1
    control: *none
  - claim: With a tolerance of 0.01 it converges in three iterations, at the report's τ = 0.05.
    measure: the mean number of iterations
    of: {<<: *sines, metric: details.iterations, method: npmle-report}
    below: 5
    published: 3
    control: &strict {name: a tolerance a hundred times smaller, of: {method: npmle-strict}}
    note: &rule We stop when the mean and σ both move by under 1% of the data's sd. That is our own rule, not the one in the report's R appendix.
  - claim: With a tolerance of 0.01 it converges in three iterations, at τ = 0.3.
    measure: the mean number of iterations
    of: {<<: *sines, metric: details.iterations}
    below: 5
    published: 3
    control: *strict
    note: *rule
  - claim: It needs less computation than dynamic time warping.
    measure: the ratio of its CPU time to that of dynamic time warping
    of: {experiment: [sine, model], metric: cpu_time, method: npmle-report}
    over: {method: dtw}
    each: [experiment]
    names: {sine: sines, model: sharp peaks}
    below: 1
    control: {name: the estimator with a tolerance a hundred times smaller, of: {method: npmle-strict}}
    note: Both are our own compiled code, and the times depend on that.
