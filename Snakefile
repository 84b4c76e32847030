# warpbench: simulate → register and score → summarise → tables, figures, claims → report.

from snakemake.utils import min_version

from warpbench.workflow import found

min_version("9.0")


configfile: found("config/config.yaml", workflow.basedir)


include: "workflow/rules/common.smk"
include: "workflow/rules/scores.smk"
include: "workflow/rules/report.smk"
include: "workflow/rules/checks.smk"
include: "workflow/rules/targets.smk"


report: "workflow/report/workflow.rst"


rule all:
    default_target: True
    input:
        f"{REPORTS}/index.html",
