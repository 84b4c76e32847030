title: Bayesian alignment
paper: Kurtek, A geometric approach to pairwise Bayesian alignment of functional data using importance sampling
summary: >-
  The posterior over warps should show every plausible alignment of two curves. The paper draws 100,000
  warps and weighs them; the effective sample size (ESS) says how many of them count. Its likelihood can be
  read as a sum over the points or as an integral, and both are run. Its curves are not given: ours follow
  its descriptions, so compare the order within a row, not the digits. Replicates repeat the samplers on
  the same pair. bayes-smc is our own sampler.

names:
  dynamic-programming: dynamic programming
  importance-identity: sampler at the identity
  importance-dp: sampler at the DP warp
  importance-integral: sampler, integral likelihood
  bayes-smc: our SMC sampler

methods:
  unaligned: {method: none, params: {reference: 0}}
  dynamic-programming: {method: elastic, params: {reference: 0, refine: false, smooth: false, penalty: 0, screen: false}}
  importance-identity:
    method: bayes-importance
    params: &paper
      reference: 0
      centre: identity
      n_samples: 100000
      n_draws: 300
      prior_variance: 1000
      proposal_variance: 1000
      basis: fourier
      n_basis: 20
      estimate: map
      smooth: false
      screen: false
    seconds: 0.25
  importance-dp: {method: bayes-importance, params: {<<: *paper, centre: dynamic-programming}, seconds: 0.25}
  importance-integral: {method: bayes-importance, params: {<<: *paper, likelihood: integral}, seconds: 0.25}
  importance-dirichlet: {method: bayes-importance, params: {<<: *paper, prior: dirichlet}, seconds: 0.25}
  importance-no-likelihood:
    method: bayes-importance
    params: {<<: *paper, noise_variance: 1e12}
    max_replicates: 3
    seconds: 0.25
  importance-few-draws: {method: bayes-importance, params: {<<: *paper, n_samples: 30, n_draws: 30}, seconds: 0.01}
  bayes-smc: {method: bayes-smc, params: &smc {reference: 0, estimate: map, smooth: false, screen: false}, max_replicates: 2, seconds: 1.3}
  # The paper's σ₁², and one residual for each of the 99 cells, as its (5) counts them.
  smc-paper-likelihood:
    method: bayes-smc
    params: {<<: *smc, noise_variance: 0.09, n_independent: 99, n_runs: 4}
    seconds: 1

defaults:
  replicates: 6
  methods:
    [unaligned, dynamic-programming, importance-identity, importance-dp, importance-integral, importance-dirichlet,
     importance-no-likelihood, importance-few-draws, bayes-smc]
  metrics: [amplitude_distance, best_draw_distance, details.ess, details.n_modes, converged, cpu_time]

experiments:
  simulated: {function: "warpbench.scenarios.pairs:peaks", grid: {example: [1, 2, 3, 4]}}
  real: {function: "warpbench.scenarios.pairs:real", grid: {example: [1, 2, 3, 4, 5]}}
  modes:
    function: warpbench.scenarios.pairs:peaks
    grid: {example: [1, 3, 4]}
    replicates: 4
    methods: [smc-paper-likelihood]
  # The published gain is 1.5%, which six runs of the sampler cannot resolve.
  close-contest:
    function: warpbench.scenarios.pairs:peaks
    params: {example: 1}
    replicates: 40
    methods: [unaligned, dynamic-programming, importance-identity]
    metrics: [amplitude_distance]

