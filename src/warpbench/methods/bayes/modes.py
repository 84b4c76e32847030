"""The modes of a posterior over warps: finding them among the draws, and describing each."""

from dataclasses import dataclass

import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage

from warpbench.methods.bayes.clustering import k_means
from warpbench.numerics import sphere
from warpbench.numerics.arrays import Array, integral_from_start, midpoints, unit_grid

# Draws are first cut into this many pieces, more than the modes that anyone would read.
_PIECES = 8
# Linkage takes quadratic time, so it sees a thinned set.
_MOST_TO_LINK = 600
# A lighter group is too few draws to describe, and joins its neighbour.
_LEAST_SHARE = 0.02


@dataclass(frozen=True, eq=False, repr=False)
class Mode:
    """One plausible alignment. Warps are at the user's time points, in the user's units.

    Attributes:
        weight: Its posterior probability.
        weight_se: The Monte Carlo standard error of that.
        mean, median, map: The Karcher mean, the geometric median, and the most probable draw.
        sd: The pointwise standard deviation.
        band: The pointwise 2.5% and 97.5% quantiles, shape (2, n).
    """

    weight: float
    weight_se: float
    mean: Array
    median: Array
    map: Array
    sd: Array
    band: Array

    def __repr__(self) -> str:
        return f"Mode(weight={self.weight:.3f} ± {self.weight_se:.3f})"


def label_modes(warps: Array, q: Array, n_modes: int | None) -> Array:
    """A mode number for each equally weighted draw of the warp of the SRSF `q`, 0 for the heaviest.

    A given number of modes are k-means clusters on the sphere, as in the paper.
    """
    if n_modes:
        labels = k_means(sphere.to_srd(warps), n_modes)[0]
    else:
        labels = _separated_clusters(_feature_times(warps, q))
    _, labels, counts = np.unique(labels, return_inverse=True, return_counts=True)
    return np.argsort(np.argsort(-counts, kind="stable"))[labels]


def _feature_times(warps: Array, q: Array) -> Array:
    """Where each draw puts the most prominent parts of the curve.

    Alignments differ in kind when these land elsewhere. On flat stretches warps vary freely within
    one mode, which would hide the gaps between modes.
    """
    grid, curve = unit_grid(len(q) + 1), midpoints(integral_from_start(q * np.abs(q)))
    prominence = integral_from_start((curve - np.median(curve)) ** 8 + 1e-300)
    times = np.interp(midpoints(unit_grid(13)), prominence / prominence[-1], grid)
    # Laid end to end, the warps are one increasing function, which one call inverts.
    offsets = 2.0 * np.arange(len(warps))[:, None]
    found = np.interp(times + offsets, (warps + offsets).ravel(), np.tile(grid, len(warps)))
    # The offsets round copies of one draw differently, and clusters would form along that noise.
    return found.round(7)


def _nearest(points: Array, centres: Array) -> Array:
    return np.argmax(points @ centres.T - (centres**2).sum(axis=1) / 2, axis=1)


def _groups(points: Array, labels: Array) -> tuple[Array, Array]:
    """Which points are in each group that has any, as rows of 0 and 1, and the groups' centres."""
    members = (labels == np.flatnonzero(np.bincount(labels))[:, None]).astype(float)
    return members, members @ points / members.sum(axis=1, keepdims=True)


def _separated_clusters(points: Array) -> Array:
    """Cut the points into pieces, and join pieces until a valley of low density parts any two."""
    some = points[:: -(-len(points) // _MOST_TO_LINK)]
    if len(some) < 2:
        return np.zeros(len(points), dtype=int)
    pieces = fcluster(linkage(some, "ward"), _PIECES, "maxclust")
    labels = _nearest(points, _groups(some, pieces)[1])
    while True:
        members, centres = _groups(points, labels)
        if len(centres) == 1:
            return labels
        labels, fullness = members.argmax(axis=0), _valleys(points, members, centres)
        a, b = np.unravel_index(fullness.argmax(), fullness.shape)
        if fullness[a, b] < 0.5:
            b = members.sum(axis=1).argmin()
            if members[b].mean() >= _LEAST_SHARE:
                break
            gaps = np.linalg.norm(centres - centres[b], axis=1)
            gaps[b] = np.inf
            a = gaps.argmin()
        labels[labels == b] = a
    # A piece that lay between two modes went to one of them whole; share it out.
    for _ in range(3):
        labels = _nearest(points, _groups(points, labels)[1])
    return labels


def _valleys(points: Array, members: Array, centres: Array) -> Array:
    """For any two groups, the lowest density between them, relative to that at the sparser centre.

    Counts in the valley are raised by a standard deviation, so that chance makes no valley.
    """
    own, count = members.argmax(axis=0), len(centres)
    towards = (points - centres[own]) @ centres.T
    towards -= towards[np.arange(len(points)), own, None]
    along = towards / (((centres[:, None] - centres) ** 2).sum(axis=2)[own] + 1e-300)
    near = np.abs(along.ravel() - np.linspace(0, 1, 11)[:, None]) < 0.15
    counts = members @ near.reshape(11, -1, count)
    counts += counts[::-1].transpose(0, 2, 1)
    lowest = counts[2:-2].min(axis=0)
    fullness = (lowest + np.sqrt(lowest + 1)) / np.maximum(np.minimum(counts[0], counts[-1]), 1)
    return np.where(np.eye(count), -1.0, fullness)
