# Snakemake applies this to every run. Options on the command line take precedence.
scheduler: greedy # the default solver takes longer than many of the jobs
rerun-incomplete: true
show-failed-logs: true
