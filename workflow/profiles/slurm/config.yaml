# snakemake --profile workflow/profiles/slurm
# Needs the `slurm` extra. Add --slurm-account and a slurm_partition resource if your site wants them.
executor: slurm
jobs: 100
latency-wait: 60
keep-going: true

# A scheduler takes seconds to start a job, so fits are batched into minutes.
config:
  - batch_seconds=300

# At least twice the measured peaks; see docs/clusters.md.
default-resources:
  mem_mb: 1000
  runtime: 10
  disk_mb: 200
set-resources:
  simulate: {mem_mb: 1000, runtime: 30, disk_mb: 2000}
  fit: {mem_mb: 4000, runtime: 90}
  summarise: {mem_mb: 4000}
  table: {mem_mb: 4000}
  figure: {mem_mb: 3000}
  claims: {mem_mb: 3000}
  report: {mem_mb: 4000}
