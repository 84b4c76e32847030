# One of each thing that you can add: snakemake --cores all --configfile examples/config.yaml
methods:
  centre-of-mass:
    function: examples/centre_of_mass.py:align
    params: {power: 4}
  peak-shift-r:
    command: [Rscript, examples/peak_shift.R, "{curves}", "{warps}"]
    max_replicates: 2
    seconds: 0.2

scenarios:
  chirps:
    function: examples/chirps.py:generate
    grid: {noise_sd: [0.01, 0.1]}

datasets:
  # For a file of your own: {file: data/my-curves.csv}
  pinch: {dataset: pinch}

metrics:
  steepest_slope:
    function: examples/chirps.py:steepest_slope
  largest_error:
    function: examples/largest_error.py:largest_error
