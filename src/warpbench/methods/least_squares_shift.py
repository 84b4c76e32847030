"""Shift registration by least squares (Ramsay and Silverman).

The model is yᵢ(t) = μ(t − θᵢ) + noise, with one template μ and a shift θᵢ for each curve. Each shift
minimises Σₜ (yᵢ(t) − μ(t − θᵢ))², summed over any channels. All lags are first searched at once, by FFT.
The best is then refined on just the samples that both the curve and others observed.

The template starts as the cross-sectional mean, or as the curve nearest to that if it aligns the others
better. It is rebuilt from the shifted curves until the shifts settle. In the search, μ is held level beyond
each end, at the mean of as many end samples as could be constant within the noise. If the curves differ
more in level than they vary over time, their levels are removed first.

Reference: Ramsay, J. O. and Silverman, B. W. (2005). Functional Data Analysis, 2nd edition, Chapter
7. Springer, New York.
"""

from collections.abc import Callable
from functools import cache, partial
from math import ceil
from typing import Literal

import numpy as np

from warpbench.core import progress
from warpbench.core.errors import InputError
from warpbench.core.parameters import Count, Positive
from warpbench.core.task import Estimate, Task, limit_warning
from warpbench.methods import BuiltIn
from warpbench.methods.shared.circle import phase_lags
from warpbench.methods.shared.lags import best_lags, nearby_lags, shifted_means
from warpbench.numerics.arrays import Array
from warpbench.numerics.ends import with_steady_ends
from warpbench.numerics.parallel import chunks

# These were set by judgement.
# Up to this many curves, each is matched to the mean of the others. Among few curves, a curve's own
# noise in the template would hold it where it is.
_MAX_CURVES_TO_LEAVE_OUT = 100
# A curve that leaves at most this share of the variance cannot be at a wrong peak, and needs no search.
_MAX_SURE_MISFIT = 0.02
# The lags have settled when a pass moves most of them by less than this many samples.
_MAX_SETTLED_MOVE = 0.02
# "Most" is this share of them.
_SETTLED_SHARE = 0.9
# Less than this share may still jump by over a sample. In heavy noise a few curves flip between equally
# good lags for ever.
_MAX_JUMPING_SHARE = 0.02
# The first search skips samples, as long as the second differences of the thinned shape hold at most
# this share of its variance. That leaves 20 samples to a wave.
_MAX_THINNED_ROUGHNESS = 0.01
# It takes at least one sample in this many.
_MAX_STRIDE = 8
# The first template is chosen on at most this many curves.
_MAX_CURVES_TO_CHOOSE_ON = 48
# Lags are centred and clipped to `max_shift` this many times, since clipping moves their mean.
_CLIPPING_PASSES = 100
# The progress bar assumes that this many passes remain.
_EXPECTED_PASSES_LEFT = 3

# From some of the task's rows, to their lags and whether these settled.
_Match = Callable[[Array | slice], tuple[Array, bool]]


