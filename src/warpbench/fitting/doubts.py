"""Signs that a fit's warps are wrong, whatever method made them. None needs the truth.

Each of these faults makes the aligned curves look more alike, so Sync takes it for success.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from warpbench.core.task import Estimate, Task
from warpbench.numerics.agreement import correlation, discord, is_noise
from warpbench.numerics.arrays import Array, evaluate, unit_grid
from warpbench.numerics.elastic.matching import Matcher
from warpbench.numerics.lines import best_lines
from warpbench.numerics.smoothing import Smoothed, smooth, stacked
from warpbench.numerics.warps import centre, wrapped

# So many curves are enough to tell.
_ENOUGH = 20
# Aligned curves that correlate less than the first are mostly noise. Noise can be made to reach the second.
_FAINT, _FLATTERED = 0.73, 0.9
# Warps that leave less misfit than the first have matched the right features; over the second, none.
_MATCHED, _UNMATCHED = 0.02, 0.3
# The ends matter if their tenths of the range hold this share of the timing, and lines leave this share
# of the misfit.
_AT_THE_ENDS, _FAR_LESS = 0.04, 0.4
# Jumps matter from this share of the timing on. The more there are, the more they must gain over a
# match of this stiffness: its discord may be up to so many times theirs.
_JUMPS, _ALLOWED, _STIFF = (0.02, 0.07, 0.35), (0.45, 0.45, 2.4), 25.0

_ENDS = "fixed ends do not suit these curves, which stop at different phases; try auto, whose ends are free"
_NOISE = "the curves agree so little that noise alone could give such warps, and sharpen their mean as much"
_NEIGHBOURS = (
    "peaks may have been matched to their neighbours, since far smaller warps fit about as well"
)


def doubts(task: Task, estimate: Estimate) -> tuple[str, ...]:
    """The likeliest reason to distrust an estimate, if there is one."""
    rows = slice(None, None, -(-len(task.values) // _ENOUGH))
    warps = estimate.at(task.grid, rows)
    if np.ptp(warps, axis=0).max() < task.grid[1] / 2:
        return ()
    smoothed, period = _smoothed(task, rows), 1.0 if task.cyclic else None
    warps, curves = centre(task.grid, warps, period), np.atleast_3d(smoothed.values)
    agreement = correlation(evaluate(task.grid, curves, wrapped(task.grid, warps, period)))
    # Each further channel adds to the evidence.
    faint = agreement < _FAINT / np.sqrt(_FAINT**2 + curves.shape[2] * (1 - _FAINT**2))
    if task.cyclic:
        return (_NOISE,) if faint else ()
    fit = _Fit(Matcher.for_curves(smoothed), warps)
    if fit.needs_free_ends():
        return (_ENDS,)
    if fit.jumps_for_little():
        return (_NEIGHBOURS,)
    return (_NOISE,) if faint or (agreement < _FLATTERED and is_noise(curves)) else ()


def _smoothed(task: Task, rows: slice) -> Smoothed:
    """Few curves have mostly been smoothed already. Of many, only these need be."""
    if len(task.values) <= 6 * _ENOUGH:
        whole = task.denoised_signals(True)
        return replace(whole, values=whole.values[rows])
    channels = np.moveaxis(np.atleast_3d(task.signals[rows]), 2, 0)
    return stacked([smooth(task.grid, values) for values in channels])


@dataclass(frozen=True, eq=False)
class _Fit:
    """Centred warps, set against simpler ones."""

    matcher: Matcher
    warps: Array

    def needs_free_ends(self) -> bool:
        """Whether they keep the ends, where straight warps that do not would fit far better."""
        grid, tenth = self._grid, len(self._grid) // 10 + 1
        if np.ptp(self.warps[:, [0, -1]], axis=0).max() > grid[1] or self._misfits[1] < _MATCHED:
            return False
        if self._weights[:tenth].sum() + self._weights[-tenth:].sum() < _AT_THE_ENDS:
            return False
        curves = np.atleast_3d(self.matcher.curves)
        a, b = best_lines(curves[..., curves.var(axis=1).sum(axis=0).argmax()]).T[..., None]
        lines = centre(grid, 0.5 + (grid - 0.5 - a) / np.exp(b))
        fit_better = self._misfits_of(lines)[1] < _FAR_LESS * self._misfits[1]
        return fit_better and self._left_if(lines) > 0.5

    def jumps_for_little(self) -> bool:
        """Whether they carry features past others, for hardly a better fit than stiff warps have."""
        if self._misfits[1] < _MATCHED:
            return False
        jumps = np.mean(np.abs(self.warps - self._grid) > self._half_period, axis=0) @ self._weights
        if jumps < _JUMPS[0]:
            return False
        stiff = replace(self.matcher, stiffness=_STIFF).to_mean(1, 0.0)[0]
        opposed, plain = self._misfits_of(stiff)
        allowed = float(np.interp(jumps, _JUMPS, _ALLOWED)) * self._misfits[0]
        return plain < _UNMATCHED and opposed < allowed and self._left_if(stiff) > 1

    def _left_if(self, truth: Array) -> float:
        """The share of the timing error that the warps would leave, were this the truth."""
        seen = self._weights * (np.abs(truth - 0.5) <= 0.5)
        ours, nones = (np.sum(seen * (truth - warps) ** 2) for warps in (self.warps, self._grid))
        return float(np.sqrt(ours / (nones + 1e-300)))

    def _misfits_of(self, warps: Array) -> list[float]:
        curves = np.atleast_3d(self.matcher.curves)
        return np.mean(discord(curves, warps, self.matcher.softness), axis=1).tolist()

    @cached_property
    def _misfits(self) -> list[float]:
        return self._misfits_of(self.warps)

    @property
    def _grid(self) -> Array:
        return unit_grid(self.warps.shape[1])

    @cached_property
    def _slopes(self) -> Array:
        aligned = evaluate(self._grid, np.atleast_3d(self.matcher.curves), self.warps)
        return np.gradient(aligned.mean(axis=0), axis=0)

    @cached_property
    def _weights(self) -> Array:
        """Each time's share of the timing."""
        sizes = np.linalg.norm(self._slopes, axis=1) + 1e-300
        return sizes / sizes.sum()

    @property
    def _half_period(self) -> float:
        """The lag, as a share of the range, at which the template's rises first meet its falls."""
        size = len(self._grid)
        qs = self._slopes / np.sqrt(self._weights + 0.1 / size)[:, None]
        products = np.fft.irfft(np.sum(np.abs(np.fft.rfft(qs, 2 * size, axis=0)) ** 2, axis=1))
        troughs = np.flatnonzero((np.diff(products) > 0)[:size] & (products[:size] < 0))
        return float(self._grid[troughs[0]]) if len(troughs) else 1.0
