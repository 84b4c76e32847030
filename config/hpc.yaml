# Larger grids, more replicates and larger sampling budgets, for a cluster.
#   snakemake --profile workflow/profiles/slurm --configfile config/hpc.yaml
results: results/hpc
reports: reports/hpc
studies: [benchmark, grid, real, inference-full, trigano, dupuy, james, zhang, kurtek, calibration]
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
  grid:
    defaults:
      replicates: 20
      grid: {n_curves: [5, 10, 20, 40, 80]}
    experiments:
      hodgkin-huxley: {params: {n_points: 512}, grid: {noise_variance: [1e-3, 4e-3, 0.02, 0.1]}}
      monotone-sine: {grid: {noise_variance: [9e-3, 0.035, 0.2, 0.9]}}
      gaussian-bumps: {grid: {noise_variance: [1.6e-5, 6.4e-5, 4e-4, 1.6e-3]}}
      multimodal-peaks: {grid: {noise_variance: [1e-4, 4e-4, 2.5e-3, 0.01]}}
    # These seconds are estimates, from the default grid.
    methods:
      bayes-importance:
        params: {n_samples: 4000, n_draws: 100, max_points: 200}
        axes: {K: {n_basis: [3, 8, 20]}, lambda: {prior_variance: [0.001, 0.05, 2]}}
        max_replicates: 5
        seconds: 0.6
      bayes-smc:
        params: {n_particles: 128, n_moves: 10, n_draws: 100, max_points: 200}
        axes: {K: {n_basis: [3, 8, 20]}, lambda: {prior_sd: [0.1, 0.5, 2]}}
        max_replicates: 5
        seconds: 1.2
      auto: {seconds: 0.4}
      continuous: {seconds: 0.2}
      moments: {seconds: 0.25}
      npmle: {seconds: 0.25}
      pairwise: {seconds: 0.15}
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
      bands: {replicates: 4000}
  james:
    defaults: {replicates: 1000}
  zhang:
    defaults: {replicates: 200}
  kurtek:
    defaults: {replicates: 30}