@BuiltIn(channels=True, cycles=True, look=("#56B4E9", "s"), seconds=0.01)
def fit(
    task: Task,
    *,
    iterate: bool = True,
    start: Literal["mean", "reference"] = "mean",
    block_size: Count | None = None,
    max_shift: Positive | None = None,
    max_iterations: Count = 50,
) -> Estimate:
    """Shift each curve to match the mean.

    Args:
        task: The standardised curves and any reference, which `register` prepares.
        iterate: False makes only one pass, against what `start` names. One pass against the unaligned
            mean is the method that Trigano et al. compare with, in their Table I.
        start: What the first pass matches the curves to: their "mean", or the "reference" curve.
        block_size: Take the curves in their order, in blocks of so many that each also have the
            reference, as `periodogram` does. By default all are taken together.
        max_shift: The largest shift to consider, in the units of t. By default half the range.
        max_iterations: The most passes.

    Returns:
        The shifts, which become the detail `shifts`. A given `block_size` is a detail too.

    Raises:
        InputError: If start="reference" or `block_size` comes without a reference, or `block_size`
            comes with cycles.

    Examples:
        >>> import numpy as np
        >>> import warpbench as wb
        >>> t = np.linspace(0, 10, 101)
        >>> peaks = [4.5, 5.0, 5.5]
        >>> bumps = [np.exp(-((t - peak) ** 2)) for peak in peaks]
        >>> fit = wb.register(bumps, t, method="least-squares-shift", reference=0)
        >>> fit.details["shifts"][1:].round(2)
        array([0.5, 1. ])
    """
    if start == "reference" and task.reference is None:
        raise InputError("least-squares-shift: start='reference' needs a reference curve")
    if block_size and (task.reference is None or task.cyclic):
        raise InputError("least-squares-shift: block_size needs a reference curve, and no cycles")
    cells = len(task.grid) - 1
    # The largest lag, in samples.
    reach = cells * (0.5 if max_shift is None else min(max_shift / task.span, 1.0))

    if task.cyclic:
        # Two cycles that are each within reach of their mean may be twice as far from each other.
        lags, converged = phase_lags(task.signals, np.inf if max_shift is None else 2 * reach)
    else:
        match = _matcher(task, reach, start, iterate, max_iterations)
        if block_size:
            lags, converged = _lags_by_block(task, block_size, match)
        else:
            lags, converged = match(slice(None))
    if max_shift is not None:
        lags = _clipped(lags, reach, task.reference)
    details = {"block_size": block_size} if block_size else {}
    warning = limit_warning(converged, max_iterations)
    return Estimate(shifts=lags / cells, details=details, warning=warning)


def _matcher(task: Task, reach: float, start: str, iterate: bool, max_iterations: int) -> _Match:
    """The function that aligns any rows of the task's open curves to one another."""
    all_values = np.ascontiguousarray(np.moveaxis(np.atleast_3d(task.signals), 2, 1))
    # Levels are removed if the curves differ more in level than they vary over time.
    if iterate and task.baseline_spread() > 1:
        all_values = all_values - all_values.mean(axis=2, keepdims=True)
    pad = _padding(reach)

    def match(rows: Array | slice) -> tuple[Array, bool]:
        values = all_values[rows]
        if start == "reference":
            shape = all_values[task.reference]
        elif iterate:
            shape = _best_first_shape(values, pad)
        else:
            shape = values.mean(axis=0)
        lags = _lags_to_shape(values, shape, pad, roughly=iterate)
        if not iterate:
            return lags, True
        known = np.ones((1, len(task.grid))) if task.known is None else task.known[rows]
        return _iterated(values, known, lags, reach, max_iterations)

    return match


def _padding(reach: float) -> int:
    """How far a template extends beyond each end, so that every lag has a neighbour on both sides."""
    return int(reach) + 2


def _lags_by_block(task: Task, size: int, match: _Match) -> tuple[Array, bool]:
    """The lags from the reference, found block by block, and whether all blocks settled.

    Each block holds the reference and the next `size` of the other curves, in the user's order.
    """
    order = np.argsort(task.rows)
    is_reference = order == task.reference
    others = order[~is_reference]
    lags = np.zeros(len(order))
    converged = True
    for part in chunks(len(others), size):
        rows = np.append(order[is_reference], others[part])
        block_lags, has_settled = match(rows)
        lags[rows] = block_lags - block_lags[0]
        converged = converged and has_settled
    return lags, converged


def _clipped(lags: Array, reach: float, reference: int | None) -> Array:
    """The lags counted from their mean or from the reference's, and clipped to ±`reach`.

    The user will see them counted in this way, so this is where `max_shift` must hold.
    """
    for _ in range(_CLIPPING_PASSES):
        origin = lags.mean() if reference is None else lags[reference]
        lags = np.clip(lags - origin, -reach, reach)
    return lags


