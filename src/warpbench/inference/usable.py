"""Which curves and values of a fit may count in inference, given what screening found in them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from warpbench.core.curves import Curves, is_varying
from warpbench.core.fit import Fit, source_times
from warpbench.numerics.arrays import Array, midpoints


def usable_curves(fit: Fit, without: Sequence[str] = ("blanks",)) -> Array:
    """A boolean for each curve: whether it varies, and `fit.details` lists it under no key in `without`."""
    is_usable = is_varying(fit.curves)
    for detail in without:
        is_usable &= ~np.isin(fit.names, fit.details.get(detail, []))
    return is_usable


def aligned_curves(fit: Fit, observed: Array) -> Curves:
    """The aligned values under the names and labels of the fit's curves."""
    return replace(fit.curves, values=fit.aligned, own_points=None, observed=observed)


def usable_aligned(fit: Fit, without: Sequence[str] = ("blanks",)) -> Curves:
    """The aligned curves. Glitches, blank channels and unusable curves count as not observed."""
    observed = fit.observed.copy()
    observed[~usable_curves(fit, without)] = False

    own_times = source_times(fit)
    for name, glitch_times in fit.details.get("glitches", {}).items():
        row = fit.names.index(name)
        sample_times, _ = fit.curves.points(row)
        nearest_samples = np.searchsorted(midpoints(sample_times), glitch_times)
        is_glitch = np.isin(sample_times, sample_times[nearest_samples])
        weight_of_glitches = np.interp(own_times[row], sample_times, is_glitch)
        observed[row, weight_of_glitches > 0] = False

    for name, channels in fit.details.get("blank_channels", {}).items():
        row = fit.names.index(name)
        observed[row, :, np.isin(fit.curves.channels, channels)] = False
    return aligned_curves(fit, observed)


def averaged_in_template(fit: Fit) -> Curves:
    """The aligned values that the template averages as they stand.

    This is `usable_aligned` less the inverted curves, which the template takes only after turning them over.
    """
    return usable_aligned(fit, without=("blanks", "inverted"))


def known_values(aligned: Curves) -> Array:
    """The values with shape (m, n, c), and NaN where they were not observed."""
    return np.atleast_3d(aligned.observed_values)
