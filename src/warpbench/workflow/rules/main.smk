# warpbench: simulate → register and score → summarise → tables, figures, claims → report.
#
# Each job's first input is its spec, a JSON file with its config and with checksums of its code and
# data. A change to any of those gives the job a new spec, and Snakemake reruns it. A job of fits takes
# what it can from the store of fits, so rerunning it costs little.

import sys

from snakemake.exceptions import WorkflowError
from snakemake.utils import min_version

from warpbench.core.errors import InputError
from warpbench.workflow.lookup import Plan, default_config

min_version("9.0")


configfile: default_config(workflow, HOME)


try:
    plan = Plan(workflow, config, HOME)
except InputError as error:
    raise WorkflowError(str(error)) from None

RESULTS = plan.results
REPORTS = plan.reports
LOGS = f"{RESULTS}/logs"
REPORT_AND_SCORES = [f"{REPORTS}/index.html", plan.files("report", "scores")]


# The name of the run, by which a job on a cluster finds what was planned for it.
envvars:
    "WARPBENCH_RUN",


onstart:
    plan.start()


onsuccess:
    plan.finish()


wildcard_constraints:
    study="[^/]+",
    experiment="[^/]+",
    method="[^/]+",
    name="[^/]+",
    batch=r"\d+",


include: "scores.smk"
include: "report.smk"
include: "checks.smk"
include: "leaderboard.smk"
include: "targets.smk"


report: "report.rst"
