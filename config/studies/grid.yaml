title: Every method across K, λ, σ² and N
summary: >-
  How much does a method's error owe to its tuning, and how fast does it fall as curves are added? K is a method's
  block, basis or number of landmarks, and λ is its weight, penalty or bandwidth. Each method runs at its defaults,
  and at every pair of its K and λ, for each noise variance σ² and number of curves N. The curves are the
  papers' four families, with noise whose sd is about 2% and 10% of the template's range. The two samplers have
  small budgets, which make a wide prior cost them more than it would otherwise.
crosses_axes: true

names:
  hodgkin-huxley: pulses
  monotone-sine: warped sine
  gaussian-bumps: bumps
  multimodal-peaks: peaks

# The samplers have small budgets and short axes here. config/hpc.yaml has larger ones.
methods:
  bayes-importance:
    params: {n_samples: 500, n_draws: 30, max_points: 101}
    axes: {K: {n_basis: [3, 12]}, lambda: {prior_variance: [0.001, 2]}}
    seconds: 0.06
  bayes-smc:
    params: {n_runs: 2, n_particles: 32, n_moves: 3, n_draws: 30, max_points: 101}
    axes: {K: {n_basis: [3, 12]}, lambda: {prior_sd: [0.2, 0.8]}}
    seconds: 0.08
  continuous: {seconds: 0.03}
  moments: {seconds: 0.05}
  npmle: {seconds: 0.05}
  pairwise: {seconds: 0.03}

defaults:
  replicates: 2
  grid: {n_curves: [4, 8, 16]}
  methods: [auto, "*"]
  metrics: [weighted_warp_rmse, template_mise, sync, sigma, fisher_rao]

experiments:
  hodgkin-huxley: {scenario: hodgkin-huxley, params: {n_points: 256}, grid: {noise_variance: [4e-3, 0.1]}}
  monotone-sine: {scenario: monotone-sine, grid: {noise_variance: [0.035, 0.9]}}
  gaussian-bumps: {scenario: gaussian-bumps, grid: {noise_variance: [6.4e-5, 1.6e-3]}}
  multimodal-peaks: {scenario: multimodal-peaks, grid: {noise_variance: [4e-4, 0.01]}}

tables:
  grid-tuning:
    kind: sensitivity
    caption: >-
      What tuning does to the weighted warp RMSE. The default's error is divided by that of the best pair of K and
      λ, with a 95% interval. For each data set, that pair is chosen on the other data sets of its family and σ².
      Below 1, the default beats the pair so chosen. The last two columns divide the error at
      the worst K or λ by that at the best. All are geometric means over the families.
    rows: [method]
    metrics: [weighted_warp_rmse]
    shown: &tuning [default_over_best, low, high, K_spread, lambda_spread]
    side_by_side: true
  grid-tuning-by-family:
    kind: sensitivity
    caption: The same within each family.
    rows: [scenario, method]
    metrics: [weighted_warp_rmse]
    shown: *tuning
    side_by_side: true
  grid-rates:
    kind: slopes
    caption: >-
      The slope of the log of the template's squared error against log N, at each method's defaults, with its 95%
      interval. Each σ² has an intercept of its own. Noise alone gives −1, and a bias that stays gives 0.
    where: {K: null, lambda: null}
    along: n_curves
    rows: [method]
    columns: [scenario]
    metrics: [template_mise]
    shown: [slope, low, high]
    side_by_side: true
    number_format: .2f
  grid:
    caption: The whole grid. A row without K and λ has the method's defaults. Sync is in percent.
    rows: [scenario, noise_variance, n_curves, method, K, lambda]
    metrics: [template_mise, sync, sigma, fisher_rao, weighted_warp_rmse]
    side_by_side: true

figures:
  grid-settings:
    draw: grid.settings
    options: {metric: weighted_warp_rmse}
    caption: >-
      Weighted warp RMSE over K and λ, as a multiple of the default's on the same data sets: the geometric mean over
      families, σ² and N. The dashed line is the default's error. Stars mark a default K or λ that is fixed;
      the others adapt to the data.
  grid-defaults:
    draw: grid.defaults
    options: {metric: weighted_warp_rmse}
    caption: >-
      The default's weighted warp RMSE over that of the best pair of K and λ, which is chosen on other seeds, with
      95% intervals. To the right of 1, tuning would help.
  grid-rates:
    draw: grid.rates
    options: {metric: template_mise}
    caption: >-
      The template's squared error against N at each method's defaults, on logarithmic axes. Points are geometric means
      over σ², and each family's are divided by its fitted error at the least N. The lines are fitted, and their slopes
      are printed with 95% intervals. The dotted line has the slope −1.
