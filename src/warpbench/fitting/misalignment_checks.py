"""Checks of a whole fit for signs of misalignment, whatever method made it. None needs the truth.

They ask whether the warps are wrong as a set: because they keep ends that should move, match peaks to
their neighbours, or align noise. Each of these faults makes the aligned curves look more alike, so the
metric `sync` takes it for success. A sign that is found becomes a warning, and an entry in the fit's
`details["doubts"]`.

The input is examined before the fit, in `warpbench.fitting.screening`. Single curves that stand out
after a fit are found by `warpbench.inference.diagnostics`.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from math import ceil
from typing import NamedTuple

import numpy as np

from warpbench.core.task import Estimate, Task
from warpbench.numerics.agreement import correlation, is_noise, srsf_misfits
from warpbench.numerics.arrays import Array, evaluate, unit_grid
from warpbench.numerics.elastic.matching import Matcher
from warpbench.numerics.lines import best_lines
from warpbench.numerics.smoothing import Smoothed, smooth, stacked
from warpbench.numerics.warps import centre, wrapped

# All of these were set by judgement. The benchmark counts how often they warn of a harmful fit.
# At most this many curves are checked.
_MAX_CURVES = 20
# Up to this many curves are all smoothed, since the task has usually cached that for the method.
# Of more curves, only those that are checked are smoothed.
_MAX_CURVES_TO_SMOOTH = 120

# Aligned curves of one channel that correlate less than this are mostly noise.
_MIN_SIGNAL_CORRELATION = 0.73
# Warps can make noise alone correlate as much as this.
_MAX_NOISE_CORRELATION = 0.9

# Warps that leave less SRSF misfit than this have matched the right features.
_MAX_MATCHED_MISFIT = 0.02
# Warps that leave more SRSF misfit than this have matched no features.
_MIN_UNMATCHED_MISFIT = 0.3

# The ends matter if the first and last tenths of the range hold this share of the weight of time.
_MIN_WEIGHT_AT_ENDS = 0.04
# Linear warps fit far better if they leave less than this share of the misfit.
_MAX_LINEAR_MISFIT_RATIO = 0.4
# They differ much from the fit if, were they true, it would leave over this share of the timing error.
_MIN_ERROR_LEFT_IF_LINEAR = 0.5

# A jump is a move that carries a feature past its neighbour. The share of jumps is weighted over time.
# Below this share they do not matter.
_MIN_JUMP_SHARE = 0.02
# Stiff warps fit about as well if their sign misfit is below some multiple of the fit's. The multiple
# rises with the share of jumps, linearly between these points.
_JUMP_SHARES = (_MIN_JUMP_SHARE, 0.07, 0.35)
_MAX_STIFF_MISFIT_RATIOS = (0.45, 0.45, 2.4)
# The matcher's stiffness for those warps.
_STIFFNESS = 25.0

_FIXED_ENDS_MESSAGE = (
    "fixed ends do not suit these curves, which stop at different phases; "
    "try auto, whose ends are free"
)
_NOISE_MESSAGE = (
    "the curves agree so little that noise alone could give such warps, "
    "and sharpen their mean as much"
)
_NEIGHBOURS_MESSAGE = (
    "peaks may have been matched to their neighbours, since far smaller warps fit about as well"
)


def signs_of_misalignment(task: Task, estimate: Estimate) -> tuple[str, ...]:
    """The likeliest reason to distrust an estimate, as a tuple of one message, or else an empty tuple."""
    rows = slice(None, None, ceil(len(task.values) / _MAX_CURVES))
    warps = estimate.at(task.grid, rows)
    # Warps that are all the same, to half a step, have aligned nothing and so can do no harm.
    half_step = task.grid[1] / 2
    if np.ptp(warps, axis=0).max() < half_step:
        return ()

    period = 1.0 if task.cyclic else None
    smoothed = _smoothed(task, rows)
    curves = np.atleast_3d(smoothed.values)
    warps = centre(task.grid, warps, period)
    aligned = evaluate(task.grid, curves, wrapped(task.grid, warps, period))
    agreement = correlation(aligned)
    is_faint = agreement < _min_signal_correlation(n_channels=curves.shape[2])
    if task.cyclic:
        return (_NOISE_MESSAGE,) if is_faint else ()

    checks = _SimplerWarpChecks(Matcher.for_curves(smoothed), warps)
    if checks.needs_free_ends():
        return (_FIXED_ENDS_MESSAGE,)
    if checks.has_needless_jumps():
        return (_NEIGHBOURS_MESSAGE,)
    if is_faint or (agreement < _MAX_NOISE_CORRELATION and is_noise(curves)):
        return (_NOISE_MESSAGE,)
    return ()


def _min_signal_correlation(n_channels: int) -> float:
    """The correlation below which aligned curves with this many channels are mostly noise.

    Channels add to the evidence. So with c of them, each needs only 1/c of the ratio of signal to noise
    that `_MIN_SIGNAL_CORRELATION` asks of a single one.
    """
    signal_share = _MIN_SIGNAL_CORRELATION**2
    return _MIN_SIGNAL_CORRELATION / np.sqrt(signal_share + n_channels * (1 - signal_share))


def _smoothed(task: Task, rows: slice) -> Smoothed:
    """These rows of the task's curves, without their noise."""
    if len(task.values) <= _MAX_CURVES_TO_SMOOTH:
        all_rows = task.denoised_signals(True)
        return replace(all_rows, values=all_rows.values[rows])
    channels = np.moveaxis(np.atleast_3d(task.signals[rows]), 2, 0)
    return stacked([smooth(task.grid, values) for values in channels])


