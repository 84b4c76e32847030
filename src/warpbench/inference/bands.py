"""Confidence bands: for the mean of aligned curves, and for warps that were drawn from a posterior."""

from itertools import compress
from typing import Any

import numpy as np
from scipy.ndimage import gaussian_filter1d

from warpbench.core.curves import is_varying
from warpbench.core.errors import InputError, ScreeningWarning, listing, warn
from warpbench.core.fit import Fit
from warpbench.inference.design import averaged_by_unit, subjects_of
from warpbench.inference.mean_curve import MIN_STANDARD_ERROR, denoised, spreads
from warpbench.inference.usable import averaged_in_template, known_values
from warpbench.numerics.arrays import Array
from warpbench.numerics.resampling import known_mean, multipliers, standard_errors

# Half of the ellipse of errors in time and height is traced in this many steps. Set by judgement.
_ELLIPSE_STEPS = 25

# The next four set the allowance for noise that the warps have matched. They were chosen for the
# band's coverage on the families of the `inference` study.
# A wiggle is what a Gaussian filter of this many samples smooths away.
_WIGGLE_WIDTH = 1.5
# The size of the wiggles is averaged over about this many samples.
_WIGGLE_WINDOW = 5
# The mean's wiggles count beyond this many times the variance that chance would give them.
_CHANCE_VARIANCE_MULTIPLE = 2.0
# Beyond this share of the variance of one curve's wiggles, they are the shape and not noise.
_MAX_SHARED_NOISE = 0.1


def template_band(
    fit: Fit, level: float = 0.95, simultaneous: bool = True, seed: int = 0, subjects: Any = None
) -> tuple[Array, Array]:
    """The lower and the upper edge of a band for the population's structural mean.

    A curve moves the mean by its aligned values, and by its share in the mean timing. To first order
    its influence is aligned − slope·(warp − t). A bootstrap of the influences says how many standard
    errors to allow, so nothing is refitted. The band is the envelope of the mean as it is moved that
    far, in time and in height together.
    """
    t = fit.t
    aligned = averaged_in_template(fit)
    values = known_values(aligned)
    subject_numbers, _ = subjects_of(subjects, aligned)
    _check_band_is_possible(level, values, subject_numbers)

    # From here on there is a row for each subject, each channel counts in units of its spread, and
    # time runs from 0 to 1.
    subject_means = averaged_by_unit(values, subject_numbers)
    mean = known_mean(subject_means)
    scales = spreads(mean)
    heights = (subject_means - mean) / scales
    shape = denoised(t, mean) / scales
    grid = (t - t[0]) / np.ptp(t)
    curve_delays = (fit.warps - t)[..., None] / np.ptp(t)
    observed_delays = np.where(np.isnan(values), np.nan, curve_delays)
    delays = averaged_by_unit(observed_delays, subject_numbers)
    delays -= known_mean(delays)

    influences = heights - np.gradient(shape, grid, axis=0) * delays
    flat_influences = influences.reshape(len(influences), -1)
    critical = multipliers(flat_influences, level, simultaneous, MIN_STANDARD_ERROR, seed)
    critical = critical.reshape(mean.shape)

    # Regressing height on delay parts the error into two that are uncorrelated.
    height_per_delay = known_mean(heights * delays) / (known_mean(delays**2) + 1e-24)
    residual_error = standard_errors(heights - height_per_delay * delays, MIN_STANDARD_ERROR)
    height_error = np.hypot(residual_error, _matched_noise(heights + mean / scales))
    max_delay = critical * standard_errors(delays, 0)

    # At each time the two errors span an ellipse. Each angle gives one of its delays, and the margin of
    # height that goes with that.
    outlines = []
    for angle in np.linspace(0, np.pi, _ELLIPSE_STEPS):
        delay = np.cos(angle) * max_delay
        change = _shifted(grid, shape, delay) - shape - height_per_delay * delay
        margin = np.sin(angle) * critical * height_error
        outlines += [change - margin, change + margin]
    lower = mean + scales * np.min(outlines, axis=0)
    upper = mean + scales * np.max(outlines, axis=0)
    template_shape = aligned.values.shape[1:]
    return lower.reshape(template_shape), upper.reshape(template_shape)


