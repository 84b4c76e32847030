# From scores to tables, figures, verdicts and the page.


rule table:
    """One table, as long-form CSV and as LaTeX."""
    input:
        inputs_of("table", "name"),
    output:
        report(f"{REPORTS}/tables/{{name}}.csv", category="Tables"),
        f"{REPORTS}/tables/{{name}}.tex",
    log:
        f"{LOGS}/table/{{name}}.log",
    conda:
        ENVIRONMENT
    params:
        command=command_of("table", "name"),
    shell:
        "{params.command:q} >{log:q} 2>&1"


rule figure:
    """One figure."""
    input:
        inputs_of("figure", "name"),
    output:
        report(f"{REPORTS}/figures/{{name}}.png", category="Figures"),
        f"{REPORTS}/figures/{{name}}.pdf",
    log:
        f"{LOGS}/figure/{{name}}.log",
    conda:
        ENVIRONMENT
    params:
        command=command_of("figure", "name"),
    shell:
        "{params.command:q} >{log:q} 2>&1"


rule claims:
    """The verdict on each claim of each paper."""
    input:
        inputs_of("claims"),
    output:
        report(f"{REPORTS}/claims.csv", category="Tables"),
    log:
        f"{LOGS}/claims.log",
    conda:
        ENVIRONMENT
    params:
        command=command_of("claims"),
    shell:
        "{params.command:q} >{log:q} 2>&1"


rule report:
    """Everything on one offline page."""
    input:
        inputs_of("report"),
    output:
        report(f"{REPORTS}/index.html", category="Report"),
    log:
        f"{LOGS}/report.log",
    conda:
        ENVIRONMENT
    params:
        command=command_of("report"),
    shell:
        "{params.command:q} >{log:q} 2>&1"
