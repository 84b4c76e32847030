"""Shift registration by least squares (Ramsay and Silverman).

Each shift θ minimises Σₜ (y(t) − μ(t − θ))², summed over any channels: first over all lags at once, by
FFT, and then nearby, over just the samples that both the curve and others observed. The template μ
starts as the cross-sectional mean, and is rebuilt from the shifted curves until the shifts settle. If
the curves differ more in level than they vary over time, their levels are removed first.
"""

from functools import cache, partial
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

# Among few curves, a curve's own noise in the template would hold it where it is.
_LEAVE_OUT_UP_TO = 100
# A curve that leaves less than this share of the variance cannot be at a wrong peak.
_MATCHED = 0.02
# Shifts have settled when nine in ten move by less than this many samples.
_SETTLED = 0.02
# The second differences of a thinned shape may hold this share of its variance: 20 samples a wave.
_COARSE_BENDS = 0.01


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
        iterate: False makes one pass against the unaligned mean: the rival in Trigano's Table I.
        start: What the first pass matches the curves to: their "mean", or the "reference" curve.
        block_size: Take the curves in their order, in blocks of so many that each also have the
            reference, as `periodogram` does. By default all are taken together.
        max_shift: The largest shift to consider, in the units of t. By default half the range.
        max_iterations: The most passes.
    """
    cells = len(task.grid) - 1
    reach = cells * (0.5 if max_shift is None else min(max_shift / task.span, 1.0))
    if start == "reference" and task.reference is None:
        raise InputError("least-squares-shift: start='reference' needs a reference curve")
    if block_size and (task.reference is None or task.cyclic):
        raise InputError("least-squares-shift: block_size needs a reference curve, and no cycles")
    if task.cyclic:
        lags, converged = phase_lags(task.signals, np.inf if max_shift is None else 2 * reach)
    else:
        values = np.ascontiguousarray(np.moveaxis(np.atleast_3d(task.signals), 2, 1))
        if iterate and task.baseline_spread() > 1:
            values = values - values.mean(axis=2, keepdims=True)
        known = np.ones((1, cells + 1)) if task.known is None else task.known

        def match(rows: Array | slice) -> tuple[Array, bool]:
            pad = int(reach) + 2
            own = values[rows]
            first = _first_shape(own, pad, iterate) if start == "mean" else values[task.reference]
            found = _first_lags(own, first, pad, iterate)
            if not iterate:
                return found, True
            own_known = known if task.known is None else known[rows]
            return _settle(own, own_known, found, reach, max_iterations)

        if block_size:
            lags = np.zeros(len(values))
            converged = True
            for rows in _blocks(task, block_size):
                found, settled = match(rows)
                lags[rows] = found - found[0]
                converged &= settled
        else:
            lags, converged = match(slice(None))
    # The limit is on the shifts that the user sees. Clipping moves their mean, hence the repeats.
    for _ in range(0 if max_shift is None else 100):
        common = lags.mean() if task.reference is None else lags[task.reference]
        lags = np.clip(lags - common, -reach, reach)
    details = {"block_size": block_size} if block_size else {}
    warning = limit_warning(converged, max_iterations)
    return Estimate(shifts=lags / cells, details=details, warning=warning)


def _blocks(task: Task, size: int) -> list[Array]:
    """The rows of each block: the reference, and then the next `size` of the user's other curves."""
    order = np.argsort(task.rows)
    is_reference = order == task.reference
    others = order[~is_reference]
    return [np.append(order[is_reference], others[part]) for part in chunks(len(others), size)]


def _settle(
    values: Array, known: Array, lags: Array, reach: float, max_iterations: int
) -> tuple[Array, bool]:
    """Match the curves to their shifted mean, over and over."""
    count, pad = len(values), int(reach) + 2
    leave_out = count <= _LEAVE_OUT_UP_TO
    steadied = cache(partial(with_steady_ends, values))
    for done in range(1, max_iterations):
        progress.step(done, min(done + 3, max_iterations))
        lags = np.clip(lags - (lags.max() + lags.min()) / 2, -reach, reach)
        templates, shown = shifted_means(values, known, lags, pad, leave_out)
        found, misfits = nearby_lags(values, known, templates, shown, lags)
        if len(unsure := np.flatnonzero(misfits > _MATCHED)):
            # The search is among rough templates with held ends. Beyond the common range, what one
            # or two curves observed would lure the others after them.
            rough = shifted_means(steadied(), 0 * known, lags, pad, leave_out)[0]
            starts, some = lags.copy(), values if len(unsure) == count else values[unsure]
            starts[unsure] = best_lags(some, rough[unsure] if leave_out else rough, pad)
            found = nearby_lags(values, known, templates, shown, starts)[0]
        if leave_out:
            # All curves move at once, so each goes only its share of the way to the others.
            found += (lags - found) / count
        found = np.clip(found, -reach, reach)
        moves, lags = np.abs(found - lags - np.median(found - lags)), found
        # In heavy noise a few curves flip between equally good lags for ever.
        if np.quantile(moves, 0.9) < _SETTLED and np.mean(moves > 1) < 0.02:
            return lags, True
    return lags, False


def _first_lags(values: Array, shape: Array, pad: int, roughly: bool) -> Array:
    """Lags against one shape. If they will be refined, a smooth shape needs only every few samples."""
    bends = np.sum(np.diff(shape, 2) ** 2) / (shape.var(axis=1).sum() * shape.shape[1] + 1e-300)
    stride = int(np.clip((_COARSE_BENDS / (bends + 1e-300)) ** 0.25, 1, 8)) if roughly else 1
    pad = -(-pad // stride)
    thinned = with_steady_ends(shape[None, :, ::stride])
    template = np.pad(thinned, ((0, 0), (0, 0), (pad, pad)), mode="edge")
    return stride * best_lags(values[..., ::stride], template, pad)


def _first_shape(values: Array, pad: int, may_choose: bool) -> Array:
    """The mean, or its nearest curve if that aligns some of the curves better.

    Widely shifted pulses have a plateau for a mean, from which a shape takes many passes to emerge.
    """
    mean = values.mean(axis=0)
    if not may_choose:
        return mean
    some, known = values[:: -(-len(values) // 48)].copy(), np.ones((1, values.shape[2]))
    steadied = with_steady_ends(some)

    def sharpness(shape: Array) -> float:
        lags = _first_lags(some, shape, pad, True).clip(1 - pad, pad - 1)
        return float(shifted_means(steadied, 0 * known, lags, pad, False)[0].var(axis=2).sum())

    return max(mean, some[np.argmin(((some - mean) ** 2).sum(axis=(1, 2)))], key=sharpness)
