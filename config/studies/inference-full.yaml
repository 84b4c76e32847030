# Not in the default run. It takes about 40 CPU minutes: snakemake --cores all inference-full
title: Tests and bands, in full
summary: >-
  Thirty curves fall into two groups, which differ in timing, in height, in both or in neither. A finding is a
  p-value of at most 5%. It is false unless the groups differ in that way.

methods:
  true-warps: {truth: true, seconds: 0.04}
  auto: {seconds: 0.25}
  elastic: {seconds: 0.1}
  none: &fewer {max_replicates: 50, seconds: 0.1}
  periodogram: *fewer
  least-squares-shift: *fewer
  landmark: *fewer
  continuous: *fewer
  moments: *fewer
  structural-expectation: *fewer
  npmle: *fewer
  dtw: *fewer
  bayes-importance: {params: {n_samples: 2000, n_draws: 50}, max_replicates: 10, seconds: 0.4}
  bayes-smc: {params: {n_runs: 2, n_particles: 96, n_moves: 8, n_draws: 50}, max_replicates: 10, seconds: 0.8}

defaults:
  function: warpbench.scenarios.groups:generate
  grid: {family: [peaks, pulse, growth], difference: [none, timing, height, both]}
  replicates: 400

experiments:
  main:
    methods: [auto, elastic]
    metrics: [timing_found, amplitude_found, own_timing_found, own_amplitude_found, template_coverage]
  others:
    methods: [true-warps, none, periodogram, least-squares-shift, landmark, continuous, moments,
              structural-expectation, npmle, dtw, bayes-importance, bayes-smc]
    metrics: [own_timing_found, own_amplitude_found, template_coverage]

tables:
  inference-full:
    caption: >-
      How often compare_groups finds each kind of difference. It makes its own fit, so the method that it is
      given plays no part.
    rows: [family, difference]
    columns: [method]
    metrics: [timing_found, amplitude_found]
    side_by_side: true
    number_format: .2f
  inference-full-methods:
    caption: >-
      How often the same test finds each kind on a method's own warps, and how often the simultaneous 95% band
      holds the whole of the population's template.
    rows: [family, difference]
    columns: [method]
    metrics: [own_timing_found, own_amplitude_found, template_coverage]
    number_format: .2f

claims:
  - claim: Are false findings of timing under 8%, even if the heights differ?
    source: ours
    measure: their rate
    of: {metric: timing_found, method: elastic, difference: [none, height]}
    each: [family]
    below: 0.08
    control: {name: groups that do differ in timing, of: {difference: timing}}
  - claim: Are false findings of amplitude under 8%, even if the timing differs?
    source: ours
    measure: their rate
    of: {metric: amplitude_found, method: elastic, difference: [none, timing]}
    each: [family]
    below: 0.08
    control: {name: groups that do differ in height, of: {difference: height}}
  - claim: Do the simultaneous 95% bands hold the template?
    source: ours
    measure: their coverage
    of: {metric: template_coverage, method: [auto, elastic]}
    each: [family]
    above: 0.92
    control: {name: no registration, of: {method: none}}
