title: Bayesian alignment
paper: Kurtek, A geometric approach to pairwise Bayesian alignment of functional data using importance sampling
summary: >-
  The posterior over warps should show the several plausible alignments of two curves. The paper draws 100,000
  warps and weighs them by its (11); the effective sample size (ESS) says how many of them count. Its curves
  are not given. Ours follow its descriptions, so distances are compared as shares of the unaligned one.
  Replicates repeat the samplers on the same pair. bayes-smc is our own sampler.

names:
  dynamic-programming: dynamic programming
  importance-identity: sampler at the identity
  importance-dp: sampler at the DP warp
  bayes-smc: our SMC sampler

methods:
  unaligned: {method: none, params: {reference: 0}}
  dynamic-programming: {method: elastic, params: {reference: 0, refine: false, smooth: false, penalty: 0, screen: false}}
  staircase: {method: dtw, params: {reference: 0, smooth: false, penalty: 0, screen: false}, max_replicates: 2}
  importance-identity:
    method: bayes-importance
    params: &paper
      reference: 0
      centre: identity
      likelihood: integral
      n_samples: 100000
      n_draws: 300
      prior_variance: 1000
      proposal_variance: 1000
      basis: fourier
      n_basis: 20
      estimate: map
      n_modes: 1 # Section 6 takes the best of all the draws.
      smooth: false
      screen: false
    seconds: 0.25
  importance-dp: {method: bayes-importance, params: {<<: *paper, centre: dynamic-programming}, seconds: 0.25}
  importance-dirichlet: {method: bayes-importance, params: {<<: *paper, prior: dirichlet}, seconds: 0.25}
  importance-sum: {method: bayes-importance, params: {<<: *paper, likelihood: sum}, seconds: 0.25}
  importance-no-likelihood: {method: bayes-importance, params: {<<: *paper, noise_variance: 1e12}, seconds: 0.25}
  bayes-smc: {method: bayes-smc, params: {reference: 0, estimate: map, smooth: false, screen: false}, max_replicates: 2, seconds: 1.3}

defaults:
  replicates: 10
  methods: [unaligned, dynamic-programming, importance-identity, importance-dp, bayes-smc, staircase]
  metrics:
    [amplitude_distance, best_draw_distance, warp_roughness, posterior_sd, peak_sd_ratio, details.ess, details.n_modes, converged, cpu_time]

experiments:
  simulated: {function: "warpbench.scenarios.pairs:peaks", grid: {example: [1, 2, 3, 4]}}
  real: {function: "warpbench.scenarios.pairs:real", grid: {example: [1, 2, 3, 4, 5]}}
  # The paper imposes the number of clusters. Here it is counted from the draws.
  modes:
    function: warpbench.scenarios.pairs:peaks
    grid: {example: [1, 4]}
    methods: [importance-identity, importance-dirichlet, importance-no-likelihood]
    method_params:
      importance-identity: &counted {n_modes: null}
      importance-dirichlet: *counted
      importance-no-likelihood: *counted
  close-contest:
    function: warpbench.scenarios.pairs:peaks
    params: {example: 1}
    replicates: 40
    methods: [unaligned, dynamic-programming, importance-identity, importance-sum]
    metrics: [amplitude_distance, details.ess]

