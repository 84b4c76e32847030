# From config to scores.


rule compile:
    """Fill numba's cache once, before many jobs ask for the same kernels."""
    input:
        spec=plan.files("compile", "spec"),
    output:
        f"{RESULTS}/compiled/{{method}}.txt",
    log:
        f"{LOGS}/compile/{{method}}.log",
    priority: 2
    conda:
        plan.environment
    resources:
        **plan.limits("compile"),
    params:
        jobs=plan.command,
    shell:
        "{params.jobs:q} compile {input.spec:q} --output {output:q} >{log:q} 2>&1"


rule download:
    """Fetch and verify a data set for which the config names no folder. Nodes may have no network."""
    input:
        spec=plan.files("download", "spec"),
    output:
        local("downloads/{name}/verified.txt"),
    log:
        f"{LOGS}/download/{{name}}.log",
    retries: 0
    localrule: True
    conda:
        plan.environment
    params:
        jobs=plan.command,
    shell:
        "{params.jobs:q} download {input.spec:q} --output {output:q} 2>&1 | tee {log:q}"


rule simulate:
    """Draw or read the data sets of one experiment."""
    input:
        spec=plan.files("simulate", "spec"),
        download=plan.files("simulate", "download"),
    output:
        f"{RESULTS}/{{study}}/data/{{experiment}}.npz",
    log:
        f"{LOGS}/simulate/{{study}}/{{experiment}}.log",
    priority: 2
    conda:
        plan.environment
    resources:
        **plan.limits("simulate"),
    params:
        jobs=plan.command,
    shell:
        "{params.jobs:q} simulate {input.spec:q} --output {output:q} >{log:q} 2>&1"


rule tune:
    """Choose a method's parameters on data sets that are never scored."""
    input:
        spec=plan.files("tune", "spec"),
        download=plan.files("tune", "download"),
        kernels=plan.files("tune", "kernels"),
    output:
        f"{RESULTS}/{{study}}/tuned/{{experiment}}/{{method}}.json",
    log:
        f"{LOGS}/tune/{{study}}/{{experiment}}/{{method}}.log",
    priority: 2
    retries: plan.retries
    conda:
        plan.environment
    resources:
        **plan.fitting("tune"),
    params:
        jobs=plan.command,
    shell:
        "{params.jobs:q} tune {input.spec:q}"
        " --attempt {resources.attempt} --forced {resources.forced}"
        " --output {output:q} >{log:q} 2>&1"


rule fit:
    """For one method and a batch of data sets: make the fits that the store lacks, and score them."""
    input:
        spec=plan.files("fit", "spec"),
        data=plan.files("fit", "data"),
        tuned=plan.files("fit", "tuned"),
        kernels=plan.files("fit", "kernels"),
    output:
        f"{RESULTS}/{{study}}/fits/{{method}}/{{batch}}.json",
    log:
        f"{LOGS}/fit/{{study}}/{{method}}/{{batch}}.log",
    priority: 1
    retries: plan.retries
    conda:
        plan.environment
    resources:
        **plan.fitting("fit"),
    params:
        jobs=plan.command,
    shell:
        "{params.jobs:q} fit {input.spec:q} --data {input.data:q} --tuned {input.tuned:q}"
        " --attempt {resources.attempt} --forced {resources.forced}"
        " --output {output:q} >{log:q} 2>&1"


rule summarise:
    """Gather a study's batches into one table."""
    input:
        spec=plan.files("summarise", "spec"),
        batches=plan.files("summarise", "batches"),
    output:
        f"{RESULTS}/{{study}}/scores.parquet",
    log:
        f"{LOGS}/summarise/{{study}}.log",
    conda:
        plan.environment
    resources:
        **plan.limits("summarise"),
    params:
        jobs=plan.command,
    shell:
        "{params.jobs:q} summarise {input.spec:q} --batches {input.batches:q}"
        " --output {output:q} >{log:q} 2>&1"
