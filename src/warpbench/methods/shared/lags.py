"""Matching curves to templates by whole and fractional lags.

Lags are in samples, and a curve y with lag θ is compared as y(t + θ) with the template at t.

`values` has shape (m, channels, n). `templates` has shape (m, channels, n + 2·pad), since templates
extend `pad` points beyond each end of the curves. `known` has shape (m, n), and is one where a curve
was observed and zero where not. `templates` and `known` may have a single row that serves all curves.
"""

import numpy as np
from scipy import fft

from warpbench.numerics.arrays import Array, integral_from_start, parabola_vertex
from warpbench.numerics.jit import helper, kernel
from warpbench.numerics.parallel import chunks, parallel_map

# The weight of a value that was not observed, but held beyond an end or filled in. It is so small that
# such values make the template only where no curve was observed.
_UNOBSERVED_WEIGHT = 1e-9
# A thread takes this many curves at a time.
_CHUNK_ROWS = 64


def best_lags(values: Array, templates: Array, pad: int) -> Array:
    """Each curve's least-squares lag, from a search of all lags within `pad` by FFT."""
    n_points = values.shape[2]
    length = fft.next_fast_len(templates.shape[2], real=True)
    spectra = fft.rfft(templates[..., ::-1], length)
    half_energies = _energies_by_lag(templates, n_points, pad) / 2

    def search(rows: slice) -> Array:
        template_rows = rows if len(templates) > 1 else slice(None)
        cross = fft.rfft(values[rows], length)
        cross *= spectra[template_rows]
        cross = cross[:, 0] if cross.shape[1] == 1 else cross.sum(axis=1)
        convolutions = fft.irfft(cross, length, overwrite_x=True)
        products = convolutions[:, n_points - 1 : n_points + 2 * pad]
        # This is ½‖y − μ‖² without the constant ½‖y‖². Column k is for the lag pad − k.
        costs = half_energies[template_rows] - products[:, ::-1]
        best = 1 + costs[:, 1:-1].argmin(axis=1)
        neighbours = best[:, None] + np.arange(-1, 2)
        left, middle, right = np.take_along_axis(costs, neighbours, axis=1).T
        return pad - best - parabola_vertex(left, middle, right)

    return np.concatenate(parallel_map(search, chunks(len(values), _CHUNK_ROWS)))


def _energies_by_lag(templates: Array, n_points: int, pad: int) -> Array:
    """‖μ‖² over the window that a curve covers, for the lags from `pad` down to −`pad`.

    What a lag leaves out of the window is charged too, as if the curve stayed level there. Otherwise
    a lag could drop a peak for free.
    """
    running_squares = integral_from_start(np.sum(templates**2, axis=1))
    within = running_squares[:, n_points:] - running_squares[:, :-n_points]
    unpadded = templates[..., pad : pad + n_points]
    lost_right = _lost_at_start(unpadded[..., ::-1], pad)
    lost_left = _lost_at_start(unpadded, pad)
    lost = np.hstack([lost_right[:, ::-1], np.zeros((len(templates), 1)), lost_left])
    return within + lost


def _lost_at_start(templates: Array, pad: int) -> Array:
    """What it costs to lose the first 1, 2, …, `pad` samples: Σ (sample − first sample)² over them."""
    squares = np.sum((templates - templates[..., :1]) ** 2, axis=1)
    last_lost = np.arange(pad).clip(max=templates.shape[2] - 1)
    return np.cumsum(squares, axis=1)[:, last_lost]


def shifted_means(
    values: Array, known: Array, lags: Array, pad: int, leave_out: bool
) -> tuple[Array, Array]:
    """The mean of what the shifted curves observed, and how many observed each point.

    Both have one row. With `leave_out` they have a row for each curve, made from all the others.
    """
    n_curves = len(values)
    if leave_out:
        own_totals, own_counts = _shifted_sums(values, known, lags, pad, n_curves)
        totals = own_totals.sum(axis=0) - own_totals
        counts = own_counts.sum(axis=0) - own_counts
        n_summed = n_curves - 1
    else:
        totals, counts = _shifted_sums(values, known, lags, pad, 1)
        n_summed = n_curves
    return totals / (counts[:, None] + _UNOBSERVED_WEIGHT * n_summed), counts


