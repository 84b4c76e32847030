"""Warps as points on a sphere, where the Fisher–Rao metric is the L² metric (Kurtek, Section 2).

The square-root density (SRD) of a warp γ of [0, 1] is ψ = √γ′, and ∫ψ² = 1. An SRD or a tangent
vector is an array with one value for each cell of an even grid, so ⟨a, b⟩ is the mean of a·b.
Functions broadcast over leading axes.
"""

import numpy as np

from warpbench.numerics.arrays import Array, integral_from_start


def inner(a: Array, b: Array) -> Array:
    """The L² inner product on [0, 1]."""
    return np.einsum("...j,...j->...", a, b) / a.shape[-1]


def norm(v: Array) -> Array:
    """The L² norm on [0, 1]."""
    return np.sqrt(inner(v, v))


def to_srd(warps: Array) -> Array:
    """The SRD of warps sampled on an even grid, each scaled to run from 0 to 1."""
    psi = np.sqrt(np.maximum(np.diff(warps, axis=-1), 0))
    return psi / norm(psi)[..., None]


def to_warp(psi: Array) -> Array:
    """The warp γ(t) = ∫₀ᵗ ψ² on [0, 1]."""
    warps = integral_from_start(psi**2)
    return warps / warps[..., -1:]


def distance(a: Array, b: Array) -> Array:
    """The arc length between SRDs: arccos⟨a, b⟩, in a form that stays accurate near zero."""
    return 2 * np.arctan2(norm(a - b), norm(a + b))


def fisher_rao_distance(first: Array, second: Array) -> Array:
    """The Fisher–Rao distance between warps sampled at the same times, evenly spaced or not."""
    return distance(to_srd(np.asarray(first)), to_srd(np.asarray(second)))


def exp_map(psi: Array, v: Array) -> Array:
    """Follow the great circle that leaves `psi` with velocity `v`, for unit time."""
    length = norm(v)[..., None]
    return np.cos(length) * psi + np.sinc(length / np.pi) * v


def log_map(psi: Array, other: Array) -> Array:
    """The inverse exponential map: the tangent vector at `psi` that leads to `other`."""
    angle = distance(psi, other)[..., None]
    return (other - np.cos(angle) * psi) / np.sinc(angle / np.pi)


def geodesic(start: Array, end: Array, fraction: float | Array) -> Array:
    """The points at `fraction` of the way along the great circle from `start` to `end`."""
    return exp_map(start, np.asarray(fraction)[..., None] * log_map(start, end))


def parallel_transport(v: Array, start: Array, end: Array) -> Array:
    """Carry `v`, tangent at `start`, along the geodesic to `end`: v − 2⟨v, ψ₂⟩(ψ₁+ψ₂)/‖ψ₁+ψ₂‖²."""
    both = start + end
    return v - (2 * inner(v, end) / inner(both, both))[..., None] * both


def karcher_mean(psis: Array) -> Array:
    """The SRD that minimises the sum of squared distances to the rows of `psis`."""
    return _descend(psis, power=2)


def geometric_median(psis: Array) -> Array:
    """The SRD that minimises the sum of distances to the rows of `psis`."""
    return _descend(psis, power=1)


def _descend(psis: Array, power: int) -> Array:
    """Weiszfeld's iteration for Σ distanceᵖ, which for p = 2 is gradient descent."""
    centre = psis.mean(axis=0)
    centre = centre / norm(centre)
    for _ in range(200):
        angles = 2 * np.arcsin(np.minimum(norm(psis - centre) / 2, 1))
        weights = np.maximum(angles, 1e-12) ** (power - 2)
        # The weighted mean of log_map(centre, psis), without forming each.
        pulls = weights / np.sinc(angles / np.pi)
        step = (pulls @ psis - pulls @ np.cos(angles) * centre) / weights.sum()
        centre = exp_map(centre, step)
        if norm(step) < 1e-8:
            break
    return centre
