# Targets that pass or fail. They have no output, so they always run.


rule regression:
    """Compare the scores of small seeded cases with the baseline."""
    input:
        spec=plan.files("regression", "spec"),
        scores=plan.files("regression", "scores"),
    log:
        f"{LOGS}/regression.log",
    retries: 0
    localrule: True
    conda:
        plan.environment
    params:
        jobs=plan.command,
    shell:
        "{params.jobs:q} regression {input.spec:q} --scores {input.scores:q} 2>&1 | tee {log:q}"


rule renew_baseline:
    """Accept the present scores as the baseline."""
    input:
        spec=plan.files("renew_baseline", "spec"),
        scores=plan.files("renew_baseline", "scores"),
    log:
        f"{LOGS}/renew_baseline.log",
    retries: 0
    localrule: True
    conda:
        plan.environment
    params:
        jobs=plan.command,
    shell:
        "{params.jobs:q} renew-baseline {input.spec:q} --scores {input.scores:q} 2>&1 | tee {log:q}"


rule no_failures:
    """Fail if any fit of the chosen studies failed."""
    input:
        spec=plan.files("no_failures", "spec"),
        scores=plan.files("no_failures", "scores"),
    log:
        f"{LOGS}/no_failures.log",
    retries: 0
    localrule: True
    conda:
        plan.environment
    params:
        jobs=plan.command,
    shell:
        "{params.jobs:q} no-failures {input.spec:q} --scores {input.scores:q} 2>&1 | tee {log:q}"
