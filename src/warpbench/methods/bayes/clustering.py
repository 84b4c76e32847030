"""Clusters of square-root densities (Kurtek, Section 2.2)."""

from collections.abc import Callable

import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage

from warpbench.core.errors import InputError
from warpbench.numerics import sphere
from warpbench.numerics.arrays import Array

_MOST_TO_LINK = 1000


def k_means(psis: Array, k: int) -> tuple[Array, Array]:
    """Labels and Karcher means of `k` clusters, started from complete linkage.

    There are fewer clusters if `psis` has fewer than `k` distinct rows.
    """
    return _lloyd(psis, k, sphere.karcher_mean)


def k_medians(psis: Array, k: int) -> tuple[Array, Array]:
    """As `k_means`, with geometric medians for centres."""
    return _lloyd(psis, k, sphere.geometric_median)


def _lloyd(psis: Array, k: int, centre_of: Callable[[Array], Array]) -> tuple[Array, Array]:
    if k < 1:
        raise InputError(f"the number of clusters must be at least 1, not {k}")
    members = psis[:: -(-len(psis) // _MOST_TO_LINK)]
    labels = np.zeros(1, dtype=int)
    if len(members) > 1:
        # Chords and arcs order pairs alike, and complete linkage uses nothing but that order.
        labels = fcluster(linkage(members, "complete"), k, "maxclust")
    for _ in range(100):
        centres = np.array([centre_of(members[labels == label]) for label in np.unique(labels)])
        nearest = np.argmax(psis @ centres.T, axis=1)
        if np.array_equal(nearest, labels):
            break
        members, labels = psis, nearest
    return labels, centres
