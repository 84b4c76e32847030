# The methods whose results are published in the package: snakemake --cores all leaderboard
# Ours run with their defaults, and a peer as config/peers.yaml has it. One that takes over half a second for a fit
# of the quick suite covers that suite alone.
# `designed_on` and `tuned_on` say which of the suites' scenarios and real sets had a part in a method, or in its settings alone.
methods:
  none: {}
  auto: &on_both {designed_on: [scenarios, real]}
  elastic: *on_both
  pairwise: *on_both
  periodogram: &on_scenarios {designed_on: [scenarios]}
  least-squares-shift: *on_scenarios
  landmark: *on_scenarios
  continuous: *on_scenarios
  moments: *on_scenarios
  structural-expectation: *on_scenarios
  npmle: *on_scenarios
  dtw: *on_scenarios
  bayes-importance: *on_scenarios
  bayes-smc: {designed_on: [scenarios], suites: [quick]}

  dtaidistance: {package: dtaidistance, tuned_on: [scenarios]}
  fdars-shift: {package: fdars, tuned_on: [scenarios]}
  icoshift: &icoshift {package: pyicoshift, tuned_on: [scenarios]}
  icoshift-chemistry: *icoshift
  affinewarp-shift: {package: affinewarp, tuned_on: [scenarios]}
  tslearn: {package: tslearn, tuned_on: [scenarios]}
  fdatools: {package: fdatools, tuned_on: [scenarios]}
  cowarp-chemistry: {package: cowarp, tuned_on: [scenarios]}
  cowarp: {package: cowarp, tuned_on: [scenarios], suites: [quick]}
  affinewarp-linear: &affinewarp {package: affinewarp, tuned_on: [scenarios], suites: [quick]}
  affinewarp-piecewise: *affinewarp
  fdars: {package: fdars, tuned_on: [scenarios], suites: [quick]}
  scikit-fda: {package: scikit-fda, tuned_on: [scenarios], suites: [quick]}
  fdasrsf: {package: fdasrsf, tuned_on: [scenarios], suites: [quick]}
  fda-landmarkreg: &fda
    package: fda
    version_command: [Rscript, -e, 'cat(format(packageVersion("fda")), "in R", format(getRversion()))']
    tuned_on: [scenarios]
    suites: [quick]
  fda-register: *fda
