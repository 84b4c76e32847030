# A target for each study. It has no output, so it always prints its table.

for study in plan.study_targets():

    rule:
        """One study's tables, figures, verdicts and page."""
        name:
            study
        input:
            plan.inputs("study_target", study),
        log:
            f"{LOGS}/study_target/{study}.log",
        retries: 0
        localrule: True
        conda:
            ENVIRONMENT
        params:
            command=plan.command("study_target", study),
        shell:
            "{params.command:q} --input {input:q} 2>&1 | tee {log:q}"


rule unknown_target:
    """Answer a mistyped target with the nearest one."""
    input:
        plan.refuse_target,
    output:
        r"{name,[\w-]+}",
    log:
        f"{LOGS}/unknown_target/{{name}}.log",
