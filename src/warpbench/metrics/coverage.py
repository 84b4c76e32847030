"""How much of the truth lies within a method's bands."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from warpbench.metrics import Metric
from warpbench.metrics.comparison import Comparison
from warpbench.numerics import warps as algebra
from warpbench.numerics.arrays import Array, evaluate

# The bands of Dupuy et al. are scored without this share of the range at each end. Set by judgement.
_END_MARGIN = 0.1


class _WarpBands(NamedTuple):
    """The posterior's pointwise bands. Each field has a row for each scored curve, over time.

    Attributes:
        covered: Whether the band holds the true warp.
        widths: The band's width.
        counted: Whether the point is scored.
        weights: The point's weight in a weighted score, which is zero if it is not scored.
    """

    covered: Array
    widths: Array
    counted: Array
    weights: Array


@Metric(label="warp coverage", ideal=0.95, needs="truth", detail="warp_draws", estimand="the warps")
def warp_coverage(comparison: Comparison) -> float:
    """How much of the true warps lies within the posterior's pointwise 95% bands.

    Coverage = mean of [lᵢ(t) ≤ γᵢ(t) ≤ uᵢ(t)] over i and the inner sample times, where lᵢ and uᵢ are
    the 2.5% and 97.5% quantiles of the draws of the warp. A reference is left out, and the bands are
    re-timed by its true warp.
    """
    bands = _warp_bands(comparison)
    return float(bands.covered[bands.counted].mean())


@Metric(
    label="weighted warp coverage",
    ideal=0.95,
    needs="truth",
    detail="warp_draws",
    estimand="the warps",
)
def weighted_warp_coverage(comparison: Comparison) -> float:
    """The coverage of the posterior's bands where the curves show their timing.

    As `warp_coverage`, with the weight w(t) = |μ′(t)| of `weighted_warp_rmse`. Wide bands on flat
    stretches earn nothing.
    """
    bands = _warp_bands(comparison)
    return float(np.average(bands.covered, weights=bands.weights))


@Metric(label="coverage width", ideal=None, needs="truth", detail="warp_draws")
def coverage_width(comparison: Comparison) -> float:
    """The width of the posterior's 95% bands, as a fraction of the range.

    Width = mean of (uᵢ(t) − lᵢ(t))/T, with the bands and weights of `weighted_warp_coverage`.
    """
    bands = _warp_bands(comparison)
    return float(np.average(bands.widths, weights=bands.weights) / comparison.span)


@Metric(
    label="inverse coverage",
    ideal=0.95,
    needs="truth",
    detail="inverse_band",
    estimand="the template",
)
def inverse_coverage(comparison: Comparison) -> float | None:
    """How much of an increasing template's inverse lies in the band of Dupuy et al., Corollary 2.5.

    Coverage = mean of [l(μ(t)) ≤ t ≤ u(μ(t))] over the sample times in the middle 80% of the range,
    where l and u are the band's edges, and μ is the population's template.
    """
    template = comparison.truth.template
    if template.ndim > 1 or (np.diff(template) < 0).any():
        return None
    t = comparison.t
    details = comparison.fit.details
    low, high = evaluate(details["levels"], details["inverse_band"], template)
    return _share_within(t, low, high, _interior(t, _END_MARGIN))


@Metric(
    label="inverse warp coverage",
    ideal=0.95,
    needs="truth",
    detail="inverse_warp_band",
    estimand="the warps",
)
def inverse_warp_coverage(comparison: Comparison) -> float:
    """How much of the true inverse warps lies in the bands of Dupuy et al., Corollary 2.8.

    Coverage = mean of [lᵢ(t) ≤ γᵢ⁻¹(t) ≤ uᵢ(t)] over i and the sample times in the middle 80% of the
    range, where lᵢ and uᵢ are the band's edges, and γᵢ is not centred.
    """
    t = comparison.t
    bands = comparison.fit.details["inverse_warp_band"][comparison.scored]
    true_inverses = algebra.invert(t, comparison.truth.warps[comparison.scored])
    return _share_within(true_inverses, bands[:, 0], bands[:, 1], _interior(t, _END_MARGIN))


@lru_cache(maxsize=1)
def _warp_bands(comparison: Comparison) -> _WarpBands:
    """The bands, in the common time in which the scored curves' true warps average to the identity."""
    t = comparison.t
    period = comparison.period
    reference = comparison.fit.reference
    anchor = comparison.anchor
    counted = comparison.seen & _interior(t, 0.0)
    if reference is not None:
        # The fit is in the reference's time, so its true warp says which moment each time is.
        reference_warp = comparison.truth.warps[reference]
        anchor = algebra.compose(t, reference_warp, comparison.true_anchor, period)
        scored_rows = np.arange(len(comparison.truth.warps))[comparison.scored]
        counted[scored_rows == reference] = False

    draws = np.asarray(comparison.fit.details["warp_draws"])[comparison.scored]
    low, high = np.quantile(draws, [0.025, 0.975], axis=1)
    low = algebra.compose(t, low, anchor, period)
    high = algebra.compose(t, high, anchor, period)
    true = comparison.true_warps
    time_weights = (comparison.weights + 1e-300) * np.gradient(t)
    return _WarpBands(
        covered=(low <= true) & (true <= high),
        widths=high - low,
        counted=counted,
        weights=np.where(counted, time_weights, 0.0),
    )


def _interior(t: Array, margin: float) -> Array:
    """Whether each time is further from both ends than this share of the range."""
    return (t > t[0] + margin * np.ptp(t)) & (t < t[-1] - margin * np.ptp(t))


def _share_within(true: Array, low: Array, high: Array, columns: Array) -> float:
    """The share of the true values that lie within the band, at the time points that `columns` picks."""
    is_within = (low <= true) & (true <= high)
    return float(is_within[..., columns].mean())
