# The warpbench workflow. Its rules are in the package, in warpbench/workflow/rules. Add yours below.

from warpbench.workflow import RULES

# The config, and the files that it names, are looked for in the working directory and then here.
HOME = workflow.current_basedir


include: RULES


rule all:
    default_target: True
    input:
        REPORT_AND_SCORES,
