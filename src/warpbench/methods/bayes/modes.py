"""The modes of a posterior over warps: finding them among the draws, and describing each.

Unless their number is given, modes are groups of at least 2% of the draws that put the curve's prominent
parts in clearly different places.
"""

from dataclasses import dataclass
from math import ceil

import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage

from warpbench.methods.bayes.clustering import k_means
from warpbench.numerics import sphere
from warpbench.numerics.arrays import Array, integral_from_start, midpoints, unit_grid

# These were set by judgement.
# A draw is described by where it puts this many of the curve's times.
_N_FEATURES = 12
# Those times are spread in proportion to this power of the curve's distance from its median.
_PROMINENCE_POWER = 8
# Draws are first cut into this many groups, which is more than the modes that anyone would read.
_MAX_GROUPS = 8
# Linkage takes quadratic time, so it sees at most this many draws.
_MAX_DRAWS_TO_LINK = 600
# A group with under this share of the draws is too small to describe, and joins its neighbour.
_MIN_MODE_SHARE = 0.02
# Two groups are different modes if the density between them falls under this share of that at the
# sparser one's centre.
_MAX_VALLEY_DENSITY = 0.5
# That density is measured at this many even places, from one centre to the other.
_N_PLACES = 11
# It is the number of draws within this share of the way from the place.
_PLACE_RADIUS = 0.15
# At the end, the draws move to their nearest centres this many times.
_N_REASSIGNMENTS = 3


@dataclass(frozen=True, eq=False, repr=False)
class Mode:
    """One plausible alignment. Warps are at the user's time points, in the user's units.

    Attributes:
        weight: Its posterior probability.
        weight_se: The Monte Carlo standard error of that.
        mean: The Karcher mean of its draws.
        median: Their geometric median.
        map: The most probable of them.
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

    If `n_modes` is given, the modes are k-means clusters on the sphere, as in the paper.
    """
    if n_modes:
        labels, _ = k_means(sphere.to_srd(warps), n_modes)
    else:
        labels = _separated_clusters(_feature_times(warps, q))
    _, labels, counts = np.unique(labels, return_inverse=True, return_counts=True)
    heaviest_first = np.argsort(-counts, kind="stable")
    ranks = np.argsort(heaviest_first)
    return ranks[labels]


def _feature_times(warps: Array, q: Array) -> Array:
    """Where each draw puts the most prominent parts of the curve, with shape (draws, features).

    Alignments differ in kind when these land elsewhere. On flat stretches warps vary freely within
    one mode, which would hide the gaps between modes.
    """
    grid = unit_grid(len(q) + 1)
    # q·|q| is the slope, so this is the curve itself, but for its level and scale.
    curve = midpoints(integral_from_start(q * np.abs(q)))
    prominence = (curve - np.median(curve)) ** _PROMINENCE_POWER + 1e-300
    cumulative = integral_from_start(prominence)
    quantiles = midpoints(unit_grid(_N_FEATURES + 1))
    own_times = np.interp(quantiles, cumulative / cumulative[-1], grid)
    # Laid end to end, the warps are one increasing function, which one call inverts.
    offsets = 2.0 * np.arange(len(warps))[:, None]
    times = np.interp(own_times + offsets, (warps + offsets).ravel(), np.tile(grid, len(warps)))
    # The offsets round copies of one draw differently, and clusters would form along that noise.
    return times.round(7)


def _separated_clusters(points: Array) -> Array:
    """Cut the points into groups, and join groups until a valley of low density parts any two."""
    stride = ceil(len(points) / _MAX_DRAWS_TO_LINK)
    some = points[::stride]
    if len(some) < 2:
        return np.zeros(len(points), dtype=int)
    first_labels = fcluster(linkage(some, "ward"), _MAX_GROUPS, "maxclust")
    _, centres = _groups(some, first_labels)
    labels = _nearest(points, centres)
    while True:
        members, centres = _groups(points, labels)
        if len(centres) == 1:
            return labels
        # Number the groups as the rows of `members` are numbered.
        labels = members.argmax(axis=0)
        to_join = _groups_to_join(points, members, centres)
        if to_join is None:
            break
        kept, absorbed = to_join
        labels[labels == absorbed] = kept
    # A group that lay between two modes went to one of them whole. This shares it out.
    for _ in range(_N_REASSIGNMENTS):
        _, centres = _groups(points, labels)
        labels = _nearest(points, centres)
    return labels


def _nearest(points: Array, centres: Array) -> Array:
    """The index of the nearest centre to each point."""
    return np.argmax(points @ centres.T - (centres**2).sum(axis=1) / 2, axis=1)


def _groups(points: Array, labels: Array) -> tuple[Array, Array]:
    """Which points are in each group that has any, as rows of 0 and 1; and the groups' centres."""
    used_labels = np.flatnonzero(np.bincount(labels))
    members = (labels == used_labels[:, None]).astype(float)
    return members, members @ points / members.sum(axis=1, keepdims=True)


def _groups_to_join(points: Array, members: Array, centres: Array) -> tuple[int, int] | None:
    """A group to keep and one for it to absorb, or None if every group is a mode.

    Two groups without a valley between them are joined first. After that, a group that is too small
    joins the nearest.
    """
    densities = _valley_densities(points, members, centres)
    first, second = np.unravel_index(densities.argmax(), densities.shape)
    if densities[first, second] < _MAX_VALLEY_DENSITY:
        smallest = int(members.sum(axis=1).argmin())
        if members[smallest].mean() >= _MIN_MODE_SHARE:
            return None
        distances = np.linalg.norm(centres - centres[smallest], axis=1)
        distances[smallest] = np.inf
        return int(distances.argmin()), smallest
    return int(first), int(second)


def _valley_densities(points: Array, members: Array, centres: Array) -> Array:
    """For any two groups, the lowest density between them, relative to that at the sparser centre.

    The points of both groups are projected on the line between their centres, and counted along it.
    """
    n_groups = len(centres)
    own = members.argmax(axis=0)
    # At [i, b], `positions` says how far point i lies from its own centre (0) towards that of b (1).
    projections = (points - centres[own]) @ centres.T
    projections -= projections[np.arange(len(points)), own, None]
    squared_distances = ((centres[:, None] - centres) ** 2).sum(axis=2)
    positions = projections / (squared_distances[own] + 1e-300)

    # At [p, a, b], `counts` has the points of a that are near place p on the way to b.
    places = np.linspace(0, 1, _N_PLACES)
    is_near = np.abs(positions.ravel() - places[:, None]) < _PLACE_RADIUS
    counts = members @ is_near.reshape(_N_PLACES, -1, n_groups)
    # The points of b lie on the same line, taken from its other end.
    counts += counts[::-1].transpose(0, 2, 1)

    # A valley is sought two places or more from either centre. Its count is raised by a standard
    # deviation, so that chance makes no valley.
    lowest = counts[2:-2].min(axis=0)
    at_sparser_centre = np.maximum(np.minimum(counts[0], counts[-1]), 1)
    densities = (lowest + np.sqrt(lowest + 1)) / at_sparser_centre
    np.fill_diagonal(densities, -1.0)
    return densities
