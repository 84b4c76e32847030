# From scores to tables, figures, verdicts and the page.


rule table:
    """One table, as long-form CSV and as LaTeX."""
    input:
        spec=plan.files("table", "spec"),
        scores=plan.files("table", "scores"),
    output:
        report(f"{REPORTS}/tables/{{name}}.csv", category="Tables"),
        f"{REPORTS}/tables/{{name}}.tex",
    log:
        f"{LOGS}/table/{{name}}.log",
    conda:
        plan.environment
    resources:
        **plan.limits("table"),
    params:
        jobs=plan.command,
    shell:
        "{params.jobs:q} table {input.spec:q} --scores {input.scores:q}"
        " --output {output:q} >{log:q} 2>&1"


rule figure:
    """One figure, of scores or of fits that it makes itself."""
    input:
        spec=plan.files("figure", "spec"),
        scores=plan.files("figure", "scores"),
        download=plan.files("figure", "download"),
        kernels=plan.files("figure", "kernels"),
    output:
        report(f"{REPORTS}/figures/{{name}}.png", category="Figures"),
        f"{REPORTS}/figures/{{name}}.pdf",
    log:
        f"{LOGS}/figure/{{name}}.log",
    conda:
        plan.environment
    resources:
        **plan.limits("figure"),
    params:
        jobs=plan.command,
    shell:
        "{params.jobs:q} figure {input.spec:q} --scores {input.scores:q}"
        " --output {output:q} >{log:q} 2>&1"


rule claims:
    """The verdict on each claim of each paper."""
    input:
        spec=plan.files("claims", "spec"),
        scores=plan.files("claims", "scores"),
    output:
        report(f"{REPORTS}/claims.csv", category="Tables"),
    log:
        f"{LOGS}/claims.log",
    conda:
        plan.environment
    resources:
        **plan.limits("claims"),
    params:
        jobs=plan.command,
    shell:
        "{params.jobs:q} claims {input.spec:q} --scores {input.scores:q}"
        " --output {output:q} >{log:q} 2>&1"


rule methods_section:
    """One study's methods section, as LaTeX."""
    input:
        spec=plan.files("methods_section", "spec"),
    output:
        f"{REPORTS}/methods/{{study}}.tex",
    log:
        f"{LOGS}/methods_section/{{study}}.log",
    conda:
        plan.environment
    resources:
        **plan.limits("methods_section"),
    params:
        jobs=plan.command,
    shell:
        "{params.jobs:q} methods-section {input.spec:q} --output {output:q} >{log:q} 2>&1"


rule report:
    """Everything on one offline page."""
    input:
        spec=plan.files("report", "spec"),
        scores=plan.files("report", "scores"),
        claims=plan.files("report", "claims"),
        tables=plan.files("report", "tables"),
        figures=plan.files("report", "figures"),
        sections=plan.files("report", "sections"),
    output:
        report(f"{REPORTS}/index.html", category="Report"),
    log:
        f"{LOGS}/report.log",
    conda:
        plan.environment
    resources:
        **plan.limits("report"),
    params:
        jobs=plan.command,
    shell:
        "{params.jobs:q} page {input.spec:q} --scores {input.scores:q} --claims {input.claims:q}"
        " --output {output:q} >{log:q} 2>&1"


rule study_claims:
    """The verdicts of one study."""
    input:
        spec=plan.files("study_claims", "spec"),
        scores=plan.files("study_claims", "scores"),
    output:
        f"{REPORTS}/claims/{{study}}.csv",
    log:
        f"{LOGS}/study_claims/{{study}}.log",
    conda:
        plan.environment
    resources:
        **plan.limits("study_claims"),
    params:
        jobs=plan.command,
    shell:
        "{params.jobs:q} claims {input.spec:q} --scores {input.scores:q}"
        " --output {output:q} >{log:q} 2>&1"


rule study_report:
    """One study's page."""
    input:
        spec=plan.files("study_report", "spec"),
        scores=plan.files("study_report", "scores"),
        claims=plan.files("study_report", "claims"),
        tables=plan.files("study_report", "tables"),
        figures=plan.files("study_report", "figures"),
        sections=plan.files("study_report", "sections"),
    output:
        f"{REPORTS}/{{study,(?!index[.]html)[^/]+}}.html",
    log:
        f"{LOGS}/study_report/{{study}}.log",
    conda:
        plan.environment
    resources:
        **plan.limits("study_report"),
    params:
        jobs=plan.command,
    shell:
        "{params.jobs:q} page {input.spec:q} --scores {input.scores:q} --claims {input.claims:q}"
        " --output {output:q} >{log:q} 2>&1"