tables:
  kurtek-table-1:
    caption: >-
      Table 1: the distance between simulated pairs, unaligned and after each alignment, with the samplers'
      effective sample sizes; that of our SMC sampler comes from the spread between its runs, and is capped
      at the 2,000 draws that it keeps. Samplers use their
      MAP estimate. Example 1 is one peak against two, and 4 is two against three.
    experiments: [simulated]
    where: &shown {method: [unaligned, dynamic-programming, importance-identity, importance-dp, bayes-smc]}
    rows: [example]
    columns: [method]
    rename: {details.ess: ess}
    metrics: [amplitude_distance, ess, best_draw_distance]
    shown: [amplitude_distance, ess]
    single_runs: true
    relative_to: {method: unaligned}
    differences:
      - {where: {example: [2, 3]}, because: "the paper only draws this pair, so ours is a guess"}
      - {where: {example: 4}, because: "the paper's peaks are less alike than ours, since even its dynamic programme leaves more"}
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
    single_runs: true
    relative_to: {method: unaligned}
    differences:
      - because: these are other curves than the paper's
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
    methods: [importance-identity, importance-dirichlet, dynamic-programming]
    options: {experiment: simulated, example: 1}
    caption: >-
      Figure 2: one peak aligned to two, under the wrapped normal prior and the Dirichlet prior. The modes are counted
      from the draws, where the paper imposes their number. The warp is least certain where the curve is flat.
  kurtek-figure-3:
    draw: kurtek.clusters
    methods: [importance-identity, dynamic-programming]
    options: {experiment: simulated, example: 4}
    caption: "Figure 3: two peaks aligned to three, with the modes counted from the draws. See which peaks each mode matches."
  kurtek-figure-4:
    draw: kurtek.clusters
    methods: [importance-dirichlet, dynamic-programming]
    options: {experiment: simulated, example: 4, n_modes: 3}
    caption: "Figure 4: the same under the Dirichlet prior, whose draws stay nearer the identity. They are cut into three clusters, as in the paper."
  kurtek-figure-5:
    draw: kurtek.clusters
    methods: [importance-identity, dynamic-programming]
    options: {experiment: real, example: 3, n_modes: 2}
    caption: "Figure 5: two boys' growth velocities, in two clusters. The number of clusters is imposed."
  kurtek-figure-6:
    draw: kurtek.clusters
    methods: [importance-identity, dynamic-programming]
    options: {experiment: real, example: 4, n_modes: 3}
    caption: "Figure 6: two yeast genes, in three clusters. The number of clusters is imposed."
  kurtek-figure-7:
    draw: kurtek.map_estimates
    methods: [dynamic-programming, importance-identity, importance-dp]
    options: {experiment: simulated}
    caption: >-
      Figure 7: MAP alignments of the simulated pairs. The last two columns show 300 draws from the posterior each.
      Example 1 is mirror-symmetric, so dynamic programming has two equal optima, and column (d) may surround the other one.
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
      Two peaks against three by bayes-smc, under its own likelihood. The two mirror-image matches should weigh the same; the outer match
      needs a stronger warp, and weighs less.

