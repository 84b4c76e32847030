# Sweep K, λ, σ² and N: snakemake --cores all --configfile examples/sweep.yaml
studies: [sweep]
results: results/sweep
reports: reports/sweep

overrides:
  sweep:
    title: The periodogram estimator over K, λ, σ² and N
    methods:
      periodogram:
        method: periodogram
        params: {reference: 0, block_size: $block_size, taper: 75, spectrum: all, start: correlation}
        grid:
          reference_weight: [1, 10, 100] # λ
        seconds: 0.2
    experiments:
      pulses:
        scenario: hodgkin-huxley
        grid:
          block_size: [10, 30, 100] # K
          noise_variance: [0.1, 1] # σ²
          n_blocks: [5, 20] # N
        replicates: 5
        methods: [periodogram]
        metrics: [shift_mise, shift_rmse]
    tables:
      sweep:
        caption: The MISE of the shift density, and the RMSE of the shifts.
        rows: [n_blocks, noise_variance, reference_weight]
        columns: [block_size]
        metrics: [shift_mise, shift_rmse]
    figures:
      sweep:
        draw: sweep.lines
        options: {metric: shift_mise, x: block_size, lines: reference_weight, rows: n_blocks, columns: noise_variance}
        caption: The MISE of the shift density, with 95% intervals.
