# A small version of inference-full, which has every method and enough data sets to judge each cell.
title: Tests and bands
summary: >-
  Thirty curves fall into two groups, which differ in timing, in height, in both or in neither. A finding is a
  p-value of at most 5%. It is false unless the groups differ in that way. Each cell pools three families of
  curves; the study inference-full takes them apart.

methods:
  true-warps: {truth: true, seconds: 0.04}
  auto: {seconds: 0.25}
  elastic: {seconds: 0.12}
  unaligned: {method: none, seconds: 0.06}
  by-marks: {method: landmark, params: {marks: $marks}, seconds: 0.06}
  on-a-range: {method: none, params: {fit_range: [0, 0.7]}, seconds: 0.06}
  as-excerpts: {method: none, params: {template: $template, excerpt: true}, seconds: 0.4}

defaults:
  replicates: 4

experiments:
  main: &plain
    function: warpbench.scenarios.groups:generate
    grid: {family: [peaks, pulse, growth], difference: [none, timing, height, both]}
    methods: [auto, elastic]
    metrics: [timing_found, amplitude_found, own_timing_found, own_amplitude_found, template_coverage]
  others:
    <<: *plain
    methods: [true-warps, none, least-squares-shift, dtw]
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
  inference:
    caption: >-
      How often compare_groups finds each kind of difference. It makes its own fit, so the method that it is
      given plays no part.
    experiments: [main]
    rows: [difference]
    columns: [method]
    metrics: [timing_found, amplitude_found]
    side_by_side: true
    number_format: .2f
  inference-designs:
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
  inference-methods:
    caption: >-
      How often the same test finds each kind on a method's own warps, and how often the simultaneous 95% band
      holds the whole of the population's template.
    experiments: [main, others]
    rows: [difference]
    columns: [method]
    metrics: [own_timing_found, own_amplitude_found, template_coverage]
    number_format: .2f
