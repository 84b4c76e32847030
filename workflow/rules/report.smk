# From scores to tables, figures, verdicts and the page.


rule table:
    """One table, as long-form CSV and as LaTeX."""
    input:
        plan.inputs("table"),
    output:
        report(f"{REPORTS}/tables/{{name}}.csv", category="Tables"),
        f"{REPORTS}/tables/{{name}}.tex",
    log:
        f"{LOGS}/table/{{name}}.log",
    conda:
        ENVIRONMENT
    resources:
        **plan.resources("table"),
    params:
        command=plan.command("table"),
    shell:
        "{params.command:q} --input {input:q} --output {output:q} >{log:q} 2>&1"


rule figure:
    """One figure."""
    input:
        plan.inputs("figure"),
    output:
        report(f"{REPORTS}/figures/{{name}}.png", category="Figures"),
        f"{REPORTS}/figures/{{name}}.pdf",
    log:
        f"{LOGS}/figure/{{name}}.log",
    conda:
        ENVIRONMENT
    resources:
        **plan.resources("figure"),
    params:
        command=plan.command("figure"),
    shell:
        "{params.command:q} --input {input:q} --output {output:q} >{log:q} 2>&1"


rule claims:
    """The verdict on each claim of each paper."""
    input:
        plan.inputs("claims"),
    output:
        report(f"{REPORTS}/claims.csv", category="Tables"),
    log:
        f"{LOGS}/claims.log",
    conda:
        ENVIRONMENT
    resources:
        **plan.resources("claims"),
    params:
        command=plan.command("claims"),
    shell:
        "{params.command:q} --input {input:q} --output {output:q} >{log:q} 2>&1"


rule report:
    """Everything on one offline page."""
    input:
        plan.inputs("report"),
    output:
        report(f"{REPORTS}/index.html", category="Report"),
    log:
        f"{LOGS}/report.log",
    conda:
        ENVIRONMENT
    resources:
        **plan.resources("report"),
    params:
        command=plan.command("report"),
    shell:
        "{params.command:q} --input {input:q} --output {output:q} >{log:q} 2>&1"


rule study_claims:
    """The verdicts of one study."""
    input:
        plan.inputs("study_claims"),
    output:
        f"{REPORTS}/claims/{{study}}.csv",
    log:
        f"{LOGS}/study_claims/{{study}}.log",
    conda:
        ENVIRONMENT
    resources:
        **plan.resources("study_claims"),
    params:
        command=plan.command("study_claims"),
    shell:
        "{params.command:q} --input {input:q} --output {output:q} >{log:q} 2>&1"


rule study_report:
    """One study's page."""
    input:
        plan.inputs("study_report"),
    output:
        f"{REPORTS}/{{study,(?!index[.]html)[^/]+}}.html",
    log:
        f"{LOGS}/study_report/{{study}}.log",
    conda:
        ENVIRONMENT
    resources:
        **plan.resources("study_report"),
    params:
        command=plan.command("study_report"),
    shell:
        "{params.command:q} --input {input:q} --output {output:q} >{log:q} 2>&1"
