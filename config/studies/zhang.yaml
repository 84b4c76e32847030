title: Maximum likelihood for the structural mean
paper: Zhang, Estimation of the structural mean of curves, a report on Gervini and Gasser (2005)
summary: >-
  Each curve has hidden landmarks, with spread τ, which are integrated out by Monte Carlo. The report tries
  this on shifted sines with τ = 0.05. It gives neither the size of the shifts nor the number of points, and the
  result depends on both, so we run several. Sharp peaks drawn from the model itself are our addition.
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
      stop: absolute
      tolerance: 0.01
      max_iterations: 1000
      screen: false
  npmle-misplaced: {method: npmle, params: {<<: *report, landmarks: [-3, 0, 3]}}
  npmle-misplaced-sweep: {method: npmle, params: {<<: *report, landmarks: [-3, 0, 3]}, grid: {landmark_sd: [0.04, 0.3]}}
  npmle-strict: {method: npmle, params: {<<: *report, tolerance: 0.003}, max_replicates: 3}
  npmle-surplus: {method: npmle, params: {<<: *report, landmarks: [-1.5708, 0, 1.5708, 4.7124]}}
  npmle-searched: {method: npmle, params: {<<: *report, bandwidth: search}}
  # Here τ is the true spread of the shifts.
  npmle-matched: {method: npmle, params: {<<: *report, landmark_sd: 0.3}}
  npmle-matched-searched: {method: npmle, params: {<<: *report, landmark_sd: 0.3, bandwidth: search}}
  npmle-frozen: {method: npmle, params: {<<: *report, landmark_sd: 1e-3, bandwidth: search}, seconds: 0.03}
  npmle-sweep: {method: npmle, params: *report, grid: {landmark_sd: [0.05, 0.15, 0.3, 0.6]}}
  npmle: {method: npmle, max_replicates: 10, seconds: 0.15}
  dtw: {method: dtw, params: {smooth: false, penalty: 0, screen: false}, seconds: 0.01}
  none: {method: none, seconds: 0.005}
  arbitrary-shifts: {function: "warpbench.study.run.controls:arbitrary_shifts", seconds: 0.005}

defaults:
  replicates: 30
  metrics: [template_mise, warp_rmse, noise_sd_ratio, lateral_shift, details.ess, details.iterations, cpu_time]

experiments:
  sine:
    scenario: shifted-sine
    grid: {form: [mean-plus-error, variance-component, equal-variance], n_points: [50, 200]}
    replicates: 20
    methods:
      [npmle-report, npmle-matched, npmle-misplaced, npmle-surplus, npmle-searched, npmle-matched-searched,
       npmle-frozen, npmle, dtw, none, arbitrary-shifts]
  # The same data sets as one form of the sines.
  lateral:
    scenario: shifted-sine
    grid: {form: [mean-plus-error], n_points: [50, 200]}
    replicates: 20
    methods: [npmle-misplaced-sweep, npmle-strict]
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
    grid: {shift_sd: [0.05, 0.15, 0.3, 0.6], n_points: [50, 200]}
    replicates: 12
    methods: [npmle-sweep, none, arbitrary-shifts]

tables:
  zhang-robustness:
    caption: >-
      The simulations of Section 4, which the report shows as pictures only: the MISE of the structural mean, with
      τ = 0.05 and shifts of sd 0.3.
    experiments: [sine]
    where: {form: [mean-plus-error, variance-component], method: [npmle-report, npmle-misplaced, npmle-surplus, none]}
    rows: [form, method]
    columns: [n_points]
    metrics: [template_mise]
  zhang-errors:
    caption: >-
      Algorithm 1 as reported, with τ = 0.05; with τ matched to the shifts, whose sd is 0.3; and as reported but with
      misplaced or surplus landmarks, or a search for the bandwidth. With its warps frozen it only smooths the
      cross-sectional mean. The effective sample size (ESS) is per curve, of 1,000
      shared or 128 adapted draws. The report shows pictures only.
    experiments: [sine, model]
    where:
      method: [npmle-report, npmle-matched, npmle-misplaced, npmle-surplus, npmle-searched, npmle-frozen, npmle, dtw, none]
    rows: [scenario, form, n_points, method]
    metrics: [template_mise, warp_rmse, noise_sd_ratio, details.ess, cpu_time]
    side_by_side: true
  zhang-sweep:
    caption: The MISE and the iterations on shifted sines, for each number of points, size of the shifts and τ.
    experiments: [sweep]
    where: {method: [npmle-sweep, none]}
    rows: [n_points, method, landmark_sd]
    columns: [shift_sd]
    metrics: [template_mise, details.iterations]