def _check_band_is_possible(level: float, values: Array, subject_numbers: Array) -> None:
    if not isinstance(level, float) or not 0 < level < 1:
        raise InputError(f"level must lie between 0 and 1, such as 0.95, not {level!r}")
    has_values = np.isfinite(values).any(axis=(1, 2))
    if len(set(subject_numbers[has_values])) < 2:
        raise InputError(
            "a band needs at least two curves that have a shape, of different subjects"
        )


def _shifted(grid: Array, shape: Array, delay: Array) -> Array:
    """Each channel of `shape` at the times grid + delay. Both have shape (n, c)."""
    channels = range(shape.shape[1])
    return np.transpose([np.interp(grid + delay[:, c], grid, shape[:, c]) for c in channels])


def _matched_noise(values: Array) -> Array:
    """An allowance for noise that is left in the mean curve, as an sd at each time and in each channel.

    Flexible warps match the noise of one curve to that of another, and it then fails to cancel. It shows
    as wiggles of the mean that are larger than independent noise would leave.
    """
    values = values[np.isfinite(values).any(axis=(1, 2))]
    completed = np.where(np.isnan(values), np.nan_to_num(known_mean(values)), values)
    wiggles = completed - gaussian_filter1d(completed, _WIGGLE_WIDTH, axis=1, mode="nearest")
    square_of_mean = gaussian_filter1d(wiggles.mean(axis=0) ** 2, _WIGGLE_WINDOW, axis=0)
    variance = gaussian_filter1d(wiggles.var(axis=0), _WIGGLE_WINDOW, axis=0)
    by_chance = _CHANCE_VARIANCE_MULTIPLE * variance / (len(values) - 1)
    return np.sqrt(np.clip(square_of_mean - by_chance, 0, _MAX_SHARED_NOISE * variance))


def template_band_if_possible(fit: Fit) -> tuple[Array, Array] | None:
    """The default band, or None if the curves are too few for one or their subjects are unclear."""
    if len(fit.warps) <= 2:
        return None
    try:
        return template_band(fit)
    except InputError:
        return None


def posterior_warp_bands(fit: Fit) -> Array | None:
    """Shape (2, m, n): the edges of each warp's pointwise 95% band, if the method drew warps."""
    draws = fit.details.get("warp_draws")
    if not isinstance(draws, np.ndarray):
        return None
    return np.quantile(draws, [0.025, 0.975], axis=1)


def omissions(fit: Fit, most: int = 8) -> list[str]:
    """What the template's band leaves out: a phrase for each kind, which names up to `most` curves."""
    names_by_phrase = {
        "{} curves as constant": list(compress(fit.names, ~is_varying(fit.curves))),
        "{} curves as blank": fit.details.get("blanks"),
        "{} curves as inverted, which the template turns over": fit.details.get("inverted"),
        "the glitches of {} curves": fit.details.get("glitches"),
        "the blank channels of {} curves": fit.details.get("blank_channels"),
    }
    phrases = []
    for phrase, names in names_by_phrase.items():
        if names:
            count = f"{len(names)} of {len(fit.names)}"
            phrases.append(f"{phrase.format(count)}: {listing(list(names), most)}")
    return phrases


def warn_of_omissions(fit: Fit) -> None:
    """Warn if the template's band leaves anything out."""
    phrases = omissions(fit)
    if phrases:
        warn(
            f"the band leaves out {'; '.join(phrases)}. So it is no band for the mean of all the "
            "aligned curves; to count all that are not constant, fit with screen=False",
            ScreeningWarning,
        )
