"""Which of a method's stored fits a job may use, and where it keeps new ones."""

from collections.abc import Callable, Mapping
from functools import cache, cached_property
from pathlib import Path
from typing import Any, Literal

from warpbench.study.store.files import Entry, Store, part_name
from warpbench.study.store.trials import Trial

# What Snakemake was told to force: no job of fits, this one, or all the jobs of its rule.
Forced = Literal["no", "job", "rule"]


class Reuse:
    """The store of one version of one method, as one job sees it.

    A stored failure is reused until the method's limits change, or the spec asks to `retry`. A forced
    job uses only what its own run has made. Forcing a whole rule is noted in the store, and makes all
    of that rule's older fits invalid, even those of data sets that the study does not have at present.

    Args:
        study_folder: The study's folder of results.
        spec: That of a `fit` or a `tune` job.
        run: The name of the run.
        forced: What Snakemake was told to force.
        open_store: Opens one folder of the store.
    """

    def __init__(
        self,
        study_folder: Path,
        spec: Mapping[str, Any],
        run: str,
        forced: Forced = "no",
        open_store: Callable[[Path], Store] = Store,
    ) -> None:
        self.run = run
        self._folder = study_folder / "fits" / spec["name"] / spec["version"]
        self._forced = forced
        self._retry = bool(spec["retry"])
        self._open_part = cache(lambda part: open_store(self._folder / part))
        is_tuning = "limits" in spec  # Only a search has these, which are limits on its scores.
        self._forcing_key = "forced tune" if is_tuning else "forced fit"
        self._limits = f"{spec['method']['timeout']:g} s, {spec['method']['memory_mb']} MB"

    def store(self, trial: Trial) -> Store:
        """The part of the store that has this trial."""
        return self._open_part(part_name(trial.replicate))

    def note_forcing(self) -> None:
        """If the whole rule was forced, store that fact, so that later runs reject older fits too."""
        if self._forced == "rule":
            self._top_folder().add({"key": self._forcing_key, "run": self.run})

    def entry(self, trial: Trial) -> Entry | None:
        """The trial's stored fit, or else its stored failure. None means that the trial must be run."""
        entries = self.store(trial).entries
        fit = entries.get(trial.key)
        if fit and "scores" in fit and self._is_valid(fit):
            return fit
        failure = entries.get(self._failure_key(trial))
        if not failure or not self._is_valid(failure):
            return None
        if self._retry and failure["run"] != self.run:
            return None
        return failure

    def unscored(self, trial: Trial, entry: Entry | None) -> list[str]:
        """The names of the metrics that are still to be taken, given the trial's `entry`.

        A failed fit needs none. With `retry`, a metric that failed is taken again.
        """
        if entry and "failure" in entry:
            return []
        taken = entry["scores"] if entry else {}
        if self._retry:
            taken = {identity for identity, values in taken.items() if not _has_failure(values)}
        return [name for name, (identity, _) in trial.metrics.items() if identity not in taken]

    def keep_failure(self, trial: Trial, reason: str) -> Entry:
        """Store why a trial failed."""
        store = self.store(trial)
        if self._forced == "job":  # An entry without scores hides the fit that was to be replaced.
            store.add({"key": trial.key, "run": self.run})
        return store.add({"key": self._failure_key(trial), "run": self.run, "failure": reason})

    def _failure_key(self, trial: Trial) -> str:
        """A failure's key holds the limits on time and memory, so that other limits try the fit again."""
        return f"{trial.key} within {self._limits}"

    def _top_folder(self) -> Store:
        """The folder above the parts, whose entries say when a rule was last forced."""
        return self._open_part("")

    @cached_property
    def _last_forcing(self) -> Entry:
        never = {"run": None, "time": 0}
        return self._top_folder().entries.get(self._forcing_key, never)

    def _is_valid(self, entry: Entry) -> bool:
        """Whether no forcing, in this run or an earlier one, has asked for the entry to be made again."""
        if self._forced != "no":
            return bool(entry["run"] == self.run)
        forcing = self._last_forcing
        return bool(entry["run"] == forcing["run"] or entry["time"] > forcing["time"])


def _has_failure(values: Mapping[str, float | str]) -> bool:
    """A score that failed is stored as its reason, which is text."""
    return any(isinstance(value, str) for value in values.values())
