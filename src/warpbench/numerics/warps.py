"""The algebra of warps: non-decreasing functions of time, linear between their samples."""

import numpy as np

from warpbench.numerics.arrays import Array, evaluate


def compose(t: Array, outer: Array, inner: Array) -> Array:
    """outer ∘ inner. Beyond the range of `t`, `outer` goes on with slope one, as a shift does."""
    return evaluate(t, outer - t, inner) + inner


def invert(t: Array, warps: Array) -> Array:
    """The inverse of one warp or of each row, sampled at `t`. Flat stretches become jumps."""
    rows = np.atleast_2d(warps)
    # An imperceptible tilt makes the inverse single-valued, and keeps pinned ends pinned.
    tilted = rows + 1e-12 * (t - rows)
    inverses = [np.interp(t, warp, t - warp) + t for warp in tilted]
    return non_decreasing(np.array(inverses)).reshape(warps.shape)


def non_decreasing(warps: Array) -> Array:
    """Remove the dips that rounding leaves in a monotone function."""
    return np.maximum.accumulate(warps, axis=-1)


def anchor(t: Array, warps: Array, reference: int | None = None) -> Array:
    """The common warp c for which warps ∘ c average to the identity, or fix the reference curve."""
    return invert(t, warps.mean(axis=0) if reference is None else warps[reference])


def centre(t: Array, warps: Array) -> Array:
    """Remove the common warp, which no method can identify."""
    return compose(t, warps, anchor(t, warps))