tables:
  kurtek-table-1:
    caption: >-
      Table 1: the distance between simulated pairs, unaligned and after each alignment, with the samplers'
      effective sample sizes; that of our SMC sampler comes from the spread between its runs, and is capped
      at the 2,000 draws that it keeps. Samplers use their
      MAP estimate. Example 1 is one peak against two, and 4 is two against three.
    experiments: [simulated]
    where: &shown {method: [unaligned, dynamic-programming, importance-identity, importance-dp, importance-integral, bayes-smc]}
    rows: [example]
    columns: [method]
    rename: {details.ess: ess}
    metrics: [amplitude_distance, ess, best_draw_distance]
    shown: [amplitude_distance, ess]
    published_along: &columns {method: [unaligned, dynamic-programming, importance-identity, importance-dp]}
    published:
      - {example: 1, metric: amplitude_distance, values: [2.6668, 1.4255, 1.4043, 1.4222]}
      - {example: 2, metric: amplitude_distance, values: [2.3387, 1.0914, 1.3232, 0.8807]}
      - {example: 3, metric: amplitude_distance, values: [2.0753, 0.0872, 0.3615, 0.1338]}
      - {example: 4, metric: amplitude_distance, values: [6.8599, 3.6615, 3.9022, 3.5097]}
  kurtek-table-2:
    caption: >-
      Table 2: the same for real pairs: 1 gait, 2 ECG beats, 3 growth velocity, 4 gene expression, and 5 pinch
      force, where the paper has signatures. Distances scale with the root of each data set's units. Our SMC
      sampler runs here without its usual denoising, and on a noisy pair it can then do worse than no alignment.
    experiments: [real]
    where: *shown
    rows: [example]
    columns: [method]
    rename: {details.ess: ess}
    metrics: [amplitude_distance, ess, best_draw_distance]
    shown: [amplitude_distance, ess]
    published_along: *columns
    published:
      - {example: 1, metric: amplitude_distance, values: [1.9649, 0.7302, 1.0970, 0.7363]}
      - {example: 2, metric: amplitude_distance, values: [8.9637, 2.4153, 3.1408, 2.3644]}
      - {example: 3, metric: amplitude_distance, values: [9.3956, 5.4187, 5.2487, 5.3750]}
      - {example: 4, metric: amplitude_distance, values: [2.7241, 1.1033, 1.8313, 1.1940]}
      - {example: 5, metric: amplitude_distance, values: [2.8032, 0.8396, 1.4706, 0.8439]}

figures:
  kurtek-figure-2:
    draw: kurtek.clusters
    methods: [importance-integral, importance-dirichlet, dynamic-programming]
    options: {experiment: simulated, example: 1, n_modes: 2}
    caption: >-
      Figure 2: one peak aligned to two, in two clusters, under the wrapped normal prior and the Dirichlet prior.
      Figures 2 to 6 read the likelihood as an integral, since as a sum it leaves one draw to cluster. The warp is
      least certain where the curve is flat.
  kurtek-figure-3:
    draw: kurtek.clusters
    methods: [importance-integral, dynamic-programming]
    options: {experiment: simulated, example: 4, n_modes: 3}
    caption: "Figure 3: two peaks aligned to three, in three clusters. See which peaks each cluster matches."
  kurtek-figure-4:
    draw: kurtek.clusters
    methods: [importance-dirichlet, dynamic-programming]
    options: {experiment: simulated, example: 4, n_modes: 3}
    caption: "Figure 4: the same under the Dirichlet prior, whose draws stay nearer the identity."
  kurtek-figure-5:
    draw: kurtek.clusters
    methods: [importance-integral, dynamic-programming]
    options: {experiment: real, example: 3, n_modes: 2}
    caption: "Figure 5: two boys' growth velocities, in two clusters. The number of clusters is imposed."
  kurtek-figure-6:
    draw: kurtek.clusters
    methods: [importance-integral, dynamic-programming]
    options: {experiment: real, example: 4, n_modes: 3}
    caption: "Figure 6: two yeast genes, in three clusters. The number of clusters is imposed."
  kurtek-figure-7:
    draw: kurtek.map_estimates
    methods: [dynamic-programming, importance-identity, importance-dp]
    options: {experiment: simulated}
    caption: >-
      Figure 7: MAP alignments of the simulated pairs, with the likelihood as a sum. The last two columns show
      300 resampled draws each: where one line is seen, they are all the same draw. Example 1 is mirror-symmetric, so
      dynamic programming has two equal optima, and column (d) may surround the other one.
  kurtek-figure-8:
    draw: kurtek.map_estimates
    methods: [dynamic-programming, importance-identity, importance-dp]
    options: {experiment: real}
    caption: "Figure 8: the same for gait, ECG beats, growth velocity, gene expression and pinch force."
  kurtek-smc-two-modes:
    draw: kurtek.smc_modes
    methods: [bayes-smc]
    options: {experiment: simulated, example: 1}
    caption: >-
      One peak against two by bayes-smc, which chooses the number of modes itself. The pair is mirror-symmetric,
      so each mode must weigh one half.
  kurtek-smc-three-modes:
    draw: kurtek.smc_modes
    methods: [bayes-smc]
    options: {experiment: simulated, example: 4}
    caption: >-
      Two peaks against three by bayes-smc, under its own likelihood, which is wider than the paper's. The two mirror-image matches should weigh the same; the outer match
      needs a stronger warp, and weighs less.

