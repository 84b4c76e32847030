"""What a method is given, and what it gives back."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from math import ceil
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from warpbench.core.curves import Curves
from warpbench.core.errors import warn
from warpbench.numerics import warps as algebra
from warpbench.numerics.arrays import Array, evaluate, is_regular, unit_grid
from warpbench.numerics.parallel import chunks
from warpbench.numerics.smoothing import Smoothed, smooth, stacked

# Standardised values are rounded to multiples of this. A change of units then gives a method the
# very same bits, so that not even a tie or a random accept-or-reject can fall differently.
RESOLUTION = 2.0**-30
# Curves are copied in chunks of this many, to bound the memory.
_CHUNK_ROWS = 256

# The rest were set by judgement.
# A curve shows the noise if it was observed at this share of as many times as the fullest curve.
_MIN_COVERAGE_FOR_NOISE = 0.9
# Levels mislead a method if their spread is over this many times that of a curve over time.
_MAX_BASELINE_SPREAD = 2
# At most this many curves are taken to estimate that spread.
_MAX_CURVES_FOR_BASELINES = 100
# Time points count as even if their least step is over this share of their greatest.
_MIN_STEP_RATIO = 0.9
# An even grid for uneven time points resolves this quantile of their steps.
_STEP_QUANTILE = 0.25
# It has at most this many times their number.
_MAX_GRID_GROWTH = 3
# Curves with time points of their own count as densest at this quantile of their pooled spacing.
_SPACING_QUANTILE = 0.1


@dataclass(frozen=True, eq=False)
class Estimate:
    """A method's answer on the task's grid, in unit time.

    Attributes:
        warps: Shape (m, n), unless there are `shifts`.
        shifts: Shape (m,), if every warp is t + shift.
        template: Standardised, on any even grid. By default, the mean of the aligned curves.
        details: What else the method found, in the user's units.
        warning: Why the result has not converged, if it has not.
        doubts: The signs of misalignment that the checks of every fit found. No method sets these.
        disagreement: If the method pools several estimates, how far they lie from `warps`.
    """

    warps: Array | None = None
    shifts: Array | None = None
    template: Array | None = None
    details: Mapping[str, Any] = field(default_factory=dict)
    warning: str | None = None
    doubts: tuple[str, ...] = ()
    disagreement: Array | None = None

    def at(self, t: Array, rows: slice = slice(None)) -> Array:
        """The warps on the grid `t`, also if they are shifts."""
        if self.shifts is not None:
            return t + self.shifts[rows, None]
        assert self.warps is not None
        return self.warps[rows]


def limit_warning(converged: bool, limit: int) -> str | None:
    """The warning of a method that stopped at `max_iterations`."""
    return None if converged else f"it stopped at its limit of max_iterations={limit}"


class Task:
    """A user's curves in the one form that methods handle.

    Time is an even grid on [0, 1], and values have mean 0 and variance 1 overall. Glitches are bridged,
    gaps are completed, constant and blank curves are left out, and the rest are in an order that does
    not depend on the user's.

    Attributes:
        values: Shape (m, n). If there are channels, this is their summary.
        channels: The weighted channels, or None. Methods take them from `signals`.
        grid: Shape (n,).
        rows: For each row of `values`, its row among the user's curves.
        reference: The row of `values` to align to, or None.
        is_template: Whether the reference is a given shape, and no measurement.
        cyclic: Whether the curves are cycles. Their last sample then repeats the first.
        periods: How many times over the grid holds the user's range. It is 2 for cycles that were
            unrolled into open curves, and otherwise 1.
        phased: Whether such cycles were shifted to a common phase as they were unrolled.
        level, scale: The user's values are level + scale·values.
        start, span: The user's times are start + span·grid.
    """

    def __init__(
        self,
        curves: Curves,
        rows: Array,
        reference: int | None,
        seed: int,
        channels: Curves | None = None,
        *,
        is_template: bool = False,
        cyclic: bool = False,
    ) -> None:
        self.curves = curves
        self.channels = channels
        self.seed = seed
        self.is_template = is_template
        self.cyclic = cyclic
        self.periods = 1
        self.phased = False
        self.start = float(curves.t[0])
        self.span = float(curves.t[-1] - curves.t[0])
        self._user_grid = self.unit_time(curves.t)
        is_even = is_regular(curves.t)
        self.grid = unit_grid(len(curves.t)) if is_even else _grid_for(curves, self._user_grid)
        self._on_grid = is_even and curves.own_points is None
        values = curves.values if self._on_grid else curves.at(self.user_time(self.grid))
        self.level, self.scale = _level_and_scale(values, rows)
        self.rows = in_own_order(values, rows, self._standardise)
        self.values = self._standardise(np.ascontiguousarray(values[self.rows]))
        self.reference = None if reference is None else int(np.argmax(self.rows == reference))

    def _standardise(self, values: Array) -> Array:
        """Standardise in place."""
        values -= self.level
        values /= self.scale * RESOLUTION
        np.rint(values, out=values)
        values *= RESOLUTION
        return values

    def points(self, row: int) -> tuple[Array, Array]:
        """One curve as it was observed, not resampled: unit times and standardised values."""
        t, values = self.curves.points(self.rows[row])
        return self.unit_time(t), self._standardise(values.copy())

    def on(self, curves: Curves | None, channels: Curves | None) -> "Task":
        """A task with the same rows, reference and seed, for other curves. It never takes them as cycles."""
        assert curves is not None
        reference = None if self.reference is None else self.rows[self.reference]
        return Task(
            curves, np.sort(self.rows), reference, self.seed, channels, is_template=self.is_template
        )

    @cached_property
    def signals(self) -> Array:
        """`values`, or if there are channels all of them, with shape (m, n, c)."""
        if self.channels is None:
            return self.values
        return self.channels.at(self.user_time(self.grid))[self.rows]

    @cached_property
    def known(self) -> Array | None:
        """Shape (m, n): one where a curve was observed and zero where not. None if all were."""
        if self.curves.observed is None:
            return None
        return self.curves.observed_at(self.user_time(self.grid))[self.rows].astype(float)

    @cached_property
    def smoothed(self) -> Smoothed:
        """The curves without their noise, on the grid. They are fitted to the observed points."""
        if self._on_grid:
            return smooth(self.grid, self.values, None, self._noise_rows)
        return self._smooth(self.curves, lambda y: self._standardise(y.copy()))

    def denoised(self, wanted: bool) -> Smoothed:
        """`smoothed` if that is wanted, else the values as they are."""
        return self.smoothed if wanted else Smoothed(self.values)

    def denoised_signals(self, wanted: bool) -> Smoothed:
        """As `denoised`, for `signals`."""
        if not wanted:
            return Smoothed(self.signals)
        return self.smoothed if self.channels is None else self._smoothed_channels

    @cached_property
    def _smoothed_channels(self) -> Smoothed:
        assert self.channels is not None
        count = len(self.channels.channels)
        channels = [self.channels.channel(index) for index in range(count)]
        return stacked([self._smooth(channel, scaled=np.asarray) for channel in channels])

    def _smooth(self, curves: Curves, scaled: Callable[[Array], Array]) -> Smoothed:
        """The task's rows of `curves`, put in the task's units by `scaled`, and smoothed on to the grid.

        Curves with time points of their own are smoothed one by one, and their median noise is reported.
        """
        if curves.own_points is None:
            at = None if self._on_grid else self.grid
            return smooth(self._user_grid, scaled(curves.values[self.rows]), at, self._noise_rows)
        points = (curves.own_points[row] for row in self.rows)
        fits = [smooth(self.unit_time(t), scaled(y)[None], self.grid) for t, y in points]
        noise_sd, slope_sd = np.median([(fit.noise_sd, fit.slope_sd) for fit in fits], axis=0)
        return Smoothed(np.vstack([fit.values for fit in fits]), float(noise_sd), float(slope_sd))

    @property
    def _noise_rows(self) -> Array | None:
        """The rows on which to measure the noise, or None for all.

        A template has no noise, and neither have values that were filled in. So it is left out, as are
        curves with many of those.
        """
        if self.known is None and not self.is_template:
            return None
        shares = np.ones(len(self.rows)) if self.known is None else self.known.mean(axis=1)
        if self.is_template:
            shares[self.reference] = 0
        return np.flatnonzero(shares >= _MIN_COVERAGE_FOR_NOISE * shares.max())

    def baseline_spread(self) -> float:
        """How much the curves' levels differ, relative to how much a curve varies over time."""
        stride = ceil(len(self.values) / _MAX_CURVES_FOR_BASELINES)
        some = self.values[::stride]
        return float(some.mean(axis=1).std() / (some.std(axis=1).mean() + 1e-12))

    def warn_of_baselines(self, method: str) -> None:
        """Warn if the curves' levels differ greatly.

        A method that compares heights calls this, since it would take a difference of level for timing.
        """
        if self.baseline_spread() > _MAX_BASELINE_SPREAD:
            warn(
                f"the curves' levels differ greatly, which misleads {method}; remove them, or use elastic"
            )

    def anchor(self, warps: Array) -> Array:
        """The common warp that takes a method's own timing to the one that the user will see."""
        return algebra.anchor(self.grid, warps, self.reference, 1.0 if self.cyclic else None)

    def anchored(self, warps: Array) -> Array:
        """Warps of curves that are no cycles, in the common time that the user will see."""
        return algebra.compose(self.grid, warps, self.anchor(warps))

    def unit_time(self, t: ArrayLike) -> Array:
        """The user's times in unit time."""
        return (np.asarray(t, dtype=float) - self.start) / self.span

    def user_time(self, u: Array) -> Array:
        """Unit times in the user's units."""
        return self.start + self.span * u

    def user_values(self, values: Array) -> Array:
        """Standardised values in the user's units."""
        return self.level + self.scale * values

    def on_user_grid(self, functions: Array) -> Array:
        """Functions on the task's grid, sampled at the user's time points instead."""
        if self._on_grid:
            return functions
        rows = evaluate(self.grid, functions.reshape(-1, len(self.grid)), self._user_grid)
        return rows.reshape(*functions.shape[:-1], -1)

    def user_warps(self, warps: Array) -> Array:
        """Warps on the task's grid, at the user's time points and in the user's units."""
        t = self.curves.t
        result = t + self.span * self.on_user_grid(warps - self.grid)
        # Rounding must not carry a warp past the ends of the range, when it was within them.
        was_within = self.on_user_grid(np.abs(warps - 0.5)) <= 0.5
        np.clip(result, t[0], t[-1], out=result, where=was_within)
        return algebra.non_decreasing(result)

    def user_curves(self, values: Array) -> Array:
        """Standardised functions, one for each row, in the user's order and units and on their time points.

        A curve that the task left out keeps its own values.
        """
        return self.per_curve(self.user_values(self.on_user_grid(values)), self.curves.values)

    def per_curve(self, results: Array, fill: ArrayLike = np.nan) -> Array:
        """One result per row, in the user's order, with `fill` for those left out."""
        spread = np.empty((len(self.curves), *results.shape[1:]))
        spread[...] = fill
        spread[self.rows] = results
        return spread


