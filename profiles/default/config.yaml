# Snakemake applies this to every run. Options on the command line take precedence.
scheduler: greedy # the default solver takes longer than many of the jobs
rerun-incomplete: true
show-failed-logs: true

# Snakemake answers a mistyped --configfile with a traceback, before it reads the Snakefile.
__use_yte__: true
__definitions__:
  - from warpbench.workflow import check_config_files
  - check_config_files()
