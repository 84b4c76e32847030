"""Warps as points on a sphere, where the Fisher–Rao metric is the L² metric (Kurtek, Section 2).

The square-root density (SRD) of a warp γ of [0, 1] is ψ = √γ′, and ∫ψ² = 1. An SRD or a tangent
vector is an array with one value for each cell of an even grid, so ⟨a, b⟩ is the mean of a·b.
Functions broadcast over leading axes.
"""

import numpy as np

from warpbench.numerics.arrays import Array, integral_from_start

# These were set by judgement.
# The search for a mean or a median takes at most this many steps.
_MAX_ITERATIONS = 200
# It stops at a step that is shorter than this.
_MIN_STEP = 1e-8


def inner(a: Array, b: Array) -> Array:
    """The L² inner product on [0, 1], which is the mean of a·b.

    Args:
        a: SRDs or tangent vectors, with shape (..., cells).
        b: Others, whose shape broadcasts against that of `a`.

    Returns:
        The inner products, with the last axis removed.

    Examples:
        >>> import numpy as np
        >>> import warpbench as wb
        >>> float(wb.geometry.inner(np.array([1.0, 3.0]), np.array([2.0, 2.0])))
        4.0
    """
    return np.einsum("...j,...j->...", a, b) / a.shape[-1]


def norm(v: Array) -> Array:
    """The L² norm on [0, 1]."""
    return np.sqrt(inner(v, v))


def to_srd(warps: Array) -> Array:
    """The square-root density (SRD) ψ = √γ′ of warps, each scaled to run from 0 to 1.

    Args:
        warps: Warps in any units, sampled at n evenly spaced times, with shape (..., n). Where one
            falls, it counts as flat.

    Returns:
        The SRDs, with shape (..., n − 1): one value for each cell between two samples.

    Examples:
        >>> import numpy as np
        >>> import warpbench as wb
        >>> wb.geometry.to_srd(np.array([0.0, 0.02, 1.0])).round(2).tolist()
        [0.2, 1.4]
    """
    psi = np.sqrt(np.maximum(np.diff(warps, axis=-1), 0))
    return psi / norm(psi)[..., None]


def to_warp(psi: Array) -> Array:
    """The warp γ(t) = ∫₀ᵗ ψ² on [0, 1]. This is the inverse of `to_srd`.

    Args:
        psi: SRDs, with shape (..., cells). They need not have norm one.

    Returns:
        The warps, which run from 0 to 1, with shape (..., cells + 1).

    Examples:
        >>> import numpy as np
        >>> import warpbench as wb
        >>> wb.geometry.to_warp(np.array([0.2, 1.4])).round(2).tolist()
        [0.0, 0.02, 1.0]
    """
    warps = integral_from_start(psi**2)
    return warps / warps[..., -1:]


def distance(a: Array, b: Array) -> Array:
    """The arc length between SRDs: arccos⟨a, b⟩, in a form that stays accurate near zero.

    Args:
        a: SRDs, with shape (..., cells).
        b: Others, whose shape broadcasts against that of `a`.

    Returns:
        The distances in radians, with the last axis removed. Between warps they are at most π/2.

    Examples:
        >>> import numpy as np
        >>> import warpbench as wb
        >>> t = np.linspace(0, 1, 101)
        >>> identity, square = wb.geometry.to_srd(np.array([t, t**2]))
        >>> print(wb.geometry.distance(identity, square).round(2))
        0.34
    """
    return 2 * np.arctan2(norm(a - b), norm(a + b))


def fisher_rao_distance(first: Array, second: Array) -> Array:
    """The Fisher–Rao distance between warps sampled at the same times, evenly spaced or not.

    Args:
        first: Warps in any units, with shape (..., n).
        second: Others, whose shape broadcasts against that of `first`.

    Returns:
        The distances in radians, from 0 to π/2, with the last axis removed.

    Examples:
        >>> import numpy as np
        >>> import warpbench as wb
        >>> t = np.linspace(0, 1, 101)
        >>> wb.geometry.fisher_rao_distance(np.array([t, t**2]), t).round(2).tolist()
        [0.0, 0.34]
    """
    return distance(to_srd(np.asarray(first)), to_srd(np.asarray(second)))


def exp_map(psi: Array, v: Array) -> Array:
    """Follow the great circle that leaves `psi` with velocity `v`, for unit time.

    Args:
        psi: SRDs, with shape (..., cells).
        v: Tangent vectors at `psi`, so that ⟨v, ψ⟩ = 0.

    Returns:
        The points cos‖v‖·ψ + sin‖v‖·v/‖v‖ on the sphere.

    Examples:
        >>> import numpy as np
        >>> import warpbench as wb
        >>> identity = np.ones(2)
        >>> psi = wb.geometry.exp_map(identity, np.array([-0.3, 0.3]))
        >>> print(wb.geometry.distance(identity, psi).round(2))
        0.3
    """
    length = norm(v)[..., None]
    return np.cos(length) * psi + np.sinc(length / np.pi) * v


