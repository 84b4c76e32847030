"""The algebra of warps: non-decreasing functions of time, linear between their samples."""

import numpy as np

from warpbench.numerics.arrays import Array, closes_cycle, evaluate


def compose(t: Array, outer: Array, inner: Array, period: float | None = None) -> Array:
    """Outer ∘ inner. Beyond the range of `t`, `outer` goes on with slope one, or else repeats."""
    if period is not None:
        t, outer = _closed(t, outer, period)
    return evaluate(t, outer - t, wrapped(t, inner, period)) + inner


def invert(t: Array, warps: Array, period: float | None = None) -> Array:
    """The inverse of one warp or of each row, sampled at `t`. Flat stretches become jumps."""
    rows = np.atleast_2d(warps)
    inverses = carry(t, rows, np.broadcast_to(t, rows.shape), backwards=True, period=period)
    return non_decreasing(inverses).reshape(warps.shape)


def carry(
    t: Array, warps: Array, times: Array, backwards: bool = False, period: float | None = None
) -> Array:
    """Each warp evaluated at its own row of `times`. With `backwards`, its inverse is evaluated instead."""
    if period is not None:
        t, warps = _closed(t, warps, period)
    result = np.empty(times.shape)
    for row, (warp, at) in enumerate(zip(warps, times, strict=True)):
        if backwards:
            # An imperceptible tilt makes the inverse single-valued, and keeps pinned ends pinned.
            source = warp + 1e-12 * (t - warp)
            image = t
        else:
            source = t
            image = warp
        # The displacement is interpolated, so beyond the range the warp goes on with slope one.
        result[row] = np.interp(wrapped(source, at, period), source, image - source) + at
    return result


def wrapped(t: Array, times: Array, period: float | None) -> Array:
    """`times` moved by whole periods into the cycle that starts at t[0], if there is a period."""
    return times if period is None else t[0] + (times - t[0]) % period


def _closed(t: Array, warps: Array, period: float) -> tuple[Array, Array]:
    """Warps of the circle, with the sample that ends the cycle."""
    if closes_cycle(t, period):
        return t, warps
    return np.append(t, t[0] + period), np.concatenate([warps, warps[..., :1] + period], axis=-1)


def non_decreasing(warps: Array) -> Array:
    """Remove the dips that rounding leaves in a monotone function."""
    return np.maximum.accumulate(warps, axis=-1)


def anchor(
    t: Array, warps: Array, reference: int | None = None, period: float | None = None
) -> Array:
    """The common warp c for which the warps ∘ c average to the identity.

    With a `reference`, c instead makes the warp in that row the identity.
    """
    to_undo = warps.mean(axis=0) if reference is None else warps[reference]
    return invert(t, to_undo, period)


def centre(t: Array, warps: Array, period: float | None = None) -> Array:
    """Remove the common warp, which no method can identify."""
    return compose(t, warps, anchor(t, warps, period=period), period)


def whole_turns(times: Array, period: float | None) -> Array:
    """For each time, the multiple of `period` to subtract to bring it nearest to the times' circular mean.

    Without a period these are zeros.
    """
    if period is None:
        return np.zeros_like(times)
    mean_turn = np.angle(np.nansum(np.exp(2j * np.pi * times / period))) / (2 * np.pi)
    return period * np.round(times / period - mean_turn)
