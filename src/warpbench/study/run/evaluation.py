"""The two steps of a trial: fit it, unless the store has that fit; and take the scores that it lacks."""

from collections.abc import Callable, Mapping
from copy import deepcopy
from functools import cache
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
from warpbench.study.store.files import Entry
from warpbench.study.store.reuse import Reuse
from warpbench.study.store.trials import Spec, Trial


def evaluate(
    reuse: Reuse, method: Spec, trial: Trial, sample: Sample, seed: int, check: Callable[[], None]
) -> Entry:
    """The trial's entry with all its scores. They come from the fit as stored, even if that is new.

    Nothing is stored unless it passes the `check` that the code is still that of the store's name.
    """

    def keep(entry: Entry, packed: bytes | None = None) -> Entry:
        try:
            check()
            return reuse.store(trial).add(entry, packed)
        except (InputError, OSError) as error:  # An edit or a full disk is not the method's fault.
            raise Fatal(str(error)) from None

    @cache
    def run() -> tuple[Registration, float]:
        if method["function"]:
            plugins.load(method["function"])
        return timed(lambda: run_method(method, sample, seed, **trial.arguments))

    entry, curves, refitted = reuse.entry(trial), checksum(sample.curves.values), set()
    if entry and not agree(curves, entry["curves"]):
        entry = None  # Something that is not watched has changed them.
    packed = reuse.store(trial).packed(entry or {})
    if entry is None or (not packed and not method["truth"]):
        packed, left_out = (None, []) if method["truth"] else packing.pack(run()[0])
        entry = {"key": trial.key, "run": reuse.run, "by": versions(), "seconds": run()[1]}
        entry = keep(entry | {"left_out": left_out, "curves": curves, "scores": {}}, packed)

    def fetch(name: str) -> Any:
        refitted.update([] if run.cache_info().currsize else [name])
        return deepcopy(run()[0].details[name])

    def restored(sample: Sample) -> packing.LazyFit:
        fit = packing.unpack(packed, sample)
        vars(fit)["details"] = packing.AllDetails(fit.details, entry["left_out"], fetch)
        return fit

    fit = restored(sample)
    comparison = Comparison(fit, sample.truth) if sample.truth else None

    def take(name: str) -> Mapping[str, Any]:
        if function := trial.metrics[name][1]:  # It may change what it is given.
            own = deepcopy(sample)
            metric = plugins.load(function)
            with seeded_globally(seed):
                return {name: metric(restored(own).whole(), own)}
        if name == "cpu_time":
            return {name: entry["seconds"]}
        return measure(name, fit, sample, comparison)

    taken = {trial.metrics[name][0]: _guarded(take, name) for name in reuse.unscored(trial, entry)}
    return keep(entry | {"scores": entry["scores"] | taken}) | {"refitted": sorted(refitted)}


def _guarded(take: Callable[[str], Mapping[str, Any]], name: str) -> dict[str, float | str]:
    """A metric's values, or why it has none. It must not take the other scores down with it."""
    try:
        values = {key: float(value) for key, value in take(name).items() if value is not None}
    except MemoryError:
        raise
    except Exception as error:
        return {name: Failure.of(error)}
    return {key: x if isfinite(x) else f"{key} is {x}" for key, x in values.items()}
