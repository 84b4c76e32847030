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

defaults:
  function: warpbench.scenarios.groups:generate
  grid: {family: [peaks, pulse, growth], difference: [none, timing, height, both]}
  replicates: 4

experiments:
  main:
    methods: [auto, elastic]
    metrics: [timing_found, amplitude_found, own_timing_found, own_amplitude_found, template_coverage]
  others:
    methods: [true-warps, none, least-squares-shift, dtw]
    metrics: [own_timing_found, own_amplitude_found, template_coverage]

tables:
  inference:
    caption: >-
      How often compare_groups finds each kind of difference. It makes its own fit, so the method that it is
      given plays no part.
    rows: [difference]
    columns: [method]
    metrics: [timing_found, amplitude_found]
    side_by_side: true
    number_format: .2f
  inference-methods:
    caption: >-
      How often the same test finds each kind on a method's own warps, and how often the simultaneous 95% band
      holds the whole of the population's template.
    rows: [difference]
    columns: [method]
    metrics: [own_timing_found, own_amplitude_found, template_coverage]
    number_format: .2f
