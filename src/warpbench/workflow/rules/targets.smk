# A target for each study. It has no output, so it always prints its table.

for study in plan.study_targets():

    rule:
        """One study's tables, figures, verdicts and page."""
        name:
            study
        input:
            spec=plan.files("study_target", "spec", study),
            scores=plan.files("study_target", "scores", study),
            claims=plan.files("study_target", "claims", study),
            tables=plan.files("study_target", "tables", study),
            page=plan.files("study_target", "page", study),
        log:
            f"{LOGS}/study_target/{study}.log",
        retries: 0
        localrule: True
        conda:
            plan.environment
        params:
            jobs=plan.command,
        shell:
            "{params.jobs:q} show-study {input.spec:q} --scores {input.scores:q}"
            " --claims {input.claims:q} --page {input.page:q} 2>&1 | tee {log:q}"


rule unknown_target:
    """Answer a mistyped target with the nearest one."""
    input:
        plan.refuse_target,
    output:
        r"{name,[\w-]+}",
    log:
        f"{LOGS}/unknown_target/{{name}}.log",
