# Targets that pass or fail. They have no output, so they always run.


rule regression:
    """Compare the scores of small seeded cases with the baseline."""
    input:
        inputs_of("regression"),
    log:
        f"{LOGS}/regression.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        command=command_of("regression"),
    shell:
        "{params.command:q} 2>&1 | tee {log:q}"


rule renew_baseline:
    """Accept the present scores as the baseline."""
    input:
        inputs_of("renew_baseline"),
    log:
        f"{LOGS}/renew_baseline.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        command=command_of("renew_baseline"),
    shell:
        "{params.command:q} 2>&1 | tee {log:q}"


rule no_failures:
    """Fail if any fit of the chosen studies failed."""
    input:
        inputs_of("no_failures"),
    log:
        f"{LOGS}/no_failures.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        command=command_of("no_failures"),
    shell:
        "{params.command:q} 2>&1 | tee {log:q}"
