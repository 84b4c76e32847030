title: Maximum likelihood for the structural mean
paper: Zhang, Estimation of the structural mean of curves, a report on Gervini and Gasser (2005)
summary: >-
  Hidden landmarks are integrated out by Monte Carlo. The report tests this on shifted sines, though its
  warps keep the end points and shifts do not; hidden-landmarks is drawn from the model itself. It does not
  give the size of the shifts, which here have sd 0.3. Strides of level walking stand in for its
  smartphone data.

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
  npmle-misplaced: {method: npmle, params: {<<: *report, landmarks: [-3, 0, 3]}}
  npmle-surplus: {method: npmle, params: {<<: *report, landmarks: [-1.5708, 0, 1.5708, 4.7124]}}
  npmle-searched: {method: npmle, params: {<<: *report, bandwidth: search}}
  npmle: {method: npmle, seconds: 0.15}
  dtw: {method: dtw, params: {smooth: false, penalty: 0}}
  none: {method: none}

defaults:
  replicates: 30
  methods: [npmle-report, npmle-misplaced, npmle-surplus, npmle-searched, npmle, dtw, none]
  metrics: [template_mise, warp_rmse, noise_sd_ratio, details.ess, details.iterations, cpu_time]

experiments:
  sine:
    scenario: shifted-sine
    grid: {form: [mean-plus-error, variance-component]}
  model:
    scenario: hidden-landmarks
    method_params:
      npmle-report: &true_model {landmarks: [0.25, 0.5, 0.75], landmark_sd: 0.04}
      npmle-searched: *true_model
      npmle-misplaced: {landmarks: [0.15, 0.4, 0.65], landmark_sd: 0.04}
      npmle-surplus: {landmarks: [0.25, 0.375, 0.5, 0.75], landmark_sd: 0.04}

tables:
  zhang-errors:
    caption: >-
      Algorithm 1 as reported, with misplaced or surplus landmarks, and with the bandwidth search; then our
      default, whose draws adapt to each curve. The effective sample size is per curve, of 1,000 shared or
      128 adapted draws. The report shows pictures only.
    rows: [scenario, form, method]
    metrics: [template_mise, warp_rmse, noise_sd_ratio, details.ess, cpu_time]
    side_by_side: true

figures:
  zhang-figure-1:
    draw: zhang.cancelling
    methods: []
    caption: "Figure 1: two sines out of phase have a cross-sectional mean near zero."
  zhang-figure-2:
    draw: zhang.sines
    methods: [npmle-report, npmle]
    options: {experiment: sine, form: variance-component}
    caption: >-
      Figure 2: the variance-component form. The report's bandwidth is far below the sampling step, which is
      why its estimate is rough.
  zhang-figure-3:
    draw: zhang.sines
    methods: [npmle-report, npmle]
    options: {experiment: sine, form: mean-plus-error}
    caption: "Figure 3: the mean-plus-error form, with the same total variance."
  zhang-figure-4:
    draw: zhang.wrong_landmarks
    methods: [npmle-misplaced, npmle-surplus]
    options: {experiment: sine}
    caption: "Figure 4: misplaced and surplus landmarks. Both estimates keep the shape of the sine."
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
  - claim: On shifted sines the estimator improves on the cross-sectional mean.
    of: {experiment: sine, metric: template_mise, method: npmle-report}
    over: {method: none}
    each: [form]
    below: 1
    note: Its warps keep the ends, τ = 0.05 is far below the shifts, and its bandwidth is below the sampling step.
  - claim: Under its own model it improves greatly on the cross-sectional mean.
    of: {experiment: model, metric: template_mise, method: npmle-report}
    over: {method: none}
    below: 0.25
  - claim: It estimates the noise level.
    of: {experiment: model, metric: noise_sd_ratio, method: [npmle-report, npmle]}
    each: [method]
    above: 0.9
    below: 1.1
  - claim: It is robust to variance components that its model lacks.
    of: {experiment: sine, metric: template_mise, method: npmle-report, form: variance-component}
    over: {form: mean-plus-error}
    below: 1.5
  - claim: It is robust to misplaced landmarks.
    of: {metric: template_mise, method: npmle-misplaced}
    over: {method: npmle-report}
    each: [scenario]
    below: 2
  - claim: It is robust to a surplus landmark.
    of: {metric: template_mise, method: npmle-surplus}
    over: {method: npmle-report}
    each: [scenario]
    below: 2
  - claim: A search over bandwidths would improve the rough estimates.
    of: {experiment: sine, metric: template_mise, method: npmle-searched}
    over: {method: npmle-report}
    below: 1
  - claim: With a tolerance of 0.01 it converges in three iterations.
    of: {experiment: sine, metric: details.iterations, method: npmle-report}
    below: 10
    published: 3
  - claim: It needs less computation than dynamic time warping.
    of: {metric: cpu_time, method: npmle-report}
    over: {method: dtw}
    each: [scenario]
    below: 1
