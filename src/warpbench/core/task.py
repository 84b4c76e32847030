"""What a method is given, and what it gives back."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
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


@dataclass(frozen=True, eq=False)
class Estimate:
    """A method's answer on the task's grid: `warps` (m, n) or `shifts` (m,), in unit time.

    `template` is standardised, on any even grid, and defaults to the mean of the aligned curves.
    `details` are in the user's units. A `warning` says why the result has not converged, if it has not.
    A method that pools several estimates gives their `disagreement`, with the shape and units of `warps`.
    `doubts` are no part of a method's answer: they are what the checks of every fit found.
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
        periods: How many times over the grid holds the user's range.
        phased: Whether shifts of phase have been taken out of the curves already.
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
        is_template: bool = False,
        cyclic: bool = False,
    ) -> None:
        self.curves, self.channels, self.seed = curves, channels, seed
        self.is_template, self.cyclic, self.periods, self.phased = is_template, cyclic, 1, False
        self.start, self.span = float(curves.t[0]), float(curves.t[-1] - curves.t[0])
        self._user_grid = self.unit_time(curves.t)
        regular = is_regular(curves.t)
        self.grid = unit_grid(len(curves.t)) if regular else _grid_for(curves, self._user_grid)
        self._on_grid = regular and curves.own_points is None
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
        """The same task for other, open, curves."""
        assert curves is not None
        reference = None if self.reference is None else self.rows[self.reference]
        return Task(curves, np.sort(self.rows), reference, self.seed, channels, self.is_template)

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
            return smooth(self.grid, self.values, None, self._measured)
        return self._smooth(self.curves, lambda y: self._standardise(y.copy()))

    def denoised(self, wanted: bool) -> Smoothed:
        """`smoothed` if that is wanted, else the values as they are."""
        return self.smoothed if wanted else Smoothed(self.values)

    def denoised_signals(self, wanted: bool) -> Smoothed:
        """As `denoised`, for `signals`."""
        if self.channels is None or not wanted:
            return self.smoothed if wanted else Smoothed(self.signals)
        return self._smoothed_channels

    @cached_property
    def _smoothed_channels(self) -> Smoothed:
        assert self.channels is not None
        channels = map(self.channels.channel, range(len(self.channels.channels)))
        return stacked([self._smooth(one, lambda y: y) for one in channels])

    def _smooth(self, curves: Curves, scaled: Callable[[Array], Array]) -> Smoothed:
        if curves.own_points is None:
            at = None if self._on_grid else self.grid
            return smooth(self._user_grid, scaled(curves.values[self.rows]), at, self._measured)
        points = (curves.own_points[row] for row in self.rows)
        fits = [smooth(self.unit_time(t), scaled(y)[None], self.grid) for t, y in points]
        noise_sd, slope_sd = np.median([(fit.noise_sd, fit.slope_sd) for fit in fits], axis=0)
        return Smoothed(np.vstack([fit.values for fit in fits]), float(noise_sd), float(slope_sd))

    @property
    def _measured(self) -> Array | None:
        """The rows that show the noise: those that are neither a template nor much completed."""
        if self.known is None and not self.is_template:
            return None
        shares = np.ones(len(self.rows)) if self.known is None else self.known.mean(axis=1)
        if self.is_template:
            shares[self.reference] = 0
        return np.flatnonzero(shares >= 0.9 * shares.max())

    def baseline_spread(self) -> float:
        """How much the curves' levels differ, relative to how much a curve varies over time."""
        some = self.values[:: -(-len(self.values) // 100)]
        return float(some.mean(axis=1).std() / (some.std(axis=1).mean() + 1e-12))

    def warn_of_baselines(self, method: str) -> None:
        """For methods that compare heights, and so take a difference of level for one of timing."""
        if self.baseline_spread() > 2:
            warn(
                f"the curves' levels differ greatly, which misleads {method}; remove them, or use elastic"
            )

    def anchor(self, warps: Array) -> Array:
        """The common warp that takes a method's own timing to the one that the user will see."""
        return algebra.anchor(self.grid, warps, self.reference, 1.0 if self.cyclic else None)

    def anchored(self, warps: Array) -> Array:
        """Warps of open curves, in the common time that the user will see."""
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
        np.clip(
            result, t[0], t[-1], out=result, where=self.on_user_grid(np.abs(warps - 0.5)) <= 0.5
        )
        return algebra.non_decreasing(result)

    def user_curves(self, values: Array) -> Array:
        """One standardised function per row, as the user's set of curves."""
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
    probe = np.sin(np.arange(values[0].size) ** 2)
    parts = (scaled(values[rows[part]]).reshape(-1, len(probe)) for part in chunks(len(rows), 256))
    keys = np.concatenate([np.einsum("ij,j->i", part, probe) for part in parts])
    return rows[np.argsort(keys, kind="stable")]


def rounded(standardised: Array) -> Array:
    """The nearest multiples of `RESOLUTION`."""
    return np.rint(standardised / RESOLUTION) * RESOLUTION


def even_grid(u: Array) -> Array:
    """An even grid that resolves the denser parts of `u`, with at most three times its points."""
    gaps = np.diff(u)
    if gaps.min() > 0.9 * gaps.max():
        return unit_grid(len(u))
    wanted = round(1 / np.quantile(gaps, 0.25) + 1e-6) + 1
    return unit_grid(int(np.clip(wanted, len(u), 3 * len(u))))


def _grid_for(curves: Curves, u: Array) -> Array:
    """`even_grid`, no finer than the curves were sampled where that was densest.

    Curves that each have their own times have far more times in all than any of them can resolve.
    """
    grid = even_grid(u)
    if curves.own_points is None:
        return grid
    own_times = [t for t, _ in curves.own_points]
    step = np.median(np.concatenate([np.diff(t) for t in own_times]))
    # Over these spans the curves have one sample each, on average.
    pooled = np.sort(np.concatenate(own_times))
    spans = pooled[len(curves) :] - pooled[: -len(curves)]
    step = min(np.quantile(spans, 0.1), step)
    enough = round(np.ptp(curves.t) / step + 1e-6) + 1
    return grid if len(grid) <= enough else unit_grid(enough)


def _level_and_scale(values: Array, rows: Array) -> tuple[float, float]:
    """The mean and sd of the given rows, without a copy of them all, and without overflow."""
    level = float(values.mean(axis=1)[rows].mean())
    extent = float(np.maximum(values.max(axis=1) - level, level - values.min(axis=1))[rows].max())
    parts = (((values[rows[part]] - level) / (extent or 1)) for part in chunks(len(rows), 256))
    squares = sum(np.einsum("ij,ij->", part, part) for part in parts)
    return level, extent * float(np.sqrt(squares / (len(rows) * values.shape[1]))) or 1.0
