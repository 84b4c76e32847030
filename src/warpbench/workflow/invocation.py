"""How Snakemake was called. Only this module reads the `workflow` object of a Snakefile.

Snakemake documents little of that object, so a new major version must be checked against this file.
"""

import sys
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import Any

from warpbench.core.errors import InputError
from warpbench.study.store.reuse import Forced

# These three were set by judgement.
# A scheduler takes seconds to start a job, so on a cluster fits are batched into minutes.
_CLUSTER_BATCH_SECONDS = 300
# On one machine, a batch takes this many seconds divided by the number of cores.
_ROUND_SECONDS = 160
# Start-up is still a small part of a batch of this length.
_MIN_BATCH_SECONDS = 20


class Invocation:
    """One call of Snakemake, as one inclusion of our rules sees it.

    Make it while the Snakefile is read. What depends on the command's targets is known only later,
    when Snakemake calls the rules' input functions.
    """

    def __init__(self, workflow: Any) -> None:
        self._workflow = workflow
        # What a `module` statement does to the rules that are being read.
        self._modifier = workflow.modifier

    @property
    def is_spawned(self) -> bool:
        """Whether this is the Snakemake that a cluster starts anew for one job."""
        return not self._workflow.is_main_process

    @property
    def is_module(self) -> bool:
        """Whether another workflow imports our rules as a module."""
        return self._modifier.base_snakefile is not None

    @property
    def config_files(self) -> list[Any]:
        """The files that the config was merged from."""
        return list(self._workflow.configfiles)

    def path(self, path: str) -> str:
        """Where a rule's file really is, given a module's `prefix`."""
        return str(self._modifier.modify_path(path))

    def rule_name(self, name: str) -> str:
        """What a rule of ours is called, given a module's `use rule * from … as …`."""
        return str(self._modifier.modify_rulename(name))

    def has_rule(self, name: str) -> bool:
        """Whether the workflow has a rule of this name so far."""
        return bool(self._workflow.is_rule(self.rule_name(name)))

    def target_rules(self) -> list[str]:
        """The names of all rules that can be targets."""
        return sorted(rule.name for rule in self._workflow.rules if not rule.has_wildcards())

    def n_producers(self, path: str) -> int:
        """How many rules could make this file."""
        return sum(rule.is_producer(path) for rule in self._workflow.rules)

    def targeted(self, rules: Iterable[str]) -> list[str]:
        """Those of our `rules` that the command names."""
        targets = self._workflow.dag_settings.targets
        return [name for name in rules if self.rule_name(name) in targets]

    def target_files(self) -> list[Path]:
        """The command's targets, as paths. Some may be the names of rules."""
        return [Path(target) for target in self._workflow.dag_settings.targets]

    def forced(self, rule: str, outputs: Collection[str]) -> Forced:
        """Whether the command forces a job of fits: by its "rule", as a single "job", or "no"."""
        settings = self._workflow.dag_settings
        named = {str(item) for item in settings.forcerun}
        if settings.forcetargets:
            named.update(settings.targets)
        # Data that are drawn again by force may differ, so no fit of them is trusted.
        forcing_rules = {self.rule_name(rule), self.rule_name("simulate")}
        if settings.forceall or named & forcing_rules:
            return "rule"
        files = {Path(item).resolve() for item in named}
        if any(Path(output).resolve() in files for output in outputs):
            return "job"
        return "no"

    @property
    def is_dry_run(self) -> bool:
        """Whether jobs are only listed."""
        return bool(self._workflow.dryrun)

    @property
    def runs_jobs(self) -> bool:
        """False for a dry run, and for commands such as --unlock and --report."""
        return self._workflow.execution_settings is not None and not self.is_dry_run

    @property
    def is_silent(self) -> bool:
        """Whether the command has --quiet all."""
        quiet_levels = self._workflow.output_settings.quiet or ()
        return "ALL" in {level.name for level in quiet_levels}

    def specs_to_run(self) -> list[str]:
        """The spec of each job that Snakemake has decided to run."""
        dag = self._workflow.dag
        jobs = [] if dag is None else dag.needrun_jobs(exclude_finished=False)
        return [str(path) for job in jobs for path in job.input.get("spec", ())]

    def batch_seconds(self) -> float:
        """The CPU seconds that a batch of fits should take, unless the config says.

        Few cores get long jobs, which spend less on starting up, and many cores get short ones,
        which keep all of them busy. More --jobs than cores mean a cluster, in a dry run too.
        """
        resources = self._workflow.resource_settings
        cores = resources.cores or 1
        is_remote = self.runs_jobs and self._workflow.non_local_exec
        if is_remote or (resources.nodes or 0) > cores:
            return _CLUSTER_BATCH_SECONDS
        return float(max(_ROUND_SECONDS / cores, _MIN_BATCH_SECONDS))

    @property
    def wants_conda(self) -> bool:
        """Whether the command has --sdm conda."""
        methods = self._workflow.deployment_settings.deployment_method
        return "CONDA" in {method.name for method in methods}

    def check_deployment(self) -> None:
        """Refuse what Snakemake offers and these jobs cannot honour."""
        storage = self._workflow.storage_settings
        shared = {usage.name for usage in storage.shared_fs_usage}
        if storage.default_storage_provider or "INPUT_OUTPUT" not in shared:
            raise InputError(
                "warpbench cannot use a storage plugin: its jobs share a store of fits, which no rule "
                "names as an output. Put `results` on a file system that all nodes share."
            )
        if self.wants_conda and not Path(sys.prefix, "conda-meta").is_dir():
            raise InputError(
                f"jobs run in Snakemake's own environment, {sys.prefix}, which is none of conda's. Leave "
                "out --sdm conda, or start Snakemake in an environment made from envs/environment.yaml."
            )

    def lift_default_rate_limit(self) -> None:
        """Drop the default limit of 100 jobs a second, which never binds on one machine.

        It leaves a polling timer behind each finished job, and a hundred of those take most of a core.
        """
        scheduling = self._workflow.scheduling_settings
        limit = scheduling.max_jobs_per_timespan
        if limit and (limit.max_jobs, limit.timespan) == (100, 1):
            scheduling.max_jobs_per_timespan = None
