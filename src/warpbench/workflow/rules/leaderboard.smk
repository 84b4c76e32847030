rule leaderboard:
    """Make the published results of the suites again, and the manual's leaderboard from them."""
    log:
        f"{LOGS}/leaderboard.log",
    retries: 0
    localrule: True
    conda:
        plan.environment
    threads: workflow.cores
    params:
        python=sys.executable,
        home=str(HOME),
        methods=config.get("only_methods") or [],
    shell:
        "{params.python:q} -m warpbench.cli.publish {params.home:q}"
        " {params.methods:q} 2>&1 | tee {log:q}"
