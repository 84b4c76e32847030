# Not in the default run. It takes about an hour of CPU: snakemake --cores all inference-full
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
  unaligned: {method: none, seconds: 0.06}
  by-marks: {method: landmark, params: {marks: $marks}, seconds: 0.06}
  on-a-range: {method: none, params: {fit_range: [0, 0.7]}, seconds: 0.06}
  as-excerpts: {method: none, params: {template: $template, excerpt: true}, seconds: 0.4}

defaults:
  replicates: 400

experiments:
  main: &plain
    function: warpbench.scenarios.groups:generate
    grid: {family: [peaks, pulse, growth], difference: [none, timing, height, both]}
    methods: [auto, elastic]
    metrics: [timing_found, amplitude_found, own_timing_found, own_amplitude_found, template_coverage]
  others:
    <<: *plain
    methods: [true-warps, none, periodogram, least-squares-shift, landmark, continuous, moments,
              structural-expectation, npmle, dtw, bayes-importance, bayes-smc]
    metrics: [own_timing_found, own_amplitude_found, template_coverage]
  trials: &design
    function: warpbench.scenarios.designs:trials
    grid: {difference: [none, timing, height]}
    methods: [unaligned]
    metrics: [timing_found, amplitude_found]
  marks: {<<: *design, function: "warpbench.scenarios.designs:marks", methods: [by-marks]}
  range: {<<: *design, function: "warpbench.scenarios.designs:in_range", methods: [on-a-range]}
  excerpts: {<<: *design, function: "warpbench.scenarios.designs:excerpts", methods: [as-excerpts]}
  non-responders: {<<: *design, function: "warpbench.scenarios.designs:non_responders", methods: [unaligned]}

tables:
  inference-full:
    caption: >-
      How often compare_groups finds each kind of difference. It makes its own fit, so the method that it is
      given plays no part.
    experiments: [main]
    rows: [family, difference]
    columns: [method]
    metrics: [timing_found, amplitude_found]
    side_by_side: true
    number_format: .2f
  inference-full-designs:
    caption: >-
      The same in designs that need care: three trials of each subject; a fit by marks, where the groups' tallest
      peaks differ; a fit on a range, beyond which one group has an artefact; excerpts that start later in one
      group; and curves that do not respond.
    experiments: [trials, marks, range, excerpts, non-responders]
    rows: [experiment]
    columns: [difference]
    metrics: [timing_found, amplitude_found]
    side_by_side: true
    number_format: .2f
  inference-full-methods:
    caption: >-
      How often the same test finds each kind on a method's own warps, and how often the simultaneous 95% band
      holds the whole of the population's template.
    experiments: [main, others]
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
  - claim: Are false findings of timing under 8% in designs that need care?
    source: ours
    measure: their rate
    of: {metric: timing_found, method: &told [unaligned, by-marks, on-a-range, as-excerpts], difference: [none, height]}
    each: [experiment]
    below: 0.08
    control: {name: groups that do differ in timing, of: {difference: timing}}
  - claim: Are false findings of amplitude under 8% in those designs?
    source: ours
    measure: their rate
    of: {metric: amplitude_found, method: *told, difference: [none, timing]}
    each: [experiment]
    below: 0.08
    control: {name: groups that do differ in height, of: {difference: height}}
  - claim: Do the simultaneous 95% bands hold the template?
    source: ours
    measure: their coverage
    of: {metric: template_coverage, method: [auto, elastic]}
    each: [family]
    above: 0.92
    control: {name: no registration, of: {method: none}}
