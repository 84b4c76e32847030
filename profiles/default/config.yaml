# Snakemake applies this to every run. Options on the command line take precedence.
scheduler: greedy # the default solver takes longer than many of the jobs
rerun-incomplete: true
show-failed-logs: true

# Before it reads the Snakefile, Snakemake answers a mistyped --configfile with a traceback, and refuses
# the keys K and N after --config.
__use_yte__: true
__definitions__:
  - from warpbench.workflow import check_config_files, lengthen_config_keys
  - check_config_files()
  - lengthen_config_keys()