def in_own_order(
    values: Array, rows: Array, scaled: Callable[[Array], Array] = np.asarray
) -> Array:
    """`rows` in an order that their `scaled` values decide, whatever order they came in."""
    # Each curve's key is its dot product with a fixed, irregular vector. Unlike a BLAS product, einsum
    # sums every row in the same order.
    probe = np.sin(np.arange(values[0].size) ** 2)
    keys = []
    for chunk in chunks(len(rows), _CHUNK_ROWS):
        flat = scaled(values[rows[chunk]]).reshape(-1, len(probe))
        keys.append(np.einsum("ij,j->i", flat, probe))
    return rows[np.argsort(np.concatenate(keys), kind="stable")]


def rounded_to_resolution(standardised: Array) -> Array:
    """The nearest multiples of `RESOLUTION`."""
    return np.rint(standardised / RESOLUTION) * RESOLUTION


def even_grid(times: Array) -> Array:
    """An even grid that resolves the denser parts of these unit times."""
    steps = np.diff(times)
    if steps.min() > _MIN_STEP_RATIO * steps.max():
        return unit_grid(len(times))
    wanted = _points_for(1 / np.quantile(steps, _STEP_QUANTILE))
    return unit_grid(int(np.clip(wanted, len(times), _MAX_GRID_GROWTH * len(times))))