class _Misfits(NamedTuple):
    """How far the aligned curves are from the sum of the others, on average, as `srsf_misfits` defines it.

    Attributes:
        sign: It counts only where a curve rises as the others fall, so no height matters to it.
        srsf: One minus the cosine between the square-root slope functions.
    """

    sign: float
    srsf: float


@dataclass(frozen=True, eq=False)
class _SimplerWarpChecks:
    """Checks that compare a fit's centred `warps` with simpler ones for the same curves."""

    matcher: Matcher
    warps: Array

    def needs_free_ends(self) -> bool:
        """Whether the warps keep the ends, though linear warps that do not would fit far better."""
        step = self._grid[1]
        do_ends_move = np.ptp(self.warps[:, [0, -1]], axis=0).max() > step
        if do_ends_move or self._misfits.srsf < _MAX_MATCHED_MISFIT:
            return False
        tenth = len(self._grid) // 10 + 1
        weight_at_ends = self._time_weights[:tenth].sum() + self._time_weights[-tenth:].sum()
        if weight_at_ends < _MIN_WEIGHT_AT_ENDS:
            return False
        linear_warps = self._linear_warps()
        linear_misfit = self._misfits_of(linear_warps).srsf
        return (
            linear_misfit < _MAX_LINEAR_MISFIT_RATIO * self._misfits.srsf
            and self._error_left_if_true(linear_warps) > _MIN_ERROR_LEFT_IF_LINEAR
        )

    def has_needless_jumps(self) -> bool:
        """Whether the warps carry features past others, for hardly a better fit than stiff warps."""
        if self._misfits.srsf < _MAX_MATCHED_MISFIT:
            return False
        is_jump = np.abs(self.warps - self._grid) > self._half_period()
        jump_share = np.mean(is_jump, axis=0) @ self._time_weights
        if jump_share < _MIN_JUMP_SHARE:
            return False
        stiff_matcher = replace(self.matcher, stiffness=_STIFFNESS)
        stiff_warps, _, _ = stiff_matcher.to_mean(max_iterations=1, tolerance=0.0)
        stiff_misfits = self._misfits_of(stiff_warps)
        max_ratio = float(np.interp(jump_share, _JUMP_SHARES, _MAX_STIFF_MISFIT_RATIOS))
        # The stiff warps must match the features about as well as the fit does. They must also differ
        # from it so much that, if they were true, the fit would be worse than no alignment.
        return (
            stiff_misfits.srsf < _MIN_UNMATCHED_MISFIT
            and stiff_misfits.sign < max_ratio * self._misfits.sign
            and self._error_left_if_true(stiff_warps) > 1
        )

    def _linear_warps(self) -> Array:
        """The centred shifts and stretches that best align the channel that varies most."""
        channel = self._curves.var(axis=1).sum(axis=0).argmax()
        lines = best_lines(self._curves[..., channel])
        shifts = lines[:, :1]
        stretches = np.exp(lines[:, 1:])
        return centre(self._grid, 0.5 + (self._grid - 0.5 - shifts) / stretches)

    def _error_left_if_true(self, true_warps: Array) -> float:
        """The fit's timing error over that of no alignment, if these were the true warps."""
        is_in_range = np.abs(true_warps - 0.5) <= 0.5
        weights = np.where(is_in_range, self._time_weights, 0.0)
        of_fit = np.sum(weights * (true_warps - self.warps) ** 2)
        of_identity = np.sum(weights * (true_warps - self._grid) ** 2)
        return float(np.sqrt(of_fit / (of_identity + 1e-300)))

    def _half_period(self) -> float:
        """The lag, as a share of the range, at which the template's rises first meet its falls.

        That is the first negative trough in the autocorrelation of the template's SRSF.
        """
        size = len(self._grid)
        # A tenth of the mean weight is added, so that flat stretches are not magnified.
        srsf = self._template_slopes / np.sqrt(self._time_weights + 0.1 / size)[:, None]
        power = np.sum(np.abs(np.fft.rfft(srsf, 2 * size, axis=0)) ** 2, axis=1)
        autocorrelation = np.fft.irfft(power)
        is_rising = np.diff(autocorrelation)[:size] > 0
        lags = np.flatnonzero(is_rising & (autocorrelation[:size] < 0))
        return float(self._grid[lags[0]]) if len(lags) else 1.0

    def _misfits_of(self, warps: Array) -> _Misfits:
        by_curve = srsf_misfits(self._curves, warps, self.matcher.softness)
        sign, srsf = np.mean(by_curve, axis=1).tolist()
        return _Misfits(sign, srsf)

    @cached_property
    def _misfits(self) -> _Misfits:
        return self._misfits_of(self.warps)

    @property
    def _curves(self) -> Array:
        return np.atleast_3d(self.matcher.curves)

    @property
    def _grid(self) -> Array:
        return unit_grid(self.warps.shape[1])

    @cached_property
    def _template_slopes(self) -> Array:
        aligned = evaluate(self._grid, self._curves, self.warps)
        return np.gradient(aligned.mean(axis=0), axis=0)

    @cached_property
    def _time_weights(self) -> Array:
        """How well each time shows the timing: the template's steepness, scaled to sum to one."""
        steepness = np.linalg.norm(self._template_slopes, axis=1) + 1e-300
        return steepness / steepness.sum()
