"""Principal components of curves, and the weights that turn a sum over time into a mean."""

from dataclasses import dataclass

import numpy as np

from warpbench.numerics.arrays import Array, midpoints

# Up to this many rows or columns, a full decomposition is the quicker.
_DENSE = 300
# A component with less than this share of the variance, or of the squared unit, is rounding error.
_NEGLIGIBLE = 1e-20


@dataclass(frozen=True, eq=False, repr=False)
class Components:
    """Principal components: curve i is about mean + Σₖ scores[i, k]·components[k].

    Attributes:
        share: The share of the variance that is of this kind, amplitude or phase, from 0 to 1.
        mean: Shape (n,), or (n, c) for the amplitude of channels.
        components: Shape (k, n) or (k, n, c). In the space of values they are orthogonal, with
            a mean square of 1 over time. Channels count in units of their own spread.
        scores: Shape (m, k), with NaN for a curve that took no part.
        explained: Shape (k,): each component's share of the variance of this kind.
    """

    share: float
    mean: Array
    components: Array
    scores: Array
    explained: Array

    @property
    def sd(self) -> Array:
        """The standard deviation of each component's scores."""
        known = self.scores[~np.isnan(self.scores).any(axis=1)]
        return np.sqrt((known**2).sum(axis=0) / max(len(known) - 1, 1))

    def __repr__(self) -> str:
        return f"Components(share={self.share:.3f}, explained={self.explained.round(3).tolist()})"


def time_weights(t: Array, period: float | None = None) -> Array:
    """The share of the range, or of the cycle, that each time point stands for."""
    beyond = 0 if period is None else (period - np.ptp(t)) / 2
    edges = np.concatenate([t[:1] - beyond, midpoints(t), t[-1:] + beyond])
    return np.diff(edges) / (edges[-1] - edges[0])


def principal(rows: Array, departures: Array, count: int) -> tuple[Array, Array, Array]:
    """Up to `count` principal components of centred `rows`, whose natural size is about one.

    Returns how the `departures` change with each score, the scores, and the shares they explain.
    """
    m = len(rows)
    total = np.einsum("ij,ij->", rows, rows)
    if min(rows.shape) > max(_DENSE, 2 * count) and total > _NEGLIGIBLE:
        from scipy.sparse.linalg import svds

        left, sizes, _ = svds(rows, count, rng=np.random.default_rng(0))
    else:
        left, sizes, _ = np.linalg.svd(rows, full_matrices=False)
    kept = [k for k in np.argsort(-sizes)[:count] if sizes[k] ** 2 > _NEGLIGIBLE * max(total, m)]
    left, sizes = left[:, kept], sizes[kept]
    changes = (left / sizes).T @ departures.reshape(m, -1)
    # The sign is free. Let the largest excursion be upward.
    signs = np.sign(changes[np.arange(len(kept)), np.abs(changes).argmax(axis=1)])
    components = (changes * signs[:, None]).reshape(len(kept), *departures.shape[1:])
    return components, left * sizes * signs, sizes**2 / (total or 1)
