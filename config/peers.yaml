# Other libraries as contestants, on simulated and on real data. It needs the `peers` extra:
#   ./run pip install --no-deps -r envs/peers.txt
#   ./run snakemake --cores all --configfile config/peers.yaml
# Name config/real.yaml after it to add the real data to download, whose long curves are slow for the elastic peers.
# Peers see the same screened, denoised curves as our methods. Their settings were chosen as our defaults
# were, for the least warp error over the scenarios on seeds that scoring does not use:
# benchmarks/tune_peers.py.
results: results/peers
reports: reports/peers
studies: [benchmark, real]

# The elastic peers take seconds for each fit. Their overall ranks rest on the number of families.
max_replicates: 1
# Two peers compile for ten seconds in every job.
batch_seconds: 60
overrides:
  benchmark:
    defaults: {grid: {n_curves: [8]}}
    experiments:
      # The slowest peer takes minutes for 20 of these long curves.
      hodgkin-huxley: {grid: {n_curves: [5]}}
      ecg-beat: {grid: {n_curves: [5]}}
      pauses: {grid: {n_curves: [5]}}
      spectra: {grid: {n_curves: [5]}}
      chromatograms: {grid: {n_curves: [5], height_sd: [0.6], absent: [0.2]}}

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
