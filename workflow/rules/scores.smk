# From config to scores.


rule compile:
    """Fill numba's cache once, before many jobs ask for the same kernels."""
    input:
        plan.inputs("compile"),
    output:
        f"{RESULTS}/compiled/{{method}}.txt",
    log:
        f"{LOGS}/compile/{{method}}.log",
    priority: 2
    conda:
        ENVIRONMENT
    resources:
        **plan.resources("compile"),
    params:
        command=plan.command("compile"),
    shell:
        "{params.command:q} --input {input:q} --output {output:q} >{log:q} 2>&1"


for dataset, stamp in plan.downloads.items():

    rule:
        """Fetch and verify a data set for which the config names no folder. Nodes may have no network."""
        name:
            f"download_{dataset}"
        output:
            stamp,
        log:
            f"{LOGS}/download_{dataset}.log",
        retries: 0
        localrule: True
        conda:
            ENVIRONMENT
        params:
            command=plan.command(f"download_{dataset}"),
        shell:
            "{params.command:q} --output {output:q} 2>&1 | tee {log:q}"


rule simulate:
    """Draw or read the data sets of one experiment."""
    input:
        plan.inputs("simulate"),
    output:
        f"{RESULTS}/{{study}}/data/{{experiment}}.npz",
    log:
        f"{LOGS}/simulate/{{study}}/{{experiment}}.log",
    priority: 2
    conda:
        ENVIRONMENT
    resources:
        **plan.resources("simulate"),
    params:
        command=plan.command("simulate"),
    shell:
        "{params.command:q} --input {input:q} --output {output:q} >{log:q} 2>&1"


rule tune:
    """Choose a method's parameters on a data set that is never scored."""
    input:
        plan.inputs("tune"),
    output:
        f"{RESULTS}/{{study}}/tuned/{{experiment}}/{{method}}.json",
    log:
        f"{LOGS}/tune/{{study}}/{{experiment}}/{{method}}.log",
    priority: 2
    retries: plan.retries
    conda:
        ENVIRONMENT
    resources:
        **plan.resources("tune"),
    params:
        command=plan.command("tune"),
    shell:
        "{params.command:q} {resources.tries_left} --input {input:q} --output {output:q} >{log:q} 2>&1"


rule fit:
    """For one method and a batch of data sets: make the fits that the store lacks, and score them."""
    input:
        plan.inputs("fit"),
    output:
        f"{RESULTS}/{{study}}/fits/{{method}}/{{batch}}.json",
    log:
        f"{LOGS}/fit/{{study}}/{{method}}/{{batch}}.log",
    priority: 1
    retries: plan.retries
    conda:
        ENVIRONMENT
    resources:
        **plan.resources("fit"),
    params:
        command=plan.command("fit"),
    shell:
        "{params.command:q} {resources.tries_left} --input {input:q} --output {output:q} >{log:q} 2>&1"


rule summarise:
    """Gather a study's batches into one table."""
    input:
        plan.inputs("summarise"),
    output:
        f"{RESULTS}/{{study}}/scores.parquet",
    log:
        f"{LOGS}/summarise/{{study}}.log",
    conda:
        ENVIRONMENT
    resources:
        **plan.resources("summarise"),
    params:
        command=plan.command("summarise"),
    shell:
        "{params.command:q} --input {input:q} --output {output:q} >{log:q} 2>&1"
