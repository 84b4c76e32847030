"""The two steps of a trial: fit it, unless the store has that fit; and take the scores that it lacks."""

from collections.abc import Callable, Mapping
from copy import deepcopy
from functools import partial
from math import isfinite
from typing import Any

from warpbench.core.errors import InputError
from warpbench.core.sample import Sample
from warpbench.external import plugins
from warpbench.external.randomness import seeded_globally
from warpbench.metrics.comparison import Comparison
from warpbench.metrics.scoring import measure
from warpbench.registration.result import Registration
from warpbench.study.run.contestants import run_method
from warpbench.study.run.datasets import agree, checksum
from warpbench.study.run.environment import versions
from warpbench.study.run.supervision import Failure, Fatal
from warpbench.study.run.timing import timed
from warpbench.study.store import packing
from warpbench.study.store.files import Entry, Store
from warpbench.study.store.reuse import Reuse
from warpbench.study.store.trials import Spec, Trial


def evaluate(
    reuse: Reuse,
    method: Spec,
    trial: Trial,
    sample: Sample,
    seed: int,
    require_unchanged: Callable[[], None],
) -> Entry:
    """The trial's entry with all its scores, and under "refitted" any detail that made its fit run again.

    Scores are always taken of the fit as it is stored, so that they are the same for a new fit and a
    reused one. `require_unchanged` is called before anything is stored, and raises an error if the
    code has changed.
    """
    run = _MethodRun(method, trial, sample, seed)
    curves_checksum = checksum(sample.curves.values)
    entry = reuse.entry(trial)
    if entry and not agree(curves_checksum, entry["curves"]):
        entry = None  # The curves have changed, through something that no identity covers.
    packed = reuse.store(trial).packed(entry or {})
    is_packed = not method["truth"]  # The true warps come with the sample.
    if entry is None or (is_packed and not packed):
        fit, seconds = run.result()
        packed, left_out = packing.pack(fit) if is_packed else (None, [])
        new_entry = {
            "key": trial.key,
            "run": reuse.run,
            "by": versions(),
            "seconds": seconds,
            "left_out": left_out,
            "curves": curves_checksum,
            "scores": {},
        }
        entry = _keep(reuse.store(trial), new_entry, require_unchanged, packed)

    scorer = _Scorer(run, entry, packed)
    scores = dict(entry["scores"])
    for name in reuse.unscored(trial, entry):
        identity, function = trial.metrics[name]
        scores[identity] = scorer.values_or_failure(name, function)
    entry = _keep(reuse.store(trial), entry | {"scores": scores}, require_unchanged)
    return entry | {"refitted": sorted(run.refitted_for)}


def _keep(
    store: Store, entry: Entry, require_unchanged: Callable[[], None], packed: bytes | None = None
) -> Entry:
    """Store an entry. Stop the whole job if its code or data were edited, or if writing fails."""
    try:
        require_unchanged()
        return store.add(entry, packed)
    except (InputError, OSError) as error:  # Neither is the method's fault.
        raise Fatal(str(error)) from None


class _MethodRun:
    """The run of a method for one trial. It happens at most once, and only if it is needed.

    Attributes:
        refitted_for: The detail for whose sake a stored fit had to be made again, if any.
    """

    def __init__(self, method: Spec, trial: Trial, sample: Sample, seed: int) -> None:
        self.sample = sample
        self.seed = seed
        self.refitted_for: set[str] = set()
        self._method = method
        self._arguments = trial.arguments
        self._result: tuple[Registration, float] | None = None

    def result(self) -> tuple[Registration, float]:
        """The fit, and its CPU seconds."""
        if self._result is None:
            if self._method["function"]:  # Importing is no part of the fit's time.
                plugins.load(self._method["function"])
            call = partial(run_method, self._method, self.sample, self.seed, **self._arguments)
            self._result = timed(call)
        return self._result

    def detail(self, name: str) -> Any:
        """A copy of a detail that the store does not keep, such as the posterior draws."""
        if self._result is None:
            self.refitted_for.add(name)
        fit, _ = self.result()
        return deepcopy(fit.details[name])


class _Scorer:
    """Takes the scores of one stored fit."""

    def __init__(self, run: _MethodRun, entry: Entry, packed: bytes | None) -> None:
        self._run = run
        self._entry = entry
        self._packed = packed
        # The built-in metrics share these two, and so share what is computed from them.
        self._fit = self._unpacked(run.sample)
        self._comparison = Comparison(self._fit, run.sample.truth) if run.sample.truth else None

    def values_or_failure(self, name: str, function: str | None) -> dict[str, float | str]:
        """A metric's values by name, with the reason in place of any that failed.

        `function` is that of a user's metric. An error in one metric does not affect the others.
        """
        try:
            measured = self._measure(name, function)
            values = {key: float(value) for key, value in measured.items() if value is not None}
        except MemoryError:
            raise
        except Exception as error:
            return {name: Failure.of(error)}
        return {
            key: value if isfinite(value) else f"{key} is {value}" for key, value in values.items()
        }

    def _measure(self, name: str, function: str | None) -> Mapping[str, Any]:
        if function:
            # A user's metric may change what it is given, so it gets copies.
            sample = deepcopy(self._run.sample)
            metric = plugins.load(function)
            with seeded_globally(self._run.seed):
                return {name: metric(self._unpacked(sample).whole(), sample)}
        if name == "cpu_time":
            return {name: self._entry["seconds"]}
        return measure(name, self._fit, self._run.sample, self._comparison)

    def _unpacked(self, sample: Sample) -> packing.LazyFit:
        """The stored fit. Asking for a detail that was left out runs the method."""
        fit = packing.unpack(self._packed, sample)
        details = packing.AllDetails(fit.details, self._entry["left_out"], self._run.detail)
        vars(fit)["details"] = details  # The fit is frozen, so it refuses a plain assignment.
        return fit
