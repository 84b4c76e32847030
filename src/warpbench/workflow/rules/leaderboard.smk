import os


rule leaderboard:
    """Make the published results of the suites again, and the manual's leaderboard from them."""
    log:
        f"{LOGS}/leaderboard.log",
    retries: 0
    localrule: True
    conda:
        plan.environment
    # Snakemake lowers this to its --cores. `workflow.cores` would stop every command that gives none.
    threads: os.cpu_count() or 1
    params:
        python=sys.executable,
        home=str(HOME),
        methods=config.get("only_methods") or [],
    shell:
        "{params.python:q} -m warpbench.cli.publish {params.home:q}"
        " {params.methods:q} 2>&1 | tee {log:q}"
