"""`score`: every metric that applies to a fit."""

from collections.abc import Iterable, Mapping

import numpy as np

from warpbench.core.errors import unknown
from warpbench.core.sample import Sample
from warpbench.metrics import BY_CURVE, DETAIL_PREFIX, known_metrics, score_names
from warpbench.metrics.comparison import Comparison
from warpbench.registration.result import Registration


def score(
    fit: Registration, sample: Sample | None = None, metrics: Iterable[str] | None = None
) -> dict[str, float]:
    """Score a fit, against the truth, the marks and the held-out signals that `sample` has.

    Args:
        fit: The result of `register`. Its curves must be the sample's, in any order.
        sample: What is known of the curves. Without it, only the metrics of the fit alone apply.
        metrics: Names from `metric_names`, by default all of them.

    Returns:
        The value of each metric by its name. Those that do not apply, such as the shift error where
        the true warps are no shifts, are left out.

    Raises:
        InputError: If a metric is unknown, or the fit is not of the sample's curves.

    Examples:
        >>> import warpbench as wb
        >>> sample = wb.simulate("peak-trough", seed=1)
        >>> before = wb.score(wb.register(sample.curves, method="none"), sample)
        >>> after = wb.score(wb.register(sample.curves, method="elastic"), sample)
        >>> after["warp_rmse"] < before["warp_rmse"]
        True
    """
    comparison = None
    if isinstance(sample, Sample):
        sample = sample.matched(fit)
        if sample.truth:
            comparison = Comparison(fit, sample.truth)
    names = known_metrics() if metrics is None else metrics
    scores = {}
    for name in names:
        for key, value in measure(name, fit, sample, comparison).items():
            if value is not None:
                scores[key] = value
    return scores


def measure(
    name: str, fit: Registration, sample: Sample | None, comparison: Comparison | None
) -> Mapping[str, float | None]:
    """One metric's value under its name, or for a name that ends in `BY_CURVE` a value for each curve."""
    # If the metric does not apply, the mapping is empty or its value is None.
    if name.startswith(DETAIL_PREFIX):
        detail = fit.details.get(name.removeprefix(DETAIL_PREFIX))
        return {} if detail is None else {name: float(np.nanmean(detail))}
    if name not in score_names():
        raise unknown("metric", name, score_names())
    metric = known_metrics()[name.removesuffix(BY_CURVE)]
    if metric.detail and metric.detail not in fit.details:
        return {}
    if metric.needs == "fit":
        return {name: metric.function(fit)}
    if metric.needs == "truth":
        return {} if comparison is None else {name: metric.function(comparison)}

    # The other needs, "marks" and "held_out", are attributes of the sample.
    withheld = getattr(sample, metric.needs, None)
    if withheld is None:
        return {}
    ratio = metric.function(fit, withheld)
    if not name.endswith(BY_CURVE):
        return {name: ratio.value}
    by_curve = zip(fit.names, ratio.by_curve.tolist(), strict=True)
    return {f"{metric.name}[{curve}]": value for curve, value in by_curve if not np.isnan(value)}
