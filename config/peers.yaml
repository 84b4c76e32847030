# Other libraries as contestants in the benchmark. It needs the `peers` extra:
#   ./run pip install --no-deps -r envs/peers.txt
#   ./run snakemake --cores all --configfile config/peers.yaml
# Peers see the same denoised curves as our methods. Their penalties were chosen as our defaults were,
# for the least warp error over all scenarios on seeds that scoring does not use: benchmarks/tune_peers.py.
results: results/peers
reports: reports/peers
studies: [benchmark]

max_replicates: 2
overrides:
  benchmark:
    experiments:
      # The slowest peer takes minutes for 20 of these long curves.
      hodgkin-huxley: {grid: {n_curves: [5]}}
      ecg-beat: {grid: {n_curves: [5]}}

methods:
  fdasrsf:
    function: warpbench.fitting.peers:fdasrsf
    seconds: 3
    timeout: 1800
  scikit-fda:
    function: warpbench.fitting.peers:scikit_fda
    seconds: 3
    timeout: 1800
  fdars:
    function: warpbench.fitting.peers:fdars
    params: {penalty: 1e-3}
    seconds: 3
    timeout: 1800
  fdars-shift:
    function: warpbench.fitting.peers:fdars_shift
  fdatools:
    function: warpbench.fitting.peers:fdatools
    params: {penalty: 1e-5}
    seconds: 0.3
  dtaidistance:
    function: warpbench.fitting.peers:dtaidistance
    params: {penalty: 0.03}
