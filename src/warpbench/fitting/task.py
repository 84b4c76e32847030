"""What a method is given, and what it gives back."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from warpbench.core.curves import Curves
from warpbench.core.errors import warn
from warpbench.numerics import warps as algebra
from warpbench.numerics.arrays import Array, evaluate, unit_grid
from warpbench.numerics.parallel import chunks
from warpbench.numerics.smoothing import Smoothed, smooth

# Standardised values are rounded to multiples of this. A change of units then gives a method the
# very same bits, so that not even a tie or a random accept-or-reject can fall differently.
_RESOLUTION = 2.0**-30


@dataclass(frozen=True, eq=False)
class Estimate:
    """A method's answer on the task's grid: `warps` (m, n) or `shifts` (m,), in unit time.

    `template` is standardised, on any even grid, and defaults to the mean of the aligned curves.
    `details` are in the user's units. `doubt` says why the result has not converged, if it has not.
    """

    warps: Array | None = None
    shifts: Array | None = None
    template: Array | None = None
    details: Mapping[str, Any] = field(default_factory=dict)
    doubt: str | None = None


def limit_doubt(converged: bool, limit: int) -> str | None:
    """The doubt of a method that stopped at `max_iterations`."""
    return None if converged else f"it stopped at its limit of max_iterations={limit}"


class Task:
    """A user's curves in the one form that methods handle.

    Time is an even grid on [0, 1], values have mean 0 and variance 1 overall, constant curves are
    left out, and the rest are in an order that does not depend on the user's.

    Attributes:
        values: Shape (m, n).
        grid: Shape (n,).
        rows: For each row of `values`, its row among the user's curves.
        reference: The row of `values` to align to, or None.
        level, scale: The user's values are level + scale·values.
        start, span: The user's times are start + span·grid.
    """

    def __init__(self, curves: Curves, rows: Array, reference: int | None, seed: int) -> None:
        self.curves, self.seed = curves, seed
        self.start, self.span = float(curves.t[0]), float(curves.t[-1] - curves.t[0])
        self._user_grid = self.unit_time(curves.t)
        self.grid = _even_grid(self._user_grid)
        self._on_grid = curves.own_points is None and (
            len(self.grid) == len(curves.t) and np.abs(self.grid - self._user_grid).max() < 1e-9
        )
        values = curves.values if self._on_grid else curves.at(self.user_time(self.grid))
        self.level, self.scale = _level_and_scale(values, rows)
        probe = np.sin(np.arange(len(self.grid)) ** 2)
        keys = [
            np.einsum("ij,j->i", self._standardise(values[rows[part]]), probe)
            for part in chunks(len(rows), 256)
        ]
        self.rows = rows[np.argsort(np.concatenate(keys), kind="stable")]
        self.values = self._standardise(np.ascontiguousarray(values[self.rows]))
        self.reference = None if reference is None else int(np.argmax(self.rows == reference))

    def _standardise(self, values: Array) -> Array:
        """Standardise in place."""
        values -= self.level
        values /= self.scale * _RESOLUTION
        np.rint(values, out=values)
        values *= _RESOLUTION
        return values

    def points(self, row: int) -> tuple[Array, Array]:
        """One curve as it was observed, not resampled: unit times and standardised values."""
        t, values = self.curves.points(self.rows[row])
        return self.unit_time(t), self._standardise(values.copy())

    @cached_property
    def smoothed(self) -> Smoothed:
        """The curves without their noise, on the grid. They are fitted to the observed points."""
        if self._on_grid:
            return smooth(self.grid, self.values)
        points = [self.points(row) for row in range(len(self.rows))]
        if self.curves.own_points is None:
            return smooth(self._user_grid, np.array([y for _, y in points]), self.grid)
        fits = [smooth(t, y[None], self.grid) for t, y in points]
        noise_sd, slope_sd = np.median([(fit.noise_sd, fit.slope_sd) for fit in fits], axis=0)
        return Smoothed(np.vstack([fit.values for fit in fits]), float(noise_sd), float(slope_sd))

    def denoised(self, wanted: bool) -> Smoothed:
        """`smoothed` if that is wanted, else the values as they are."""
        return self.smoothed if wanted else Smoothed(self.values)

    def baseline_spread(self) -> float:
        """How much the curves' levels differ, relative to how much a curve varies over time."""
        some = self.values[:: -(-len(self.values) // 1000)]
        return float(some.mean(axis=1).std() / (some.std(axis=1).mean() + 1e-12))

    def warn_of_baselines(self, method: str) -> None:
        """For methods that compare heights, and so take a difference of level for one of timing."""
        if self.baseline_spread() > 2:
            warn(
                f"the curves' levels differ greatly, which misleads {method}; remove them, or use elastic"
            )

    def anchor(self, warps: Array) -> Array:
        """The common warp that takes a method's own timing to the one that the user will see."""
        return algebra.anchor(self.grid, warps, self.reference)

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
        """One result per row, in the user's order, with `fill` for the constant curves."""
        spread = np.empty((len(self.curves), *results.shape[1:]))
        spread[...] = fill
        spread[self.rows] = results
        return spread


def _even_grid(u: Array) -> Array:
    """An even grid that resolves the denser parts of `u`, with at most three times its points."""
    gaps = np.diff(u)
    if gaps.min() > 0.9 * gaps.max():
        return unit_grid(len(u))
    wanted = round(1 / np.quantile(gaps, 0.25) + 1e-6) + 1
    return unit_grid(int(np.clip(wanted, len(u), 3 * len(u))))


def _level_and_scale(values: Array, rows: Array) -> tuple[float, float]:
    """The mean and sd of the given rows, without a copy of them all, and without overflow."""
    level = float(values.mean(axis=1)[rows].mean())
    extent = float(np.maximum(values.max(axis=1) - level, level - values.min(axis=1))[rows].max())
    parts = (((values[rows[part]] - level) / (extent or 1)) for part in chunks(len(rows), 256))
    squares = sum(np.einsum("ij,ij->", part, part) for part in parts)
    return level, extent * float(np.sqrt(squares / (len(rows) * values.shape[1]))) or 1.0
