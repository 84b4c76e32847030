"""Clusters of square-root densities (Kurtek, Section 2.2)."""

from collections.abc import Callable
from math import ceil

import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage

from warpbench.core.errors import InputError
from warpbench.numerics import sphere
from warpbench.numerics.arrays import Array

# These were set by judgement.
# Linkage takes quadratic time, so the first clusters are found among at most this many rows.
_MAX_ROWS_TO_LINK = 1000
# The rows are assigned anew at most this many times.
_MAX_ITERATIONS = 100


def k_means(psis: Array, k: int) -> tuple[Array, Array]:
    """Cluster square-root densities (SRDs) around their Karcher means.

    The iteration starts from complete linkage, and draws no random numbers.

    Args:
        psis: SRDs, with shape (m, cells).
        k: The number of clusters. There are fewer if `psis` has fewer than `k` distinct rows.

    Returns:
        Each row's cluster, counted from 0; and the clusters' means, with shape (k, cells).

    Raises:
        InputError: If `k` is less than 1.

    Examples:
        >>> import numpy as np
        >>> import warpbench as wb
        >>> t = np.linspace(0, 1, 101)
        >>> psis = wb.geometry.to_srd(np.array([t**0.5, t**0.6, t**2, t**2.1, t**2.2]))
        >>> labels, means = wb.geometry.k_means(psis, 2)
        >>> (labels == labels[0]).tolist()
        [True, True, False, False, False]
    """
    return _lloyd(psis, k, sphere.karcher_mean)


def k_medians(psis: Array, k: int) -> tuple[Array, Array]:
    """Cluster square-root densities (SRDs) as `k_means` does, but around their geometric medians.

    Args:
        psis: SRDs, with shape (m, cells).
        k: The number of clusters. There are fewer if `psis` has fewer than `k` distinct rows.

    Returns:
        Each row's cluster, counted from 0; and the clusters' medians, with shape (k, cells).

    Raises:
        InputError: If `k` is less than 1.

    Examples:
        >>> import numpy as np
        >>> import warpbench as wb
        >>> t = np.linspace(0, 1, 101)
        >>> psis = wb.geometry.to_srd(np.array([t**0.5, t**0.6, t**2, t**2.1, t**2.2]))
        >>> labels, medians = wb.geometry.k_medians(psis, 2)
        >>> (labels == labels[0]).tolist()
        [True, True, False, False, False]
    """
    return _lloyd(psis, k, sphere.geometric_median)


def _lloyd(psis: Array, k: int, centre_of: Callable[[Array], Array]) -> tuple[Array, Array]:
    """Lloyd's iteration: find each cluster's centre, and move each row to the nearest, in turn."""
    if k < 1:
        raise InputError(f"the number of clusters must be at least 1, not {k}")
    stride = ceil(len(psis) / _MAX_ROWS_TO_LINK)
    labelled = psis[::stride]
    labels = np.zeros(1, dtype=int)
    if len(labelled) > 1:
        # Chords and arcs order pairs alike, and complete linkage uses nothing but that order.
        labels = fcluster(linkage(labelled, "complete"), k, "maxclust")
    for _ in range(_MAX_ITERATIONS):
        centres = np.array([centre_of(labelled[labels == label]) for label in np.unique(labels)])
        nearest = np.argmax(psis @ centres.T, axis=1)
        if np.array_equal(nearest, labels):
            break
        labelled = psis
        labels = nearest
    return labels, centres
