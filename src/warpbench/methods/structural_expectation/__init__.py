"""The structural expectation (Dupuy, Loubes and Maza).

If curves increase, warping their time is a change in height of their inverses Tᵢ, and inverses can
simply be averaged: f_ES⁻¹(y) = meanᵢ Tᵢ(y), equation (8). Other curves are first made increasing
by accumulating their absolute changes (14), which leaves their warps as they were.
"""

from functools import partial
from typing import Literal

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.special import ndtri

from warpbench.core.errors import InputError, warn
from warpbench.core.parameters import Fraction, NonNegative, Positive
from warpbench.core.task import Estimate, Task
from warpbench.methods import BuiltIn
from warpbench.numerics.arrays import Array, evaluate, integral_from_start, midpoints
from warpbench.numerics.warps import centre, compose, invert, non_decreasing

Ends = Literal["rescaled", "common", "free"]
# The table of inverses has a level for each observed value, until it would outgrow a few megabytes.
_MOST_TABLE_ENTRIES = 500_000
# Of the curves' accumulated change, the share that their aligned mean may lack. The paper's simulations,
# pinch force and growth stay below it; recorded heartbeats and heavy noise lose a third to a half.
_MOST_UNSHARED = 0.3


@BuiltIn(
    look=("#E69F00", "P"), seconds=0.02, axes={"lambda": {"bandwidth": [0.003, 0.01, 0.03, 0.1]}}
)
def fit(
    task: Task,
    *,
    bandwidth: NonNegative | list[Positive] | None = None,
    criterion: Literal["observed", "registered", "printed"] = "observed",
    ends: Ends = "rescaled",
    interpolate: bool = True,
    leave_one_out: bool = False,
    level: Fraction = 0.95,
) -> Estimate:
    """Average the inverses of the monotonised curves.

    Args:
        bandwidth: The Gaussian kernel's sd ν in (17), in the units of t: one value, 0 for none, or a
            list to search. By default a search if the curves are noisy.
        criterion: What the search minimises: the absolute deviation from the template of the
            smoothed curves as they stand (18, "printed"), of those curves once "registered", or of
            the "observed" curves once registered. Only the last does not reward flattening.
        ends: "rescaled" gives all monotonised curves one range, so that heights may vary. "common"
            is the paper's Section 2. "free" is Section 3.1: warps may move the end points.
        interpolate: Invert linearly between samples. The paper takes the nearest sample (7).
        leave_one_out: Average over the other curves only, as in (11). It overshoots by m/(m − 1).
        level: The confidence level of both pointwise bands.
    """
    grid, n_curves = task.grid, len(task.values)

    def estimate(width: float) -> tuple[float, float, Array, Array, Array, Array, Array]:
        smoothed = kernel_smooth(task.values, width, common_ends=ends == "common")
        rising = _rising(smoothed, ends)
        levels, inverses = _inverse_table(grid, rising, ends, interpolate)
        inverse_warps, warp_sd = _inverse_warps(grid, rising, levels, inverses, ends, leave_one_out)
        warps = invert(grid, inverse_warps)
        curves = task.smoothed.values if criterion == "observed" else smoothed
        registered = evaluate(grid, curves, warps)
        compared = smoothed if criterion == "printed" else registered
        deviation = float(np.abs(compared - registered.mean(axis=0)).sum())
        return deviation, width, levels, inverses, inverse_warps, warp_sd, warps

    best = min(map(estimate, _bandwidths(task, bandwidth)), key=lambda trial: trial[0])
    _, width, levels, inverses, inverse_warps, warp_sd, warps = best
    _warn_if_unsuited(grid, kernel_smooth(task.values, width), warps)
    mean_inverse = inverses.mean(axis=0)
    sides = np.array([-1, 1]) * ndtri((1 + level) / 2) / np.sqrt(n_curves)
    # The details speak of template time, which is the reference's time if there is one.
    shown = partial(compose, grid, grid if task.reference is None else warps[task.reference])
    inverse_band = shown(mean_inverse + sides[:, None] * inverses.std(axis=0))
    warp_band = task.on_user_grid(shown(inverse_warps[:, None] + sides[:, None] * warp_sd[:, None]))
    details = {
        "bandwidth": width * task.span,
        "levels": task.user_values(levels),
        "inverse": task.user_time(shown(mean_inverse)),
        "inverse_band": task.user_time(inverse_band),
        "inverse_warps": task.per_curve(task.user_warps(shown(inverse_warps)), task.curves.t),
        "inverse_warp_band": task.per_curve(task.user_time(warp_band), task.curves.t),
    }
    increasing = ends == "common" and not width and (np.diff(task.values) >= 0).all()
    template = np.interp(grid, mean_inverse, levels) if increasing else None
    if template is not None and task.reference is None:
        # (8) is in the mean timing already. Left-out warps are not, and must not take it with them.
        warps = centre(grid, warps)
    return Estimate(warps, template=template, details=details)


