"""How sure the mean of aligned curves is."""

from collections.abc import Mapping, Sequence
from itertools import compress
from typing import Any

import numpy as np
from scipy.ndimage import gaussian_filter1d

from warpbench.core.curves import Curves
from warpbench.core.design import averaged, subjects_of
from warpbench.core.errors import InputError, listing
from warpbench.numerics.arrays import Array
from warpbench.numerics.resampling import known_mean, multipliers, standard_errors
from warpbench.numerics.smoothing import smooth

# No standard error is below this share of a channel's spread, or of a step. Less is rounding.
FLOOR = 1e-3
# Half of the ellipse of errors in time and height is traced in so many steps.
_ANGLES = 25
# In samples: the scale of wiggles, and the stretch over which their size is taken.
_WIGGLE, _NEARBY = 1.5, 5
# The mean's wiggles count beyond this many times their variance by chance. Past this share of a curve's
# own, they are the shape.
_CHANCE, _MOST_SHARED = 2.0, 0.1


def known_values(aligned: Curves) -> Array:
    """The values with shape (m, n, c), and NaN where they were not observed."""
    assert aligned.observed is not None
    return np.atleast_3d(np.where(aligned.observed, aligned.values, np.nan))


def spreads(mean: Array) -> Array:
    """Each channel's standard deviation over time, or 1 if it has none."""
    sizes = np.fmax.reduce(np.abs(mean), initial=1e-300)
    found = np.sqrt(known_mean(((mean - known_mean(mean)) / sizes) ** 2))
    return np.where(found > 1e-12, found * sizes, 1.0)


def denoised(t: Array, mean: Array) -> Array:
    """A mean curve of shape (n, c), with its gaps bridged and its noise smoothed away."""
    found = np.zeros(mean.shape)
    for c, (y, scale) in enumerate(zip(mean.T, spreads(mean), strict=True)):
        if (known := np.isfinite(y)).any():
            level = y[known].mean()
            whole = np.interp(t, t[known], (y[known] - level) / scale)
            found[:, c] = level + scale * smooth(t, whole[None]).values[0]
    return found


def band(
    aligned: Curves, warps: Array, subjects: Any, level: float, simultaneous: bool, seed: int
) -> Array:
    """The lower and the upper edge of a band for the population's structural mean.

    A curve moves the mean by its aligned values, and by its share in the mean timing: to first order by
    aligned − slope·(warp − t). A bootstrap of those says how many standard errors to allow, so nothing is
    refitted. The band then holds the mean as it is moved that far, in time and in height together.
    """
    t, values = aligned.t, known_values(aligned)
    units, _ = subjects_of(subjects, aligned)
    if not isinstance(level, float) or not 0 < level < 1:
        raise InputError(f"level must lie between 0 and 1, such as 0.95, not {level!r}")
    if len(set(units[np.isfinite(values).any(axis=(1, 2))])) < 2:
        raise InputError(
            "a band needs at least two curves that have a shape, of different subjects"
        )
    heights = averaged(values, units)
    scales = spreads(mean := known_mean(heights))
    heights, shape = (heights - mean) / scales, denoised(t, mean) / scales
    grid = (t - t[0]) / np.ptp(t)
    moves = averaged((warps - t)[..., None] / np.ptp(t) + 0 * values, units)
    moves -= known_mean(moves)
    pulls = heights - np.gradient(shape, grid, axis=0) * moves
    reach = multipliers(pulls.reshape(len(pulls), -1), level, simultaneous, FLOOR, seed)
    reach = reach.reshape(mean.shape)

    # The part of the heights that goes with the timing, and the part that does not.
    tilt = known_mean(heights * moves) / (known_mean(moves**2) + 1e-24)
    noise = _aligned_noise(heights + mean / scales)
    free = np.hypot(standard_errors(heights - tilt * moves, FLOOR), noise)
    delay, edges = reach * standard_errors(moves, 0), []
    for angle in np.linspace(0, np.pi, _ANGLES):
        shift = np.cos(angle) * delay
        moved = [np.interp(grid + s, grid, y) for s, y in zip(shift.T, shape.T, strict=True)]
        middle = np.transpose(moved) - shape - tilt * shift
        edges += [middle + sign * np.sin(angle) * reach * free for sign in (-1, 1)]
    found = mean + scales * [np.min(edges, axis=0), np.max(edges, axis=0)]
    return found.reshape(2, *aligned.values.shape[1:])


def omissions(
    names: Sequence[str], is_constant: Array, details: Mapping[str, Any], most: int
) -> list[str]:
    """What the band of a fit leaves out: a phrase for each kind, which names up to `most` curves."""
    kinds = {
        "{} curves as constant": list(compress(names, is_constant)),
        "{} curves as blank": details.get("blanks"),
        "{} curves as inverted, which the template turns over": details.get("inverted"),
        "the glitches of {} curves": details.get("glitches"),
        "the blank channels of {} curves": details.get("blank_channels"),
    }
    phrases = []
    for kind, some in kinds.items():
        if some:
            count = f"{len(some)} of {len(names)}"
            phrases.append(f"{kind.format(count)}: {listing(list(some), most)}")
    return phrases


def _aligned_noise(values: Array) -> Array:
    """The size of the mean's wiggles beyond chance. Supple warps match noise, which then fails to cancel."""
    values = values[np.isfinite(values).any(axis=(1, 2))]
    whole = np.where(np.isnan(values), np.nan_to_num(known_mean(values)), values)
    wiggles = whole - gaussian_filter1d(whole, _WIGGLE, axis=1, mode="nearest")
    shared, own = gaussian_filter1d([wiggles.mean(axis=0) ** 2, wiggles.var(axis=0)], _NEARBY, 1)
    return np.sqrt(np.clip(shared - _CHANCE * own / (len(values) - 1), 0, _MOST_SHARED * own))
