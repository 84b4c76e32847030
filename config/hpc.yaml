# Larger grids, more replicates and larger sampling budgets, for a cluster.
#   snakemake --profile workflow/profiles/slurm --configfile config/hpc.yaml
results: results/hpc
reports: reports/hpc
studies: [benchmark, real, inference-full, trigano, dupuy, james, zhang, kurtek, calibration]
batch_seconds: 300

overrides:
  benchmark:
    defaults:
      replicates: 100
      grid: {n_curves: [5, 20, 50, 200]}
    experiments:
      chromatograms: {replicates: 12}
      spectra: &half {replicates: 50}
      evoked: *half
      spikes: *half
      two-kinds: *half
      pauses: *half
      speeds: *half
      steps: *half
      onsets: *half
    # The seconds are means over this grid, from benchmarks/resources.py. Those of auto and pairwise are estimates.
    methods:
      bayes-importance:
        params: {n_samples: 20000, n_draws: 300}
        labels: {budget: "20,000 draws"}
        max_replicates: 20
        seconds: 2.2
      bayes-smc:
        params: {n_runs: 4, n_particles: 500, n_moves: 30, n_draws: 300}
        labels: {budget: "4 runs × 500 particles × 30 moves"}
        max_replicates: 20
        seconds: 13
        timeout: 900
        # Until it has sampled all 200 curves, it holds 2,000 draws of each.
        memory_mb: 3000
      auto: {seconds: 0.83}
      pairwise: {seconds: 0.5}
      continuous: {seconds: 0.25}
      npmle: {seconds: 0.34}
      dtw: {seconds: 0.21}
      moments: {seconds: 0.29}
      landmark: {seconds: 0.18}
      elastic: {seconds: 0.16}
      structural-expectation: {seconds: 0.097}
      least-squares-shift: {seconds: 0.047}
      none: {seconds: 0.029}
      periodogram: {seconds: 0.036}
  trigano:
    defaults: {replicates: 100}
    methods:
      least-squares-iterated: {max_replicates: 100}
      least-squares-to-reference: {max_replicates: 100}
    experiments:
      low-peak: {replicates: 100}
      heights: {replicates: 100}
      blocks: {replicates: 100}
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
