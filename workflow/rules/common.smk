# The plan of the run, and how rules look their jobs up in it.

import sys

from snakemake.exceptions import WorkflowError

from warpbench.core.errors import InputError
from warpbench.study.plan import Plan

try:
    plan = Plan(config, workflow.configfiles)
except InputError as error:
    raise WorkflowError(str(error)) from None

# Snakemake's default limit of 100 jobs a second never binds here, but it leaves a polling timer
# behind each finished job. After a hundred jobs those take most of a core.
limit = getattr(workflow.scheduling_settings, "max_jobs_per_timespan", None)
if limit and (limit.max_jobs, limit.timespan) == (100, 1):
    workflow.scheduling_settings.max_jobs_per_timespan = None

RESULTS, REPORTS = plan.results, plan.reports
LOGS = f"{RESULTS}/logs"
JOB = [sys.executable, "-m", "warpbench.cli.jobs"]
# Recorded as provenance. Jobs always run in the interpreter that runs Snakemake.
ENVIRONMENT = "../../envs/environment.yaml"


wildcard_constraints:
    study="[^/]+",
    experiment="[^/]+",
    method="[^/]+",
    name="[^/]+",
    batch=r"\d+",


def inputs_of(kind, *names):
    return lambda wildcards: plan.job(kind, [wildcards[name] for name in names]).inputs


def command_of(kind, *names):
    return lambda wildcards: [*JOB, plan.job(kind, [wildcards[name] for name in names]).spec_file()]
