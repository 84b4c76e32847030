"""A planned job, and where each of a run's files lies."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from warpbench.study.plan.limits import Cost
from warpbench.study.run.specs import Spec

# The rules that lead to a study's scores. The first wildcard of each is the study.
SCORING_RULES = ("simulate", "tune", "fit", "summarise")


@dataclass(frozen=True, eq=False)
class Job:
    """One run of a subcommand of `warpbench.cli.jobs`.

    Attributes:
        rule: The rule that runs it.
        names: The rule's wildcards, in the order in which its output has them.
        spec: All that the job is told besides the paths of its inputs and outputs.
        spec_folder: Where its spec is written.
        inputs: The files that must be there first, under the names that the rule gives them.
    """

    rule: str
    names: tuple[str, ...]
    spec: Spec
    spec_folder: str
    inputs: dict[str, list[str]] = field(default_factory=dict)
    outputs: list[str] = field(default_factory=list)
    cost: Cost = field(default_factory=Cost)


def outputs_of(jobs: Iterable[Job]) -> list[str]:
    """The outputs of all of these jobs, each once."""
    return list(dict.fromkeys(path for job in jobs for path in job.outputs))


@dataclass(frozen=True)
class Folders:
    """The folders of a run's `results` and `reports`."""

    results: str
    reports: str

    def scores(self, study: str) -> str:
        """The path of a study's scores."""
        return f"{self.results}/{study}/scores.parquet"

    def has_scores(self, study: str) -> bool:
        """Whether a study's file of scores exists."""
        return Path(self.scores(study)).is_file()

    def study_spec(self, study: str, *parts: str) -> str:
        """The folder for the spec of a job that leads to a study's scores. It lies beside them."""
        return "/".join([self.results, study, "specs", *parts])

    def report_spec(self, *parts: str) -> str:
        """The folder for the spec of a table, a figure or a page."""
        return "/".join([self.reports, ".specs", *parts])
