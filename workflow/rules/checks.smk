# Targets that pass or fail. They have no output, so they always run.


rule regression:
    """Compare the scores of small seeded cases with the baseline."""
    input:
        plan.inputs("regression"),
    log:
        f"{LOGS}/regression.log",
    retries: 0
    localrule: True
    conda:
        ENVIRONMENT
    params:
        command=plan.command("regression"),
    shell:
        "{params.command:q} --input {input:q} 2>&1 | tee {log:q}"


rule renew_baseline:
    """Accept the present scores as the baseline."""
    input:
        plan.inputs("renew_baseline"),
    log:
        f"{LOGS}/renew_baseline.log",
    retries: 0
    localrule: True
    conda:
        ENVIRONMENT
    params:
        command=plan.command("renew_baseline"),
    shell:
        "{params.command:q} --input {input:q} 2>&1 | tee {log:q}"


rule no_failures:
    """Fail if any fit of the chosen studies failed."""
    input:
        plan.inputs("no_failures"),
    log:
        f"{LOGS}/no_failures.log",
    retries: 0
    localrule: True
    conda:
        ENVIRONMENT
    params:
        command=plan.command("no_failures"),
    shell:
        "{params.command:q} --input {input:q} 2>&1 | tee {log:q}"
