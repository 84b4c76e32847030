# From config to scores.


rule compile:
    """Fill numba's cache once, before many jobs ask for the same kernels."""
    input:
        inputs_of("compile", "method"),
    output:
        f"{RESULTS}/compiled/{{method}}.txt",
    log:
        f"{LOGS}/compile/{{method}}.log",
    priority: 2
    conda:
        ENVIRONMENT
    params:
        command=command_of("compile", "method"),
    shell:
        "{params.command:q} >{log:q} 2>&1"


rule simulate:
    """Draw or read the data sets of one experiment."""
    input:
        inputs_of("simulate", "study", "experiment"),
    output:
        f"{RESULTS}/{{study}}/data/{{experiment}}.npz",
    log:
        f"{LOGS}/simulate/{{study}}/{{experiment}}.log",
    priority: 2
    conda:
        ENVIRONMENT
    params:
        command=command_of("simulate", "study", "experiment"),
    shell:
        "{params.command:q} >{log:q} 2>&1"


rule tune:
    """Choose a method's parameters on a data set that is never scored."""
    input:
        inputs_of("tune", "study", "experiment", "method"),
    output:
        f"{RESULTS}/{{study}}/tuned/{{experiment}}/{{method}}.json",
    log:
        f"{LOGS}/tune/{{study}}/{{experiment}}/{{method}}.log",
    priority: 2
    conda:
        ENVIRONMENT
    params:
        command=command_of("tune", "study", "experiment", "method"),
    shell:
        "{params.command:q} >{log:q} 2>&1"


rule fit:
    """Register and score one batch of data sets with one method."""
    input:
        inputs_of("fit", "study", "method", "batch"),
    output:
        f"{RESULTS}/{{study}}/fits/{{method}}/{{batch}}.json",
    log:
        f"{LOGS}/fit/{{study}}/{{method}}/{{batch}}.log",
    priority: 1
    conda:
        ENVIRONMENT
    params:
        command=command_of("fit", "study", "method", "batch"),
    shell:
        "{params.command:q} >{log:q} 2>&1"


rule summarise:
    """Gather a study's batches into one table."""
    input:
        inputs_of("summarise", "study"),
    output:
        f"{RESULTS}/{{study}}/scores.parquet",
    log:
        f"{LOGS}/summarise/{{study}}.log",
    conda:
        ENVIRONMENT
    params:
        command=command_of("summarise", "study"),
    shell:
        "{params.command:q} >{log:q} 2>&1"
