"""Shift registration by least squares (Ramsay and Silverman).

Each shift θ minimises Σₜ (y(t) − μ(t − θ))² over all lags at once, by FFT. The template μ starts as
the cross-sectional mean, and is rebuilt from the shifted curves until the shifts settle. If the
curves differ more in level than they vary over time, their levels are removed first.
"""

from typing import Literal

import numpy as np
from scipy import fft

from warpbench.core.errors import InputError
from warpbench.core.parameters import Count, Positive
from warpbench.fitting.task import Estimate, Task, limit_doubt
from warpbench.numerics.arrays import Array, integral_from_start, parabola_vertex
from warpbench.numerics.jit import kernel
from warpbench.numerics.parallel import chunks, parallel_map

# Among few curves, a curve's own noise in the template would hold it where it is.
_LEAVE_OUT_UP_TO = 100


def fit(
    task: Task,
    *,
    iterate: bool = True,
    start: Literal["mean", "reference"] = "mean",
    max_shift: Positive | None = None,
    max_iterations: Count = 50,
) -> Estimate:
    """Shift each curve to match the mean.

    Args:
        iterate: False makes one pass against the unaligned mean: the rival in Trigano's Table I.
        start: What the first pass matches the curves to: their "mean", or the "reference" curve.
        max_shift: The largest shift to consider, in the units of t. By default half the range.
        max_iterations: The most passes.
    """
    values = task.values
    if iterate and task.baseline_spread() > 1:
        values = values - values.mean(axis=1, keepdims=True)
    n_curves, n_points = values.shape
    fraction = 0.5 if max_shift is None else min(max_shift / task.span, 1.0)
    reach = fraction * (n_points - 1)
    pad = int(reach) + 2
    if start == "mean":
        lags = _first_lags(values, pad, iterate)
    elif task.reference is None:
        raise InputError("least-squares-shift: start='reference' needs a reference curve")
    else:
        lags = _best_lags(values, np.pad(values[task.reference], pad, mode="edge")[None], pad)
    converged = not iterate
    for _ in range(max_iterations - 1 if iterate else 0):
        lags = np.clip(lags - (lags.max() + lags.min()) / 2, -reach, reach)
        total = _shifted_sum(values, lags, pad)
        if n_curves <= _LEAVE_OUT_UP_TO:
            own = np.array([_shifted_sum(values[[i]], lags[[i]], pad) for i in range(n_curves)])
            # All curves move at once, so each goes only its share of the way to the others.
            found = _best_lags(values, (total - own) / (n_curves - 1), pad)
            found += (lags - found) / n_curves
        else:
            found = _best_lags(values, total[None] / n_curves, pad)
        found = np.clip(found, -reach, reach)
        moves, lags = np.abs(found - lags - np.median(found - lags)), found
        # In heavy noise a few curves flip between equally good lags for ever.
        if converged := bool(np.quantile(moves, 0.9) < 0.02 and np.mean(moves > 1) < 0.02):
            break
    # The limit is on the shifts that the user sees. Clipping moves their mean, hence the repeats.
    for _ in range(0 if max_shift is None else 100):
        common = lags.mean() if task.reference is None else lags[task.reference]
        lags = np.clip(lags - common, -reach, reach)
    shifts = lags / (n_points - 1)
    return Estimate(shifts=shifts, doubt=limit_doubt(converged, max_iterations))


def _first_lags(values: Array, pad: int, may_choose: bool) -> Array:
    """Lags against the mean, or against its nearest curve if that aligns some of them better.

    Widely shifted pulses have a plateau for a mean, from which a shape takes many passes to emerge.
    """
    mean = values.mean(axis=0)
    some = values[:: -(-len(values) // 48)].copy()
    templates = [
        np.pad(y, pad, mode="edge")[None]
        for y in (mean, some[np.argmin(((some - mean) ** 2).sum(axis=1))])
    ]

    def sharpness(template: Array) -> float:
        return float(np.var(_shifted_sum(some, _best_lags(some, template, pad), pad)))

    return _best_lags(values, max(templates, key=sharpness) if may_choose else templates[0], pad)


@kernel
def _shifted_sum(values: Array, lags: Array, pad: int) -> Array:
    """Σᵢ yᵢ(t + lagᵢ) on the grid extended by `pad` points each way, with end values held."""
    n_points = values.shape[1]
    total = np.zeros(n_points + 2 * pad)
    for i in range(len(values)):
        y, whole = values[i], int(np.floor(lags[i]))
        part, first = lags[i] - whole, pad - whole
        before, within, after = total[:first], total[first:], total[first + n_points - 1 :]
        for j in range(len(before)):
            before[j] += y[0]
        for j in range(n_points - 1):
            within[j] += y[j] + part * (y[j + 1] - y[j])
        for j in range(len(after)):
            after[j] += y[-1]
    return total


def _best_lags(values: Array, templates: Array, pad: int) -> Array:
    """Each curve's best lag against one extended template, or against its own row of `templates`."""
    n_points = values.shape[1]
    length = fft.next_fast_len(templates.shape[1], real=True)
    spectra = fft.rfft(templates, length)
    squares = integral_from_start(templates**2)
    # The part of the template that a lag pushes out of a curve's frame is compared with the end
    # value, as `aligned` will have it. Otherwise a peak could be lost for free.
    middle = templates[:, pad : pad + n_points]
    lost_right, lost_left = (
        np.pad(np.cumsum((side - side[:, :1]) ** 2, axis=1), ((0, 0), (0, 2)), mode="edge")[:, :pad]
        for side in (middle[:, ::-1], middle)
    )
    lost = np.hstack([lost_right[:, ::-1], np.zeros((len(templates), 1)), lost_left])
    half_energy = (squares[:, n_points:] - squares[:, :-n_points] + lost) / 2

    def search(part: slice) -> Array:
        own = part if len(templates) > 1 else slice(None)
        cross = fft.rfft(values[part], length)
        np.conjugate(cross, out=cross)
        cross *= spectra[own]
        costs = half_energy[own] - fft.irfft(cross, length, overwrite_x=True)[:, : 2 * pad + 1]
        best = 1 + costs[:, 1:-1].argmin(axis=1)
        around = np.take_along_axis(costs, best[:, None] + np.arange(-1, 2), axis=1)
        return pad - best - parabola_vertex(*around.T)

    return np.concatenate(parallel_map(search, chunks(len(values), 64)))
