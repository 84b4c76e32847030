# snakemake --profile workflow/profiles/slurm
# Needs the `slurm` extra. Add --slurm-account and a slurm_partition resource if your site wants them.
executor: slurm
jobs: 100
latency-wait: 60
keep-going: true

# Each job's time and memory follow from its work, and double with each attempt; see docs/clusters.md.
retries: 3

# A scheduler takes seconds to start a job, so fits are batched into minutes, unless the config says otherwise.
resources:
  batch_seconds: 300

# For rules of your own. Snakemake would ask for 50 GB of disk.
default-resources:
  mem_mb: 1000
  runtime: 10
  disk_mb: 200
