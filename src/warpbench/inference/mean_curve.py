"""The scale and the smooth shape of a mean curve, which may have gaps."""

import numpy as np

from warpbench.numerics.arrays import Array
from warpbench.numerics.resampling import known_mean
from warpbench.numerics.smoothing import smooth

# No standard error is taken to be below this share of a channel's spread, or of a time step. Less is
# rounding, which must not make a finding. Set by judgement.
MIN_STANDARD_ERROR = 1e-3
# A channel is constant if its spread is under this share of its size: some thousands of rounding errors.
_MIN_RELATIVE_SPREAD = 1e-12


def spreads(mean: Array) -> Array:
    """Each channel's standard deviation over time, or 1 if it is constant. `mean` has shape (n, c)."""
    # Dividing by the size first keeps the squares of extreme units from overflowing.
    sizes = np.fmax.reduce(np.abs(mean), initial=1e-300)
    deviations = (mean - known_mean(mean)) / sizes
    relative_spreads = np.sqrt(known_mean(deviations**2))
    return np.where(relative_spreads > _MIN_RELATIVE_SPREAD, relative_spreads * sizes, 1.0)


def denoised(t: Array, mean: Array) -> Array:
    """A mean curve of shape (n, c), with its gaps bridged and its noise smoothed away."""
    result = np.zeros(mean.shape)
    for channel, scale in enumerate(spreads(mean)):
        values = mean[:, channel]
        is_known = np.isfinite(values)
        if not is_known.any():
            continue
        level = values[is_known].mean()
        bridged = np.interp(t, t[is_known], (values[is_known] - level) / scale)
        smoothed = smooth(t, bridged[None]).values[0]
        result[:, channel] = level + scale * smoothed
    return result
