# The plan of the run, in which the rules look their jobs up.

from snakemake.exceptions import WorkflowError

from warpbench.workflow import InputError, Run

try:
    plan = Run(workflow, config)
except InputError as error:
    raise WorkflowError(str(error)) from None

RESULTS, REPORTS = plan.results, plan.reports
LOGS = f"{RESULTS}/logs"
# Jobs run in the environment that has planned them. Under --sdm conda, Snakemake records that one.
ENVIRONMENT = plan.environment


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