@kernel
def _shifted_sums(
    values: Array, known: Array, lags: Array, pad: int, n_sums: int
) -> tuple[Array, Array]:
    """Weighted sums of y(t + lag) on the padded grid, and their counts of observed values.

    With `n_sums` = 1 all curves go into one sum. With `n_sums` = m each has its own.
    """
    cells = values.shape[2] - 1
    length = values.shape[2] + 2 * pad
    totals = np.zeros((n_sums, values.shape[1], length))
    counts = np.zeros((n_sums, length))
    for i in range(len(values)):
        seen = known[i % len(known)]
        whole = int(np.floor(lags[i]))
        fraction = lags[i] - whole
        first = pad - whole
        for channel in range(values.shape[1]):
            y = values[i, channel]
            total = totals[i % n_sums, channel]
            before = total[:first]
            within = total[first:]
            after = total[first + cells :]
            for j in range(len(before)):
                before[j] += _UNOBSERVED_WEIGHT * y[0]
            for j in range(cells):
                weight = seen[j] * seen[j + 1] + _UNOBSERVED_WEIGHT
                within[j] += weight * (y[j] + fraction * (y[j + 1] - y[j]))
            for j in range(len(after)):
                after[j] += _UNOBSERVED_WEIGHT * y[cells]
        count = counts[i % n_sums, first:]
        for j in range(cells):
            count[j] += seen[j] * seen[j + 1]
    return totals, counts


@helper
def _squares_around(
    curve: Array, seen: Array, template: Array, usable: Array, first: int
) -> tuple[float, float, float, float]:
    """The sums of squared residuals at lag + 1, lag and lag − 1, and the number of terms in each.

    At the middle lag, the curve's first sample meets sample `first` of the template. A term counts only
    where the curve was `seen` and the template is `usable`.
    """
    usable = usable[first:]
    later = 0.0
    here = 0.0
    earlier = 0.0
    n_terms = 1e-300
    for channel in range(len(curve)):
        y = curve[channel]
        shape = template[channel, first - 1 :]
        for j in range(len(y)):
            weight = seen[j] * usable[j]
            later += weight * (y[j] - shape[j]) ** 2
            here += weight * (y[j] - shape[j + 1]) ** 2
            earlier += weight * (y[j] - shape[j + 2]) ** 2
            n_terms += weight
    return later, here, earlier, n_terms


@kernel
def nearby_lags(
    values: Array, known: Array, templates: Array, counts: Array, lags: Array
) -> tuple[Array, Array]:
    """Move each lag downhill, a sample at a time, and refine the last step by a parabola.

    Three lags at a time are compared on the same samples, so that losing samples gains nothing.
    `counts` is from `shifted_means`. Returns the lags, and the mean squares at the last whole lags that
    were tried. A lag that finds no minimum within the templates' padding is returned as it was given.
    """
    n_channels = values.shape[1]
    pad = (templates.shape[2] - values.shape[2]) // 2
    found = lags.copy()
    misfits = np.zeros(len(lags))
    # A point of a template is usable if it and both its neighbours were observed.
    usable = np.zeros(counts.shape)
    for i in range(len(counts)):
        for j in range(1, counts.shape[1] - 1):
            usable[i, j] = min(counts[i, j - 1], counts[i, j], counts[i, j + 1]) > 0.5

    for i in range(len(values)):
        row = i % len(templates)
        seen = known[i % len(known)]
        lag = round(lags[i])
        last_step = 0
        while abs(lag) < pad:
            later, here, earlier, n_terms = _squares_around(
                values[i], seen, templates[row], usable[row], pad - lag
            )
            misfits[i] = here * n_channels / n_terms
            step = 1 if later < earlier else -1
            is_minimum = here <= min(later, earlier)
            if is_minimum or step == -last_step:
                curvature = earlier - 2 * here + later
                offset = (earlier - later) / (2 * curvature) if curvature > 0 else 0.0
                found[i] = lag + min(max(offset, -0.5), 0.5)
                break
            lag += step
            last_step = step
    return found, misfits