def _iterated(
    values: Array, known: Array, lags: Array, reach: float, max_iterations: int
) -> tuple[Array, bool]:
    """Match the curves to their shifted mean until the lags settle. Also returns whether they did."""
    count = len(values)
    pad = _padding(reach)
    leave_out = count <= _MAX_CURVES_TO_LEAVE_OUT
    # This is computed once, and only if some curve needs a search.
    steadied_values = cache(partial(with_steady_ends, values))
    # The pass that gave `lags` counts as the first.
    for done in range(1, max_iterations):
        progress.step(done, min(done + _EXPECTED_PASSES_LEFT, max_iterations))
        midrange = (lags.max() + lags.min()) / 2
        lags = np.clip(lags - midrange, -reach, reach)
        templates, counts = shifted_means(values, known, lags, pad, leave_out)
        new_lags, misfits = nearby_lags(values, known, templates, counts, lags)

        unsure = np.flatnonzero(misfits > _MAX_SURE_MISFIT)
        if len(unsure):
            # These may be at a wrong peak, so all their lags are searched.
            held = _means_with_held_ends(steadied_values(), lags, pad, leave_out)
            unsure_values = values if len(unsure) == count else values[unsure]
            starts = lags.copy()
            starts[unsure] = best_lags(unsure_values, held[unsure] if leave_out else held, pad)
            new_lags, _ = nearby_lags(values, known, templates, counts, starts)
        if leave_out:
            # All curves move at once, so each goes only part of the way to the others.
            new_lags += (lags - new_lags) / count
        new_lags = np.clip(new_lags, -reach, reach)
        if _have_settled(new_lags - lags):
            return new_lags, True
        lags = new_lags
    return lags, False


def _have_settled(moves: Array) -> bool:
    """Whether most lags barely moved and hardly any jumped. A move that all share does not count."""
    own_moves = np.abs(moves - np.median(moves))
    are_small = np.quantile(own_moves, _SETTLED_SHARE) < _MAX_SETTLED_MOVE
    return bool(are_small and np.mean(own_moves > 1) < _MAX_JUMPING_SHARE)


def _means_with_held_ends(values: Array, lags: Array, pad: int, leave_out: bool) -> Array:
    """The plain mean of the shifted curves, each held level beyond its ends.

    A search needs this and not the mean of what was observed. Beyond the common range, what one or two
    curves observed would draw the others after them.
    """
    # If nothing counts as observed, held values have the same weight as all others.
    nothing_known = np.zeros((1, values.shape[2]))
    means, _ = shifted_means(values, nothing_known, lags, pad, leave_out)
    return means


def _lags_to_shape(values: Array, shape: Array, pad: int, *, roughly: bool) -> Array:
    """The lags against one shape. If they are wanted only `roughly`, the search may skip samples."""
    stride = _stride_for(shape) if roughly else 1
    thinned_pad = ceil(pad / stride)
    thinned = with_steady_ends(shape[None, :, ::stride])
    template = np.pad(thinned, ((0, 0), (0, 0), (thinned_pad, thinned_pad)), mode="edge")
    return stride * best_lags(values[..., ::stride], template, thinned_pad)


def _stride_for(shape: Array) -> int:
    """The longest step between samples that still resolves the shape."""
    sum_of_squares = shape.var(axis=1).sum() * shape.shape[1]
    roughness = np.sum(np.diff(shape, 2) ** 2) / (sum_of_squares + 1e-300)
    # Squared second differences grow as the fourth power of the step.
    stride = (_MAX_THINNED_ROUGHNESS / (roughness + 1e-300)) ** 0.25
    return int(np.clip(stride, 1, _MAX_STRIDE))


def _best_first_shape(values: Array, pad: int) -> Array:
    """The mean, or the curve nearest to it if that aligns a sample of the curves better.

    Widely shifted pulses have a plateau for a mean, from which a shape takes many passes to emerge.
    """
    mean = values.mean(axis=0)
    stride = ceil(len(values) / _MAX_CURVES_TO_CHOOSE_ON)
    sample = values[::stride].copy()
    steadied = with_steady_ends(sample)
    nearest = sample[np.argmin(((sample - mean) ** 2).sum(axis=(1, 2)))]

    def sharpness(shape: Array) -> float:
        """The variance over time of the sample's mean, once it is aligned to the shape."""
        lags = _lags_to_shape(sample, shape, pad, roughly=True).clip(1 - pad, pad - 1)
        aligned_mean = _means_with_held_ends(steadied, lags, pad, leave_out=False)
        return float(aligned_mean.var(axis=2).sum())

    return max(mean, nearest, key=sharpness)