def log_map(psi: Array, other: Array) -> Array:
    """The inverse exponential map: the tangent vector at `psi` that leads to `other`.

    Args:
        psi: The SRDs to start from, with shape (..., cells).
        other: The SRDs to reach.

    Returns:
        The tangent vectors. The norm of each is the distance between its two SRDs.

    Examples:
        >>> import numpy as np
        >>> import warpbench as wb
        >>> t = np.linspace(0, 1, 101)
        >>> identity, square = wb.geometry.to_srd(np.array([t, t**2]))
        >>> v = wb.geometry.log_map(identity, square)
        >>> np.allclose(wb.geometry.exp_map(identity, v), square)
        True
    """
    angle = distance(psi, other)[..., None]
    return (other - np.cos(angle) * psi) / np.sinc(angle / np.pi)


def geodesic(start: Array, end: Array, fraction: float | Array) -> Array:
    """The points at `fraction` of the way along the great circle from `start` to `end`.

    Args:
        start: The SRD at the fraction 0, with shape (cells,).
        end: The SRD at the fraction 1.
        fraction: One fraction, or an array of them.

    Returns:
        An SRD for each fraction, along the last axis.

    Examples:
        >>> import numpy as np
        >>> import warpbench as wb
        >>> t = np.linspace(0, 1, 101)
        >>> identity, square = wb.geometry.to_srd(np.array([t, t**2]))
        >>> path = wb.geometry.geodesic(identity, square, np.array([0, 0.5, 1]))
        >>> wb.geometry.distance(identity, path).round(2).tolist()
        [0.0, 0.17, 0.34]
    """
    return exp_map(start, np.asarray(fraction)[..., None] * log_map(start, end))


def parallel_transport(v: Array, start: Array, end: Array) -> Array:
    """Carry tangent vectors along the geodesic from `start` to `end`, keeping their lengths and angles.

    Args:
        v: Tangent vectors at `start`, with shape (..., cells).
        start: The SRD ψ₁.
        end: The SRD ψ₂.

    Returns:
        The vectors v − 2⟨v, ψ₂⟩(ψ₁ + ψ₂)/‖ψ₁ + ψ₂‖², which are tangent at `end`.

    Examples:
        >>> import numpy as np
        >>> import warpbench as wb
        >>> start = np.ones(2)
        >>> end = np.array([0.2, 1.4])
        >>> wb.geometry.parallel_transport(np.array([-1.0, 1.0]), start, end).round(2).tolist()
        [-1.4, 0.2]
    """
    both = start + end
    factor = 2 * inner(v, end) / inner(both, both)
    return v - factor[..., None] * both


def karcher_mean(psis: Array) -> Array:
    """The SRD that minimises the sum of squared distances to the rows of `psis`.

    Args:
        psis: SRDs, with shape (m, cells).

    Returns:
        Their mean on the sphere, with shape (cells,).

    Examples:
        >>> import numpy as np
        >>> import warpbench as wb
        >>> t = np.linspace(0, 1, 101)
        >>> psis = wb.geometry.to_srd(np.array([t, t**2]))
        >>> mean = wb.geometry.karcher_mean(psis)
        >>> wb.geometry.distance(mean, psis).round(2).tolist()
        [0.17, 0.17]
    """
    return _minimise_distances(psis, power=2)


def geometric_median(psis: Array) -> Array:
    """The SRD that minimises the sum of distances to the rows of `psis`. An outlier moves it little.

    Args:
        psis: SRDs, with shape (m, cells).

    Returns:
        Their median on the sphere, with shape (cells,).

    Examples:
        >>> import numpy as np
        >>> import warpbench as wb
        >>> t = np.linspace(0, 1, 101)
        >>> psis = wb.geometry.to_srd(np.array([t, t, t**2]))
        >>> median = wb.geometry.geometric_median(psis)
        >>> wb.geometry.distance(median, psis).round(2).tolist()
        [0.0, 0.0, 0.34]
    """
    return _minimise_distances(psis, power=1)


def _minimise_distances(psis: Array, power: int) -> Array:
    """Weiszfeld's iteration for the least Σ distanceᵖ, which for p = 2 is gradient descent."""
    centre = psis.mean(axis=0)
    centre = centre / norm(centre)
    for _ in range(_MAX_ITERATIONS):
        angles = 2 * np.arcsin(np.minimum(norm(psis - centre) / 2, 1))
        weights = np.maximum(angles, 1e-12) ** (power - 2)
        # The step is the weighted mean of log_map(centre, psis), found without forming each of those.
        factors = weights / np.sinc(angles / np.pi)
        step = (factors @ psis - factors @ np.cos(angles) * centre) / weights.sum()
        centre = exp_map(centre, step)
        if norm(step) < _MIN_STEP:
            break
    return centre
