# Every study at a small size, in folders of its own: snakemake --cores all --configfile config/quick.yaml
# It shows that the workflow works. Its numbers are too rough to quote.
results: results/quick
reports: reports/quick
max_replicates: 2
batch_seconds: 1000

overrides:
  benchmark:
    defaults:
      grid: {n_curves: [5]}
      replicates: 1
    experiments:
      chromatograms: {grid: {height_sd: [0.6], absent: [0.2], front: [0]}}
      spectra: {replicates: 1, grid: {height_sd: [0.6]}}
      evoked: {replicates: 1, grid: {height: [0, 3]}}
      spikes: {replicates: 1, grid: {n_channels: [4]}}
      two-kinds: {replicates: 1, grid: {share: [0.2]}}
      pauses: {replicates: 1, grid: {noise_variance: [4e-4]}}
      speeds: {replicates: 1, grid: {noise_variance: [4e-4]}}
      steps: {replicates: 1, grid: {height_sd: [0.6]}}
      onsets: {replicates: 1, grid: {shape_sd: [0.5]}}
    methods: &small_budgets
      bayes-importance: {params: {n_samples: 500}, labels: {budget: 500 draws}, max_replicates: 1}
      bayes-smc:
        params: {n_particles: 48, n_moves: 4}
        labels: {budget: "2 runs × 48 particles × 4 moves"}
        max_replicates: 1
  grid:
    defaults:
      replicates: 1
      grid: {n_curves: [3, 6]}
      methods: [auto, none, periodogram, landmark, elastic]
  real:
    methods: *small_budgets
    experiments:
      dryer: {options: {last: 8}}
      nylon: {options: {last: 8}}
  inference:
    defaults: {replicates: 1}
    experiments:
      main: {grid: {family: [pulse]}}
      others: {grid: {family: [pulse]}}
  trigano:
    defaults: {replicates: 1}
    experiments:
      table: {grid: {n_blocks: [20], block_size: [10, 30, 100]}}
      taken-apart: {grid: {block_size: [10, 30, 100]}}
      by-block: {grid: {block_size: [10, 30]}}
      low-peak: {replicates: 1, grid: {block_size: [10]}}
      blocks: {replicates: 1, params: {n_curves: 401}}
      heights: {replicates: 2, grid: {peak: [1.5, 2.5]}}
      sweep: {replicates: 1}
      rate: {replicates: 1, grid: {n_points: [256, 4096]}}
      wandering-ecg: {replicates: 1}
      disturbed-ecg: &few_beats {params: {n_curves: 101}}
      mains: *few_beats
  dupuy:
    methods:
      continuous: &few_penalties {tune: {grid: {penalty: [1e-6, 1e-2]}, data_sets: 1}}
      continuous-on-slopes: *few_penalties
      continuous-iterated: *few_penalties
      continuous-elastic-start: *few_penalties
  james:
    methods:
      moments-linear: &short_search
        tune: {grid: {sync_weight: [0.2, 1], moment_weight: [1], warp_weight: [1e-3]}, data_sets: 1}
      moments-nonlinear: *short_search
      # These are not tuned at all.
      moments-from-identity: &fixed {tune: null, params: {sync_weight: 1, moment_weight: 1}}
      moments-unscheduled: *fixed
      moments-unpenalised: &one_basis {grid: {n_basis: [8]}}
      moments-penalised: *one_basis
      moments-on-growth-grid: {grid: {moment_weight: [5.625e4], warp_weight: [562.5]}}
      no-moments-from-identity: &one_weight {tune: null, params: {sync_weight: 3}}
      moments-from-moments: *one_weight
      continuous-nonlinear: *few_penalties
      continuous-from-landmarks: {tune: null, params: {penalty: 1e-6}}
    figures:
      james-figure-3: {options: {moment_weights: [1e5], warp_weights: [1]}}
  zhang:
    experiments:
      sine: {replicates: 1}
      lateral: {replicates: 1}
      sweep: {replicates: 1, grid: {shift_sd: [0.3, 0.6]}}
  kurtek:
    methods:
      importance-dp: {params: {n_samples: 20000}}
      bayes-smc: {params: {n_runs: 4, n_particles: 300, n_moves: 15}}
