# Other libraries as contestants in the benchmark. It needs the `peers` extra:
#   ./run pip install --no-deps -r envs/peers.txt
#   ./run snakemake --cores all --configfile config/peers.yaml
# Peers see the same denoised curves as our methods. Their penalties were chosen as our defaults were,
# for the least warp error over all scenarios on seeds that scoring does not use: benchmarks/tune_peers.py.
reports: reports/peers
studies: [benchmark]

methods:
  fdasrsf:
    function: warpbench.methods.peers:fdasrsf
    max_replicates: 2
    seconds: 10
    timeout: 1800
  scikit-fda:
    function: warpbench.methods.peers:scikit_fda
    max_replicates: 2
    seconds: 3
    timeout: 1800
  fdars:
    function: warpbench.methods.peers:fdars
    max_replicates: 2
    seconds: 3
    timeout: 1800
  fdars-shift:
    function: warpbench.methods.peers:fdars_shift
  fdatools:
    function: warpbench.methods.peers:fdatools
    max_replicates: 2
    seconds: 0.3
  dtaidistance:
    function: warpbench.methods.peers:dtaidistance
