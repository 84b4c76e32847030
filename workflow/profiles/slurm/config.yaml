# snakemake --profile workflow/profiles/slurm
# Needs the `slurm` extra.
executor: slurm
jobs: 100
latency-wait: 60
keep-going: true

# Each job's time and memory follow from its work, and double with each attempt; see docs/reference/clusters.md.
retries: 3

default-resources:
  # If your site wants an account or a partition, name them here.
  # slurm_account: my-account
  # slurm_partition: my-partition
  # For rules of your own. Snakemake would ask for 50 GB of disk.
  mem_mb: 1000
  runtime: 10
  disk_mb: 200
