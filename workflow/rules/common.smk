# The plan of the run, in which the rules look their jobs up.

from snakemake.exceptions import WorkflowError

from warpbench.workflow import InputError, Run

try:
    plan = Run(workflow, config)
except InputError as error:
    raise WorkflowError(str(error)) from None

RESULTS, REPORTS = plan.results, plan.reports
LOGS = f"{RESULTS}/logs"
# Recorded as provenance. Jobs always run in the interpreter that runs Snakemake.
ENVIRONMENT = "../../envs/environment.yaml"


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