def _points_for(n_steps: float) -> int:
    """The points of a grid with about this many steps. A half rounds up, whatever the units."""
    return round(n_steps + 1e-6) + 1


def _grid_for(curves: Curves, unit_times: Array) -> Array:
    """`even_grid`, no finer than the curves were sampled where that was densest.

    Curves that each have their own times have far more times in all than any of them can resolve.
    """
    grid = even_grid(unit_times)
    if curves.own_points is None:
        return grid
    own_times = [times for times, _ in curves.own_points]
    median_step = np.median(np.concatenate([np.diff(times) for times in own_times]))
    # Over these spans the curves have one sample each, on average.
    pooled = np.sort(np.concatenate(own_times))
    spans = pooled[len(curves) :] - pooled[: -len(curves)]
    step = min(np.quantile(spans, _SPACING_QUANTILE), median_step)
    enough = _points_for(np.ptp(curves.t) / step)
    return grid if len(grid) <= enough else unit_grid(enough)


def _level_and_scale(values: Array, rows: Array) -> tuple[float, float]:
    """The mean and sd of the given rows, without a copy of them all, and without overflow."""
    level = float(values.mean(axis=1)[rows].mean())
    extents = np.maximum(values.max(axis=1) - level, level - values.min(axis=1))
    extent = float(extents[rows].max())
    sum_of_squares = 0.0
    for chunk in chunks(len(rows), _CHUNK_ROWS):
        deviations = (values[rows[chunk]] - level) / (extent or 1)
        sum_of_squares += np.einsum("ij,ij->", deviations, deviations)
    sd = extent * float(np.sqrt(sum_of_squares / (len(rows) * values.shape[1])))
    return level, sd or 1.0