claims:
  - claim: One peak against two has a posterior with two modes, and the sampler finds both.
    source: paper
    where: Section 5, Figure 2
    measure: the number of modes among the draws
    of: &modes {experiment: modes, example: 1, metric: details.n_modes, method: importance-identity}
    above: 1.5
    below: 2.5
    control: &prior {name: the prior alone, of: {method: importance-no-likelihood}}
    note: The paper imposes the number of clusters. We count those that a valley of low density separates.
  - claim: Two peaks against three have a posterior with three modes.
    source: paper
    where: Section 5, Figure 3
    measure: the number of modes among the draws
    of: {<<: *modes, example: 4}
    above: 2.5
    below: 3.5
    control: *prior
  - claim: The Dirichlet prior does not produce those three modes.
    source: paper
    where: Section 5, Figure 4
    measure: the number of modes among its draws
    of: {<<: *modes, example: 4, method: importance-dirichlet}
    below: 2.5
    control: {name: the wrapped normal prior, of: {method: importance-identity}}
  - claim: For one peak against two, the Dirichlet prior's MAP estimates are slightly worse.
    source: paper
    where: Section 5, Figure 2
    measure: the ratio of the least distance among the wrapped normal prior's draws to that among the Dirichlet prior's
    of: {<<: *modes, metric: best_draw_distance}
    over: {method: importance-dirichlet}
    below: 1
    control: *prior
  - claim: Within a mode, the warp is less certain where the curve is flat than at its peaks.
    source: paper
    where: Section 5, Figures 2 and 3
    measure: the ratio of the warp's sd at the peaks to that on the baseline
    of: {<<: *modes, example: [1, 4], metric: peak_sd_ratio}
    each: [example]
    below: 1
    control: *prior
    note: Our modes are told apart by where they put the peaks, which favours this claim a little.
  - claim: A lucky run's MAP estimate can align one peak to two better than dynamic programming. Most of our runs do not.
    source: paper
    where: Section 6, Table 1
    measure: the ratio of its distance to that of dynamic programming
    of: &contest {experiment: close-contest, metric: amplitude_distance, method: importance-identity}
    over: {method: dynamic-programming}
    below: 1
    published: 0.985
    single_run: true
    control: &unaligned {name: no alignment, of: {method: unaligned}}
    note: >-
      Section 5 has a better run, 0.925, which none of ours reaches. As the paper says, that margin depends on the dynamic
      programme: as shares of the unaligned distance, both of its MAP estimates (0.49 and 0.53) are near ours.
  - claim: Centred at the dynamic-programming warp, the MAP estimate is almost always quite similar to it.
    source: paper
    where: Section 6, Table 1
    measure: on the simulated pairs, the ratio of its distance to that of dynamic programming
    of: {experiment: simulated, metric: amplitude_distance, method: importance-dp}
    over: {method: dynamic-programming}
    each: [example]
    below: 1.1
    control: *unaligned
    note: >-
      The paper compares the warps by eye, and we compare their distances. In Table 1 those keep this bound but for
      example 3. The one warp that the paper calls different, in example 2, is the better of the two.
  - claim: On real pairs, dynamic programming almost always gives the smaller distance.
    source: paper
    where: Section 6, Table 2
    measure: the ratio of its distance to that of the MAP estimate centred at the identity
    of: {experiment: real, metric: amplitude_distance, method: dynamic-programming}
    over: {method: importance-identity}
    each: [example]
    below: 1
    control: *unaligned
    note: In Table 2 it does so for four pairs of five. The paper does not say which curves it has, so this verdict is on our pairs.
  - claim: The MAP estimates are always much smoother than the warp of dynamic programming.
    source: paper
    where: Section 6, Figure 8
    measure: on the real pairs, the ratio of their roughness ∫γ″² to that of dynamic programming
    of: {experiment: real, metric: warp_roughness, method: [importance-identity, importance-dp]}
    over: {method: dynamic-programming}
    each: [method, example]
    names: {importance-identity: centred at the identity, importance-dp: centred at the DP warp}
    below: 0.5
    control: {name: dynamic time warping, of: {method: staircase}}
    note: >-
      The paper does not say which curves it has, so this verdict is on our pairs. Draws that are centred at the
      warp of dynamic programming inherit its kinks.
  - claim: In most cases, centring at the dynamic-programming warp makes the posterior less variable.
    source: paper
    where: Section 6, Figure 7
    measure: on the simulated pairs, the ratio of the draws' pointwise sd to that when centred at the identity
    of: {experiment: simulated, metric: posterior_sd, method: importance-dp}
    over: {method: importance-identity}
    each: [example]
    below: 1
    control: {name: the draws centred at the identity, of: {method: importance-identity}}

  - claim: Do the weights (11) leave enough draws to describe the posterior?
    source: ours
    measure: the effective sample size of 100,000 draws
    of: {experiment: [simulated, real], metric: details.ess, method: importance-identity}
    each: [experiment, example]
    above: 100
    control: {name: the likelihood (5), of: {experiment: close-contest, method: importance-sum}}
    note: >-
      The weights (11) integrate the squared residual, while (5) sums it over the points. The two disagree, and
      on our curves only (11) gives figures like the paper's, so it is what this page uses throughout.
  - claim: Does the best of all 100,000 draws, not only of the 300 kept, beat dynamic programming on average?
    source: ours
    measure: for one peak against two, the ratio of its distance to that of dynamic programming
    of: {<<: *contest, method: importance-sum}
    over: {method: dynamic-programming}
    below: 1
    control: *unaligned
  - claim: Does the importance sampler find alignments as good as our sequential Monte Carlo sampler's?
    source: ours
    measure: the ratio of the distances of their best draws
    of: {experiment: simulated, metric: best_draw_distance, method: importance-identity}
    over: {method: bayes-smc}
    each: [example]
    below: 1.05
    control: {name: no alignment, of: {method: unaligned, metric: amplitude_distance}, over: {metric: best_draw_distance}}
