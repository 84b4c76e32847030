"""Principal components of curves, and the weights that turn a sum over time into a mean."""

from dataclasses import dataclass

import numpy as np

from warpbench.numerics.arrays import Array, midpoints

# Up to this many rows or columns, a full decomposition is quicker than a truncated one.
_MAX_FULL_SVD_SIZE = 300
# A component with less than this share of the variance, or of the squared unit, is rounding error.
_MIN_VARIANCE = 1e-20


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

    Examples:
        >>> import warpbench as wb
        >>> fit = wb.register(wb.load_dataset("pinch"), method="least-squares-shift")
        >>> amplitude = fit.variation(n_components=2).amplitude
        >>> amplitude.scores.shape
        (20, 2)
        >>> one_sd_above = amplitude.mean + amplitude.sd[0] * amplitude.components[0]
        >>> one_sd_above.shape == fit.t.shape
        True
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
    """Up to `count` principal components of curves, the greatest first.

    Args:
        rows: Each curve's centred coordinates, in which the components are sought. Their natural size
            is about one.
        departures: Each curve less the mean, in the form in which the components are to be shown.
        count: The most components. There are fewer if the rest are rounding error.

    Returns:
        How the `departures` change with each score; the scores; and each one's share of the variance.
    """
    n_curves = len(rows)
    total = np.einsum("ij,ij->", rows, rows)
    if min(rows.shape) > max(_MAX_FULL_SVD_SIZE, 2 * count) and total > _MIN_VARIANCE:
        from scipy.sparse.linalg import svds

        left_vectors, singular_values, _ = svds(rows, count, rng=np.random.default_rng(0))
    else:
        left_vectors, singular_values, _ = np.linalg.svd(rows, full_matrices=False)
    greatest = np.argsort(-singular_values)[:count]
    kept = [k for k in greatest if singular_values[k] ** 2 > _MIN_VARIANCE * max(total, n_curves)]
    left_vectors = left_vectors[:, kept]
    singular_values = singular_values[kept]

    # These are the slopes of the regression of the departures on the scores.
    slopes = (left_vectors / singular_values).T @ departures.reshape(n_curves, -1)
    # The sign of a component is free. It is chosen so that the largest excursion is upward.
    largest = np.abs(slopes).argmax(axis=1)
    signs = np.sign(slopes[np.arange(len(kept)), largest])
    components = (slopes * signs[:, None]).reshape(len(kept), *departures.shape[1:])
    scores = left_vectors * singular_values * signs
    return components, scores, singular_values**2 / (total or 1)
