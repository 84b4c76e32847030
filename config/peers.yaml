# Other libraries as contestants, on simulated and on real data. It needs the `peers` extra:
#   ./run pip install --no-deps -r envs/peers.txt
#   ./run snakemake --cores all --configfile config/peers.yaml
# R's fda also joins the two papers whose rival it implements. It needs Rscript on the PATH, and is left out otherwise:
#   micromamba create -n fda -c conda-forge r-fda
# Name config/real.yaml after it to add the real data to download, whose long curves are slow for the elastic peers.
# Peers see the same screened, denoised curves as our methods. Their settings were chosen as our defaults
# were, for the least warp error over the scenarios on seeds that scoring does not use:
# benchmarks/tune_peers.py.
results: results/peers
reports: reports/peers
studies: [benchmark, real, james, dupuy]

# Two peers compile for ten seconds in every job.
batch_seconds: 60
overrides:
  james:
    defaults:
      limits: {fda-continuous: {distortion: 0.5}}
  benchmark:
    # The elastic peers take seconds for each fit. Their overall ranks rest on the number of families.
    defaults: {replicates: 1, grid: {n_curves: [8]}}
    experiments:
      # The slowest peer takes minutes for 20 of these long curves.
      hodgkin-huxley: {grid: {n_curves: [5]}}
      ecg-beat: {grid: {n_curves: [5]}}
      spectra: {replicates: 1, grid: {n_curves: [5]}}
      chromatograms: {grid: {n_curves: [5], height_sd: [0.6], absent: [0.2]}}
      evoked: &once {replicates: 1}
      spikes: *once
      two-kinds: *once
      pauses: {replicates: 1, grid: {n_curves: [5]}}
      speeds: *once
      steps: *once
      onsets: *once

methods:
  fdasrsf:
    function: warpbench.external.peers:fdasrsf
    params: {penalty: 0.01}
    joins: [benchmark, real]
    seconds: 5
    timeout: 1800
  scikit-fda:
    function: warpbench.external.peers:scikit_fda
    params: {penalty: 0.01}
    joins: [benchmark, real]
    seconds: 5
    timeout: 1800
  fdars:
    function: warpbench.external.peers:fdars
    params: {penalty: 0.01}
    joins: [benchmark, real]
    seconds: 5
    timeout: 1800
  fdars-shift:
    function: warpbench.external.peers:fdars_shift
    params: {max_shift: 0.05}
    joins: [benchmark, real]
  fdatools:
    function: warpbench.external.peers:fdatools
    params: {penalty: 1e-5}
    joins: [benchmark, real]
  dtaidistance:
    function: warpbench.external.peers:dtaidistance
    params: {penalty: 0.1}
    joins: [benchmark, real]
  tslearn:
    function: warpbench.external.peers:tslearn
    params: {gamma: 0.3}
    joins: [benchmark, real]
  affinewarp-shift:
    function: warpbench.external.peers:affinewarp_shift
    params: {max_shift: 0.35}
    joins: [benchmark, real]
  affinewarp-linear:
    function: warpbench.external.peers:affinewarp
    params: {penalty: 0.01}
    joins: [benchmark, real]
  affinewarp-piecewise:
    function: warpbench.external.peers:affinewarp
    params: {n_knots: 2, penalty: 0.1}
    joins: [benchmark, real]
  cowarp:
    function: warpbench.external.peers:cowarp
    params: {n_intervals: 3, slack: 0.8}
    joins: [benchmark, real]
    seconds: 2
  icoshift:
    function: warpbench.external.peers:icoshift
    params: {n_intervals: 2, max_shift: 0.35, target: average}
    joins: [benchmark, real]
  # The same two, tuned on chromatograms and spectra alone, as no other method is.
  cowarp-chemistry:
    function: warpbench.external.peers:cowarp
    params: {n_intervals: 10, slack: 0.25}
    joins: [benchmark, real]
  icoshift-chemistry:
    function: warpbench.external.peers:icoshift
    params: {n_intervals: 6, max_shift: 0.1, target: average}
    joins: [benchmark, real]

  # R's register.fd and landmarkreg. register.fd stalls under a penalty of 1e-8.
  fda-register:
    command: &register
      [Rscript, workflow/scripts/fda.R, "{curves}", "{warps}", register.fd, "{penalty}", "{n_basis}", "{rounds}",
       "{derivative}"]
    requires: &fda [Rscript, -e, library(fda)]
    params: {penalty: 1e-2, n_basis: 6, rounds: 2, derivative: 0}
    denoise: true
    joins: [benchmark, real]
    seconds: 10
    timeout: 1800
  fda-landmarkreg:
    command: [Rscript, workflow/scripts/fda.R, "{curves}", "{warps}", landmarkreg, "{penalty}", "{n_basis}"]
    requires: *fda
    params: {penalty: 1e-6, n_basis: 6}
    denoise: true
    labels: {method: landmarkreg, warp: nonlinear}
    joins: [benchmark, real, james/one, james/two, james/three, james/four]
    max_replicates: 10
    seconds: 3
    timeout: 1800
  # As the papers' rival: one pass against the cross-sectional mean, tuned for the same score as ours.
  fda-continuous:
    command: *register
    requires: *fda
    params: &one_pass {n_basis: 6, rounds: 1, derivative: 0}
    tune: {minimise: sync, grid: &penalties {penalty: [1e-4, 1e-3, 1e-2, 0.1]}, data_sets: 2}
    denoise: true
    labels: {method: register.fd, warp: nonlinear}
    joins: [james/one, james/two, james/three, james/four, james/growth]
    max_replicates: 10
    seconds: 4
  fda-analytic: &analytic
    command: *register
    requires: *fda
    params: {<<: *one_pass, n_basis: 12}
    tune: {minimise: template_mise, grid: *penalties, data_sets: 2}
    denoise: true
    labels: {method: register.fd}
    joins: [dupuy/damped]
    max_replicates: 10
    seconds: 20
    timeout: 1800
  fda-analytic-on-slopes:
    <<: *analytic
    params: {<<: *one_pass, n_basis: 12, derivative: 1}
    labels: {method: "register.fd, on the derivatives"}
    joins: [dupuy/monotone]
