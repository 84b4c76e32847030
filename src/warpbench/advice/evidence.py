"""Which method suits a user's curves, judged by marks or signals that no method sees."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from warpbench.advice import trials
from warpbench.advice.trials import Fits, Progress, evenly, thinned
from warpbench.core.curves import Curves
from warpbench.core.errors import InputError
from warpbench.core.sample import Sample
from warpbench.datasets.channels import holding_out
from warpbench.fitting.cycles import period_of
from warpbench.metrics.resampling import interval, resampled_counts
from warpbench.metrics.withheld import Ratio, held_out_misses, mark_misses
from warpbench.numerics.arrays import Array
from warpbench.registration.result import Registration

# Each method runs once or a few times, so these can be larger than for look-alikes at the same cost.
_MOST_CURVES, _MOST_POINTS = 200, 1000
# Curves with channels, and nothing else to judge by, give up a part of their channels this many times.
_FOLDS = 3
# On real data the best few methods are about this far apart.
NEAR = 1.1


@dataclass(frozen=True, eq=False)
class HeldOutAdvice:
    """The methods on the real curves, and how well they predicted what was kept from them.

    Attributes:
        curves: The curves that were compared: a thinned copy, if the user's were many or long.
        fits: Each method's fit, or why it failed.
        judged_by: What was kept from them, in words.
        mark_errors: Each method's mean miss in the units of t, if there were marks.
        shares: The share of the error that each method leaves, where no registration leaves 1. Shape
            (draws, methods): row 0 is for the curves as given, and the others for resampled ones.
    """

    curves: Curves
    fits: Fits
    judged_by: str
    mark_errors: dict[str, float]
    shares: Array

    @property
    def expected(self) -> dict[str, float]:
        """The share that each method leaves: infinite if it failed."""
        return dict(zip(self.fits, np.nan_to_num(self.shares[0], nan=np.inf).tolist(), strict=True))

    @property
    def intervals(self) -> dict[str, Array]:
        """The 95% interval of each share."""
        return dict(zip(self.fits, interval(self.shares).T, strict=True))

    @property
    def near_best(self) -> dict[str, float]:
        """The share of the draws in which each method is near the best."""
        near = self.shares <= NEAR * np.fmin.reduce(self.shares, axis=1, keepdims=True)
        return dict(zip(self.fits, near[1:].mean(axis=0).tolist(), strict=True))

    @property
    def best(self) -> str:
        """The advised method."""
        return min(self.expected, key=self.expected.__getitem__)

    @property
    def helps(self) -> bool:
        """Whether the advised method is better than no registration, at the 95% level."""
        return bool(self.intervals[self.best][1] < 1)

    @property
    def confidence(self) -> str:
        """How sure the advice is, in a word."""
        return trials.confidence_in(self.near_best[self.best])


def can_judge(sample: Sample) -> bool:
    """Whether anything can be kept from the methods: marks, signals, or some of several channels."""
    return sample.marks is not None or bool(sample.held_out) or len(sample.curves.channels) > 1


def n_steps(sample: Sample, methods: Sequence[str]) -> int:
    """How often `judge` reports progress."""
    return len({"none", *methods}) * (1 + len(_folds(sample)))


def judge(
    sample: Sample,
    methods: Sequence[str],
    seed: int = 0,
    progress: Progress = lambda _: None,
    cyclic: bool = False,
) -> HeldOutAdvice:
    """Run `methods` on the sample's curves, and score them on the rest of it. Its scores count equally."""
    period = period_of(sample.curves) if cyclic else None
    methods, sample = trials.contestants(methods, cyclic), _thinned(sample, period)
    trials.varying_rows(sample.curves)
    run_all = partial(trials.attempt_all, ["none", *methods], seed, cyclic, progress)

    fits, tasks = run_all(sample.curves, "your curves"), {}
    if sample.marks is not None:
        tasks["your marks"] = [_scored(fits, mark_misses, sample.marks)]
    if sample.held_out:
        tasks["your held-out signals"] = [_scored(fits, held_out_misses, sample.held_out)]
    for fold in _folds(sample):
        found = run_all(fold.curves, "some of the channels")
        task = _scored(found, held_out_misses, fold.held_out)
        tasks.setdefault("channels held out in turn", []).append(task)

    counts = resampled_counts(np.zeros(len(sample.curves)))
    each = [_shares(counts, task, methods) for kind in tasks.values() for task in kind]
    shares = np.mean(each, axis=0)
    shares[:, [isinstance(fits[name], str) for name in methods]] = np.nan
    if np.isnan(shares[0]).all():
        raise InputError(f"no method could be scored; {methods[0]} gave: {fits[methods[0]]}")
    misses = {name: ratio.value for name, ratio in tasks.get("your marks", [{}])[0].items()}
    chosen = {name: fits[name] for name in methods}
    return HeldOutAdvice(sample.curves, chosen, " and ".join(tasks), misses, shares)


def _scored(fits: Fits, measure: Callable[..., Ratio], kept: object) -> dict[str, Ratio]:
    if isinstance(fits["none"], str):
        raise InputError(f"the curves cannot be registered: {fits['none']}")
    return {name: measure(fit, kept) for name, fit in fits.items() if isinstance(fit, Registration)}


def _shares(counts: Array, task: dict[str, Ratio], methods: list[str]) -> Array:
    failed = np.full(counts.shape[1], np.nan)
    misses = np.column_stack([task[name].misses if name in task else failed for name in methods])
    # Marks may agree exactly as they stand. Then no registration leaves 1, and any miss far more.
    tiny = 1e-9 * np.nanmean(misses) + 1e-300 if np.isfinite(misses).any() else 1.0
    return (counts @ misses + tiny) / (counts @ task["none"].misses + tiny)[:, None]


def _folds(sample: Sample) -> list[Sample]:
    if sample.marks is not None or sample.held_out:
        return []
    # A dead channel cannot be predicted, so it is never the one held out.
    alive = np.flatnonzero(np.ptp(sample.curves.values, axis=1).any(axis=0)).tolist()
    if len(alive) < 2:
        raise InputError("only one of these channels varies; give that one alone")
    return [holding_out(sample.curves, alive[k::_FOLDS]) for k in range(min(_FOLDS, len(alive)))]


def _thinned(sample: Sample, period: float | None) -> Sample:
    """Marked curves are kept before others, since only they can judge."""
    count, marks = len(sample.curves), sample.marks
    marked = np.ones(count, bool) if marks is None else np.isfinite(marks).any(axis=1)
    first, rest = np.flatnonzero(marked), np.flatnonzero(~marked)
    first = first[evenly(len(first), _MOST_CURVES)]
    rows = np.union1d(first, rest[evenly(len(rest), _MOST_CURVES - len(first))])
    return Sample(
        thinned(sample.curves.closed(period), rows, _MOST_POINTS),
        marks=None if marks is None else marks[rows],
        held_out=sample.held_out and thinned(sample.held_out.closed(period), rows, _MOST_POINTS),
    )
