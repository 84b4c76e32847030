# Larger grids, more replicates and larger sampling budgets, for a cluster.
#   snakemake --profile workflow/profiles/slurm --configfile config/hpc.yaml
results: results/hpc
reports: reports/hpc
studies: [benchmark, real, trigano, dupuy, james, zhang, kurtek, calibration]
batch_seconds: 300

overrides:
  benchmark:
    defaults:
      replicates: 100
      grid: {n_curves: [5, 20, 50, 200]}
    # The seconds are means over this grid, from benchmarks/resources.py.
    methods:
      bayes-importance:
        params: {n_samples: 20000, n_draws: 300}
        labels: {budget: "20,000 draws"}
        max_replicates: 20
        seconds: 2.6
      bayes-smc:
        params: {n_runs: 4, n_particles: 500, n_moves: 30, n_draws: 300}
        labels: {budget: "4 runs × 500 particles × 30 moves"}
        max_replicates: 20
        seconds: 19
        timeout: 900
      auto: {seconds: 0.47}
      continuous: {seconds: 0.28}
      npmle: {seconds: 0.21}
      dtw: {seconds: 0.21}
      moments: {seconds: 0.2}
      landmark: {seconds: 0.19}
      elastic: {seconds: 0.17}
      structural-expectation: {seconds: 0.075}
      least-squares-shift: {seconds: 0.037}
      none: {seconds: 0.031}
      periodogram: {seconds: 0.029}
  trigano:
    defaults: {replicates: 100}
  dupuy:
    experiments:
      monotone: {replicates: 2000}
      damped: {replicates: 1000}
  james:
    defaults: {replicates: 1000}
  zhang:
    defaults: {replicates: 200}
  kurtek:
    defaults: {replicates: 30}