claims:
  - claim: Importance sampling with 100,000 draws yields a sample from the posterior.
    measure: with the likelihood as the sum in (5), the effective sample size
    of: &pairs {experiment: [simulated, real], metric: details.ess, method: importance-identity}
    each: [experiment, example]
    above: 100
    control: &collapsed {name: the Dirichlet prior with the likelihood as a sum, of: {method: importance-dirichlet}}
  - claim: It does so when the likelihood is read as the integral in (11).
    measure: the effective sample size
    of: {<<: *pairs, method: importance-integral}
    each: [experiment, example]
    above: 100
    control: *collapsed
    placebo: {name: the sampler with its likelihood switched off, of: {method: importance-no-likelihood}}
    note: That reading counts a whole curve as one observation, so the posterior stays close to the prior.
  - claim: Under the paper's likelihood, one peak against two has a posterior with two modes.
    measure: by our own sampler and prior, but with that likelihood, the number of modes
    of: {experiment: modes, example: 1, metric: details.n_modes}
    above: 1.5
    below: 2.5
    needs_convergence: true
    control: &one_shape {name: one shape at two timings, of: {example: 3}}
    note: The paper imposes the number, and its sampler leaves too few distinct draws to count modes.
  - claim: Under the paper's likelihood, two peaks against three have a posterior with three modes.
    measure: by our own sampler and prior, but with that likelihood, the number of modes
    of: {experiment: modes, example: 4, metric: details.n_modes}
    above: 2.5
    below: 3.5
    needs_convergence: true
    control: *one_shape
  - claim: The MAP estimate aligns one peak to two better than dynamic programming.
    measure: over 40 runs of the sampler, the ratio of its distance to that of dynamic programming
    of: {experiment: close-contest, metric: amplitude_distance, method: importance-identity}
    over: {method: dynamic-programming}
    below: 1
    published: 0.985
    tolerance: 0.01
    control: &unaligned {name: no alignment, of: {method: unaligned}}
    note: The paper reports one run. Our dynamic programme has 35 slopes; a coarser one is easier to beat.
  - claim: On real pairs, dynamic programming almost always gives the smaller distance.
    measure: the ratio of its distance to that of the MAP estimate
    of: {experiment: real, metric: amplitude_distance, method: dynamic-programming}
    over: {method: importance-identity}
    each: [example]
    below: 1
    control: *unaligned
    note: In the paper's Table 2 it does so for four pairs of five.
  - claim: Centred at the dynamic-programming warp, the MAP estimate is about as good as that warp.
    measure: the ratio of its distance to that of dynamic programming
    of: {<<: *pairs, metric: amplitude_distance, method: importance-dp}
    over: {method: dynamic-programming}
    each: [experiment, example]
    below: 1.1
    control: *unaligned
    placebo: {name: the sampler centred at the identity, of: {method: importance-identity}}
    note: In the paper's tables it is within that bound for eight pairs of nine.
  - claim: The wrapped normal prior finds better alignments than the Dirichlet prior.
    measure: the ratio of the distances of their best draws
    of: &best_draws {experiment: simulated, example: [1, 4], metric: best_draw_distance, method: importance-identity}
    over: {method: importance-dirichlet}
    each: [example]
    below: 1
    control: {name: the sampler with only 30 draws, of: {method: importance-few-draws}}
  - claim: The importance sampler explores the space of warps well.
    measure: the ratio of its best draw's distance to that of our sequential Monte Carlo sampler
    of: *best_draws
    over: {method: bayes-smc}
    each: [example]
    below: 1.05
    control: {name: no alignment, of: {method: unaligned, metric: amplitude_distance}, over: {metric: best_draw_distance}}
    note: The paper has no such yardstick; this comparison is ours.
