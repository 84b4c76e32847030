"""Which method suits a user's curves, judged by marks or signals that no method sees."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from warpbench.advice import trials
from warpbench.advice.trials import Fits, Progress, spread_indices, thinned
from warpbench.core.curves import Curves
from warpbench.core.errors import InputError
from warpbench.core.sample import Sample
from warpbench.datasets.channels import holding_out
from warpbench.fitting.cycles import period_of
from warpbench.metrics.resampling import interval, resampled_counts
from warpbench.metrics.withheld import Ratio, held_out_misses, mark_misses
from warpbench.numerics.arrays import Array
from warpbench.registration.result import Registration

# A method is near the best if its error is within this factor. On real data the best few methods are
# about this far apart.
_MAX_NEAR_RATIO = 1.1

# The rest were set by judgement.
# Each method runs once or a few times, so these can be larger than for look-alikes at the same cost.
_MAX_CURVES = 200
_MAX_POINTS = 1000
# With nothing else to judge by, the channels are split into this many groups, each held out in turn.
_MAX_FOLDS = 3

# Each method's errors in predicting one thing that it did not see. A method that failed is left out.
_Errors = dict[str, Ratio]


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
        least = np.fmin.reduce(self.shares, axis=1, keepdims=True)
        is_near = self.shares <= _MAX_NEAR_RATIO * least
        return dict(zip(self.fits, is_near[1:].mean(axis=0).tolist(), strict=True))

    @property
    def best(self) -> str:
        """The advised method."""
        expected = self.expected
        return min(expected, key=lambda method: expected[method])

    @property
    def helps(self) -> bool:
        """Whether the advised method is better than no registration, at the 95% level."""
        _, upper = self.intervals[self.best]
        return bool(upper < 1)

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
    """Run `methods` on the sample's curves, and score them on its marks and held-out signals.

    If it has both, they count equally. If it has neither, its channels are held out in turn.
    """
    period = period_of(sample.curves) if cyclic else None
    methods = trials.checked_methods(methods, cyclic)
    sample = _thinned(sample, period)
    trials.varying_rows(sample.curves)  # It refuses curves that cannot be compared.
    run_all = partial(trials.attempt_all, ["none", *methods], seed, cyclic, progress)
    fits = run_all(sample.curves, "your curves")

    criteria = []
    all_errors = []
    mark_errors = {}
    if sample.marks is not None:
        errors = _errors(fits, mark_misses, sample.marks)
        mark_errors = {name: ratio.value for name, ratio in errors.items()}
        criteria.append("your marks")
        all_errors.append(errors)
    if sample.held_out:
        criteria.append("your held-out signals")
        all_errors.append(_errors(fits, held_out_misses, sample.held_out))
    folds = _folds(sample)
    if folds:
        criteria.append("channels held out in turn")
    for fold in folds:
        fold_fits = run_all(fold.curves, "some of the channels")
        all_errors.append(_errors(fold_fits, held_out_misses, fold.held_out))

    counts = resampled_counts(strata=np.zeros(len(sample.curves)))
    shares = np.mean([_shares_left(counts, errors, methods) for errors in all_errors], axis=0)
    has_failed = [isinstance(fits[name], str) for name in methods]
    shares[:, has_failed] = np.nan
    if np.isnan(shares[0]).all():
        raise InputError(f"no method could be scored; {methods[0]} gave: {fits[methods[0]]}")
    return HeldOutAdvice(
        curves=sample.curves,
        fits={name: fits[name] for name in methods},
        judged_by=" and ".join(criteria),
        mark_errors=mark_errors,
        shares=shares,
    )


def _errors(fits: Fits, measure: Callable[..., Ratio], withheld: object) -> _Errors:
    """`measure(fit, withheld)` for each method that did not fail. "none" is the baseline, and must not."""
    if isinstance(fits["none"], str):
        raise InputError(f"the curves cannot be registered: {fits['none']}")
    return {
        name: measure(fit, withheld) for name, fit in fits.items() if isinstance(fit, Registration)
    }


def _shares_left(counts: Array, errors: _Errors, methods: list[str]) -> Array:
    """Each method's error over that of no registration, with shape (draws, methods). NaN if it failed.

    `counts` says how often each bootstrap draw takes each curve.
    """
    failed = np.full(counts.shape[1], np.nan)
    columns = [errors[name].misses if name in errors else failed for name in methods]
    misses = np.column_stack(columns)
    # The marks may agree exactly without registration. A tiny term on both sides of the ratio then
    # gives 1 to a method that misses nothing either, and far more to any other.
    tiny = 1.0
    if np.isfinite(misses).any():
        tiny = 1e-9 * np.nanmean(misses) + 1e-300
    unregistered = counts @ errors["none"].misses + tiny
    return (counts @ misses + tiny) / unregistered[:, None]


def _folds(sample: Sample) -> list[Sample]:
    """Samples that each hold out some channels, unless there is something else to judge by."""
    if sample.marks is not None or sample.held_out:
        return []
    # A constant channel cannot be predicted, so it is never the one held out.
    varying = np.flatnonzero(np.ptp(sample.curves.values, axis=1).any(axis=0)).tolist()
    if len(varying) < 2:
        raise InputError("only one of these channels varies; give that one alone")
    n_folds = min(_MAX_FOLDS, len(varying))
    return [holding_out(sample.curves, varying[fold::_MAX_FOLDS]) for fold in range(n_folds)]


def _thinned(sample: Sample, period: float | None) -> Sample:
    """Fewer curves at fewer times. Marked curves are kept before others, since only they can judge."""
    is_marked = np.ones(len(sample.curves), dtype=bool)
    if sample.marks is not None:
        is_marked &= np.isfinite(sample.marks).any(axis=1)
    marked = np.flatnonzero(is_marked)
    marked = marked[spread_indices(len(marked), _MAX_CURVES)]
    unmarked = np.flatnonzero(~is_marked)
    unmarked = unmarked[spread_indices(len(unmarked), _MAX_CURVES - len(marked))]
    rows = np.union1d(marked, unmarked)

    curves = thinned(sample.curves.closed(period), rows, _MAX_POINTS)
    marks = None if sample.marks is None else sample.marks[rows]
    held_out = sample.held_out
    if held_out:
        held_out = thinned(held_out.closed(period), rows, _MAX_POINTS)
    return Sample(curves, marks=marks, held_out=held_out)
