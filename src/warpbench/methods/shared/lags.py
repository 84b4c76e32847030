"""Matching curves to templates by whole and fractional lags.

Curves have shape (m, channels, n). Templates are extended by `pad` points each way, and there is one
for all curves or one for each. So is there one row of `known`, which is zero where nothing was observed.
"""

import numpy as np
from scipy import fft

from warpbench.numerics.arrays import Array, integral_from_start, parabola_vertex
from warpbench.numerics.jit import kernel
from warpbench.numerics.parallel import chunks, parallel_map

# The weight of a held or completed value: it makes the template only where nothing else does.
_TRACE = 1e-9


def best_lags(values: Array, templates: Array, pad: int) -> Array:
    """Each curve's best lag of all."""
    n_points, length = values.shape[2], fft.next_fast_len(templates.shape[2], real=True)
    spectra = fft.rfft(templates[..., ::-1], length)
    squares = integral_from_start(np.sum(templates**2, axis=1))
    # What a lag pushes out of a curve's frame is charged as if the curve stayed level there.
    # Otherwise a peak could be lost for free.
    middle, reached = templates[..., pad : pad + n_points], np.arange(pad).clip(max=n_points - 1)
    lost_right, lost_left = (
        np.cumsum(np.sum((side - side[..., :1]) ** 2, axis=1), axis=1)[:, reached]
        for side in (middle[..., ::-1], middle)
    )
    lost = np.hstack([lost_right[:, ::-1], np.zeros((len(templates), 1)), lost_left])
    half_energy = (squares[:, n_points:] - squares[:, :-n_points] + lost) / 2

    def search(part: slice) -> Array:
        own = part if len(templates) > 1 else slice(None)
        cross = fft.rfft(values[part], length)
        cross *= spectra[own]
        cross = cross[:, 0] if cross.shape[1] == 1 else cross.sum(axis=1)
        matches = fft.irfft(cross, length, overwrite_x=True)[:, n_points - 1 : n_points + 2 * pad]
        costs = half_energy[own] - matches[:, ::-1]
        best = 1 + costs[:, 1:-1].argmin(axis=1)
        around = np.take_along_axis(costs, best[:, None] + np.arange(-1, 2), axis=1)
        return pad - best - parabola_vertex(*around.T)

    return np.concatenate(parallel_map(search, chunks(len(values), 64)))


def shifted_means(
    values: Array, known: Array, lags: Array, pad: int, leave_out: bool
) -> tuple[Array, Array]:
    """The mean of what the shifted curves observed, and how many observed each point.

    With `leave_out`, each curve gets the mean of the others.
    """
    totals, counts = _shifted_sums(values, known, lags, pad, len(values) if leave_out else 1)
    if leave_out:
        totals, counts = totals.sum(axis=0) - totals, counts.sum(axis=0) - counts
    return totals / (counts[:, None] + _TRACE * (len(values) - leave_out)), counts


@kernel
def _shifted_sums(
    values: Array, known: Array, lags: Array, pad: int, size: int
) -> tuple[Array, Array]:
    """Deal y(t + lag) and its weight out to `size` sums, on the extended grid."""
    cells, length = values.shape[2] - 1, values.shape[2] + 2 * pad
    totals, counts = np.zeros((size, values.shape[1], length)), np.zeros((size, length))
    for i in range(len(values)):
        seen, whole = known[i % len(known)], int(np.floor(lags[i]))
        part, first = lags[i] - whole, pad - whole
        for c in range(values.shape[1]):
            y, total = values[i, c], totals[i % size, c]
            before, within, after = total[:first], total[first:], total[first + cells :]
            for j in range(len(before)):
                before[j] += _TRACE * y[0]
            for j in range(cells):
                within[j] += (seen[j] * seen[j + 1] + _TRACE) * (y[j] + part * (y[j + 1] - y[j]))
            for j in range(len(after)):
                after[j] += _TRACE * y[cells]
        counted = counts[i % size, first:]
        for j in range(cells):
            counted[j] += seen[j] * seen[j + 1]
    return totals, counts


@kernel
def nearby_lags(
    values: Array, known: Array, templates: Array, counts: Array, lags: Array
) -> tuple[Array, Array]:
    """Walk each lag downhill. Returns the lags and the mean squares that they leave.

    Three lags at a time are compared on the same samples, so that losing samples gains nothing.
    """
    n_points, pad = values.shape[2], (templates.shape[2] - values.shape[2]) // 2
    found, misfits, usable = lags.copy(), np.zeros(len(lags)), np.zeros(counts.shape)
    for i in range(len(counts)):
        for j in range(1, counts.shape[1] - 1):
            usable[i, j] = min(counts[i, j - 1], counts[i, j], counts[i, j + 1]) > 0.5
    for i in range(len(values)):
        own, seen = i % len(templates), known[i % len(known)]
        lag, heading = round(lags[i]), 0
        while abs(lag) < pad:
            shown, later, here, earlier, total = usable[own, pad - lag :], 0.0, 0.0, 0.0, 1e-300
            for c in range(values.shape[1]):
                y, shape = values[i, c], templates[own, c, pad - lag - 1 :]
                for j in range(n_points):
                    weight = seen[j] * shown[j]
                    later += weight * (y[j] - shape[j]) ** 2
                    here += weight * (y[j] - shape[j + 1]) ** 2
                    earlier += weight * (y[j] - shape[j + 2]) ** 2
                    total += weight
            misfits[i] = here * values.shape[1] / total
            step = 0 if here <= min(later, earlier) else 1 if later < earlier else -1
            bend = earlier - 2 * here + later
            if step == 0 or step == -heading:
                offset = (earlier - later) / (2 * bend) if bend > 0 else 0.0
                found[i] = lag + min(max(offset, -0.5), 0.5)
                break
            lag, heading = lag + step, step
    return found, misfits
