"""The modes of a posterior over warps: finding them among the draws, and describing each."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage

from warpbench.methods.bayes.clustering import k_means
from warpbench.numerics import sphere
from warpbench.numerics.arrays import Array, integral_from_start, midpoints, unit_grid

_PIECES = 8
_MOST_TO_LINK = 600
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
    return np.array([np.interp(times, warp, grid) for warp in warps])


def _nearest(points: Array, centres: Array) -> Array:
    return np.argmax(points @ centres.T - (centres**2).sum(axis=1) / 2, axis=1)


def _separated_clusters(points: Array) -> Array:
    """Cut the points into pieces, and join pieces until a valley of low density parts any two."""
    some = points[:: -(-len(points) // _MOST_TO_LINK)]
    if len(some) < 2:
        return np.zeros(len(points), dtype=int)
    pieces = fcluster(linkage(some, "ward"), _PIECES, "maxclust")
    centres = np.array([some[pieces == piece].mean(axis=0) for piece in np.unique(pieces)])
    labels = _nearest(points, centres)
    while len(names := np.unique(labels)) > 1:
        groups = {name: points[labels == name] for name in names}
        fullness, a, b = max(
            (_valley(groups[a], groups[b]), a, b) for a, b in combinations(names, 2)
        )
        if fullness < 0.5:
            b = min(names, key=lambda name: len(groups[name]))
            if len(groups[b]) >= _LEAST_SHARE * len(points):
                break
            gaps = {
                n: np.linalg.norm(groups[n].mean(0) - groups[b].mean(0)) for n in names if n != b
            }
            a = min(gaps, key=gaps.__getitem__)
        labels[labels == b] = a
    # A piece that lay between two modes went to one of them whole; share it out.
    for _ in range(3):
        labels = _nearest(
            points, np.array([points[labels == n].mean(0) for n in np.unique(labels)])
        )
    return labels


def _valley(first: Array, second: Array) -> float:
    """The lowest density between two groups, relative to that at the sparser one's centre.

    Counts in the valley are raised by a standard deviation, so that chance makes no valley.
    """
    origin, direction = first.mean(axis=0), second.mean(axis=0) - first.mean(axis=0)
    along = (np.vstack([first, second]) - origin) @ direction / (direction @ direction + 1e-300)
    counts = (np.abs(along - np.linspace(0, 1, 11)[:, None]) < 0.15).sum(axis=1)
    lowest = counts[2:-2].min()
    return float((lowest + np.sqrt(lowest + 1)) / max(min(counts[0], counts[-1]), 1))
