# The plan of the run, and how rules look their jobs up in it.

import sys

from snakemake.exceptions import WorkflowError

from warpbench.workflow import InputError, Plan

try:
    plan = Plan(config, workflow.configfiles)
except InputError as error:
    raise WorkflowError(str(error)) from None

RESULTS, REPORTS = plan.results, plan.reports
LOGS = f"{RESULTS}/logs"
JOB = [sys.executable, "-m", "warpbench.cli.jobs"]
# Recorded as provenance. Jobs always run in the interpreter that runs Snakemake.
ENVIRONMENT = "../../envs/environment.yaml"


onstart:
    # Snakemake's default limit of 100 jobs a second never binds here, but it leaves a polling timer
    # behind each finished job. After a hundred jobs those take most of a core.
    limiter = getattr(workflow.scheduler, "job_rate_limiter", None)
    if limiter and (limiter.max_jobs, limiter.timespan) == (100, 1):
        workflow.scheduler.job_rate_limiter = None


onsuccess:
    for notice in plan.failure_notices():
        print(f"warning: {notice}", file=sys.stderr)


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