figures:
  zhang-sweep:
    draw: zhang.sweep
    caption: >-
      The estimator against the cross-sectional mean, for each size of the shifts and each τ, with 95%
      intervals. The report's bandwidth follows τ, and at τ = 0.05 it is far below the step between 50 points.
  zhang-figure-1:
    draw: zhang.cancelling
    methods: []
    caption: "Figure 1: two sines out of phase have a cross-sectional mean near zero."
  zhang-figure-2:
    draw: zhang.sines
    methods: [npmle-report, npmle-matched]
    options: {experiment: sine, form: variance-component, n_points: 200}
    caption: >-
      Figure 2: the variance-component form at 200 points, with τ = 0.05 as reported and τ = 0.3 as the shifts have it.
      The first has the narrower bandwidth, and so the rougher estimate.
  zhang-figure-3:
    draw: zhang.sines
    methods: [npmle-report, npmle-matched]
    options: {experiment: sine, form: mean-plus-error, n_points: 200}
    caption: "Figure 3: the mean-plus-error form. As the report specifies them, it has three times the variance of the other."
  zhang-figure-4:
    draw: zhang.wrong_landmarks
    methods: [npmle-misplaced, npmle-surplus]
    options: {experiment: sine, n_points: 200}
    caption: "Figure 4: misplaced and surplus landmarks, with τ = 0.05. Both estimates keep the shape of the sine."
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
  - claim: The estimate is robust to misplaced landmarks, and to a surplus one.
    source: paper
    where: Section 4.2, Figure 4
    measure: on shifted sines, the ratio of its MISE to that with the right landmarks
    of: {experiment: sine, form: mean-plus-error, metric: template_mise, method: [npmle-misplaced, npmle-surplus]}
    over: {method: npmle-report}
    each: [method, n_points]
    names: &words {npmle-misplaced: misplaced, npmle-surplus: surplus, n_points: n, shift_sd: sd}
    below: 1.5
    control: &arbitrary {name: arbitrary shifts, of: {method: arbitrary-shifts}}
    placebo: {name: the cross-sectional mean, of: {method: none}}
    note: >-
      The report does not give the size of its shifts, so this verdict is on ours. At its τ = 0.05 the warps
      are slight, so a wrong landmark can do little harm.
  - claim: Misplaced landmarks cause a slight lateral shift of the estimate.
    source: paper
    where: Section 4.2, Figure 4
    measure: the ratio of the estimate's shift against the true mean to that with the right landmarks
    of: &lateral {experiment: [sine, lateral], form: mean-plus-error, metric: lateral_shift, method: npmle-misplaced}
    over: {method: npmle-report}
    each: [n_points]
    names: *words
    above: 1.2
    control: {name: the right landmarks, of: {method: npmle-report}}
  - claim: A larger τ is a possible way to correct that shift.
    source: paper
    where: Section 4.2
    measure: with misplaced landmarks, the ratio of the shift at τ = 0.3 to that at τ = 0.05
    of: {<<: *lateral, method: npmle-misplaced-sweep, landmark_sd: 0.3}
    over: {method: npmle-misplaced, landmark_sd: null}
    each: [n_points]
    names: *words
    below: 0.8
    control: {name: "a smaller τ, 0.04", of: {landmark_sd: 0.04}}
    note: The report proposes this, and does not try it. Our larger τ is the true spread of the shifts.
  - claim: It estimates the structural mean quite well, even under a variance component that its model lacks.
    source: paper
    where: Section 4.1, Figures 2 and 3
    measure: with that component, its MISE
    of: &sines {experiment: sine, form: variance-component, metric: template_mise, method: npmle-report}
    each: [n_points]
    names: *words
    below: 0.01
    control: *arbitrary
    placebo: {name: the cross-sectional mean, of: {method: none}}
    note: The bound is 2% of the sine's mean square. Shifts of our size blur a sine only a little.
  - claim: With a tolerance of 0.01 it converges in three iterations.
    source: paper
    where: Section 6
    measure: on the sines, under the stopping rule of the report's R code, the number of iterations
    of: {experiment: sine, form: [mean-plus-error, variance-component], metric: details.iterations, method: npmle-report}
    each: [form, n_points]
    names: *words
    below: 4
    published: 3
    control: {name: a tolerance of 0.003, of: {experiment: lateral, method: npmle-strict}}
    note: >-
      The report does not give its numbers of curves and points, or the size of its shifts, so this verdict is on
      ours. Its own R code needs about as many rounds as ours on the sines that the tests use.
  - claim: It needs less memory and computation than dynamic time warping.
    source: paper
    where: Section 6
    untestable: >-
      The report gives no timing, and says that this depends on the number of draws and the tolerance. The table of
      errors has the times of our own code for both.
  - claim: On smartphone data it captures the width of the peak well, and shows that there are two.
    source: paper
    where: Section 5, Figure 6
    untestable: This is judged by eye, on data that have no known truth. Our Figure 6 shows other strides.

  - claim: With the report's τ = 0.05 and 200 points, does it beat the cross-sectional mean of shifted sines?
    source: ours
    measure: the ratio of its MISE to that of the cross-sectional mean
    of: &swept {experiment: sweep, metric: template_mise, method: npmle-sweep, landmark_sd: 0.05, n_points: 200}
    over: &plain {method: none, landmark_sd: null}
    each: [shift_sd]
    names: *words
    below: 1
    control: &unswept {name: arbitrary shifts, of: {method: arbitrary-shifts, landmark_sd: null}}
  - claim: And with only 50 points?
    source: ours
    measure: the ratio of its MISE to that of the cross-sectional mean
    of: {<<: *swept, n_points: 50}
    over: *plain
    each: [shift_sd]
    names: *words
    below: 1
    control: *unswept
    note: The bandwidth is then far below the step between points, which makes the roughness that the report mentions.
  - claim: Does a search over bandwidths, which the report proposes as further work, improve the estimate?
    source: ours
    measure: at τ = 0.05, the ratio of the MISE after the search to that under the report's rule
    of: {<<: *sines, form: null, method: npmle-searched}
    over: {method: npmle-report}
    each: [form, n_points]
    names: *words
    below: 1
    control: *arbitrary
  - claim: Does it also do so at τ = 0.3, the true spread of the shifts?
    source: ours
    measure: the ratio of the MISE after the search to that under the report's rule
    of: {<<: *sines, form: null, method: npmle-matched-searched}
    over: {method: npmle-matched}
    each: [form, n_points]
    names: *words
    below: 1
    control: *arbitrary
  - claim: On sines, do its warps add to what its smoothing alone achieves?
    source: ours
    measure: with both bandwidths searched, the ratio of its MISE to that with its warps frozen
    of: {<<: *sines, form: null, method: npmle-searched}
    over: {method: npmle-frozen}
    each: [form, n_points]
    names: *words
    below: 1
    control: *arbitrary
  - claim: On sharp peaks from its own model, does it improve greatly on the cross-sectional mean?
    source: ours
    measure: the ratio of its MISE to that of the cross-sectional mean
    of: &peaks {experiment: model, metric: template_mise, method: npmle-report}
    over: {method: none}
    below: 0.25
    control: {name: the estimator with its warps frozen, of: {method: npmle-frozen}}
  - claim: Is it as robust to wrong landmarks on those sharp peaks?
    source: ours
    measure: the ratio of its MISE to that with the right landmarks
    of: {<<: *peaks, method: [npmle-misplaced, npmle-surplus]}
    over: {method: npmle-report}
    each: [method]
    names: *words
    below: 1.5
    control: {name: the cross-sectional mean, of: {method: none}}
    note: Misplaced landmarks are each a tenth of the range too early.