def monotonise(values: Array) -> Array:
    """The operator (14): each curve's first value plus its total variation so far."""
    return values[..., :1] + integral_from_start(np.abs(np.diff(values)))


def kernel_smooth(values: Array, width: float, common_ends: bool = False) -> Array:
    """The Nadaraya–Watson estimate (17) on the unit grid. The paper pools the two end values."""
    if not width:
        return values
    sd = width * (values.shape[1] - 1)
    mass = gaussian_filter1d(np.ones(values.shape[1]), sd, mode="constant", truncate=6)
    smoothed = gaussian_filter1d(values, sd, mode="constant", truncate=6) / mass
    if common_ends:
        smoothed[:, [0, -1]] = values[:, [0, -1]].mean(axis=0)
    return smoothed


def _warn_if_unsuited(grid: Array, smoothed: Array, warps: Array) -> None:
    """The method times a curve by its accumulated change, so every wiggle must be common to all."""
    common = evaluate(grid, smoothed, warps).mean(axis=0)
    own = np.abs(np.diff(smoothed)).sum(axis=1).mean()
    if own and (unshared := 1 - np.abs(np.diff(common)).sum() / own) > _MOST_UNSHARED:
        warn(
            f"{unshared:.0%} of the curves' ups and downs are noise or differ between curves, and "
            "structural-expectation takes them for timing; use elastic or auto"
        )


def _bandwidths(task: Task, bandwidth: float | list[float] | None) -> list[float]:
    if bandwidth is None:
        step = 1 / (len(task.grid) - 1)
        widths = np.geomspace(step / 2, max(0.08, step), 10)
        return list(widths) if task.smoothed.noise_sd else [0.0]
    widths = np.atleast_1d(bandwidth) / task.span
    if not widths.size or widths.max() > 1:
        raise InputError("structural-expectation: give a bandwidth no wider than the range of t")
    return list(widths)


def _rising(smoothed: Array, ends: Ends) -> Array:
    rising = monotonise(smoothed)
    if ends == "rescaled":
        gains = rising - rising[:, :1]
        totals = np.maximum(gains[:, -1:], 1e-12)
        rising = rising[:, 0].mean() + gains * gains[:, -1].mean() / totals
    elif ends == "free" and (np.diff(smoothed).sum(axis=1) < 0).all():
        rising -= 2 * smoothed[:, :1]  # Falling curves are mirrored, and so is their first value.
    # A slight tilt gives flat stretches an inverse: their time is shared out evenly.
    tilt = 1e-6 * np.ptp(rising) * np.linspace(0, 1, rising.shape[1])
    return rising + tilt - tilt[-1] / 2


def _inverse_table(
    grid: Array, rising: Array, ends: Ends, interpolate: bool
) -> tuple[Array, Array]:
    """Levels y, and Tᵢ(y) for every curve. Levels are all observed values, if that is affordable."""
    levels = np.unique(rising)
    if ends == "free":
        levels = levels[(levels >= rising[:, 0].max()) & (levels <= rising[:, -1].min())]
        if len(levels) < 2:
            raise InputError(
                "structural-expectation: with ends='free', the curves must overlap in height"
            )
    most = max(_MOST_TABLE_ENTRIES // len(rising), 4 * len(grid))
    if len(levels) > most:
        levels = levels[np.linspace(0, len(levels) - 1, most).astype(int)]
    if interpolate:
        return levels, np.array([np.interp(levels, row, grid) for row in rising])
    return levels, np.array([grid[np.searchsorted(midpoints(row), levels)] for row in rising])


def _inverse_warps(
    grid: Array, rising: Array, levels: Array, inverses: Array, ends: Ends, leave_one_out: bool
) -> tuple[Array, Array]:
    """Each curve's inverse warp (11), and the sd of the terms that it averages (Lemma 2.7)."""
    mean = np.interp(rising, levels, inverses.mean(axis=0))
    square = np.interp(rising, levels, np.mean(inverses**2, axis=0))
    if leave_one_out:
        own, count = evaluate(levels, inverses, rising), len(rising)
        mean, square = (count * mean - own) / (count - 1), (count * square - own**2) / (count - 1)
    sd = np.sqrt(np.maximum(square - mean**2, 0))
    if ends == "free":
        # Outside the heights that all curves reach, an inverse warp is the identity.
        mean += grid - [np.interp(row.clip(levels[0], levels[-1]), row, grid) for row in rising]
    else:
        mean[:, 0], mean[:, -1] = 0.0, 1.0
    return non_decreasing(mean), sd
