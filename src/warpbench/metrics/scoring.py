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

    Returns the named `metrics`, by default all. Those that do not apply, such as the shift error
    where the true warps are no shifts, are left out. The fit's curves must be the sample's, in any order.
    """
    sample = sample.matched(fit) if isinstance(sample, Sample) else sample
    known = sample.truth if isinstance(sample, Sample) else None
    comparison = Comparison(fit, known) if known else None
    names = known_metrics() if metrics is None else metrics
    found = (item for name in names for item in measure(name, fit, sample, comparison).items())
    return {name: value for name, value in found if value is not None}


def measure(
    name: str, fit: Registration, sample: Sample | None, comparison: Comparison | None
) -> Mapping[str, float | None]:
    """One metric's value, or its values by curve. Nothing or None means that it does not apply."""
    if name.startswith(DETAIL_PREFIX):
        detail = fit.details.get(name.removeprefix(DETAIL_PREFIX))
        return {} if detail is None else {name: float(np.nanmean(detail))}
    if name not in score_names():
        raise unknown("metric", name, score_names())
    metric = known_metrics()[name.removesuffix(BY_CURVE)]
    if metric.detail and metric.detail not in fit.details:
        return {}
    if metric.needs in ("fit", "truth"):
        given = fit if metric.needs == "fit" else comparison
        return {} if given is None else {name: metric.function(given)}
    if (withheld := getattr(sample, metric.needs, None)) is None:
        return {}
    ratio = metric.function(fit, withheld)
    each = zip(fit.names, ratio.by_curve.tolist(), strict=True)
    parts = {f"{metric.name}[{curve}]": value for curve, value in each if not np.isnan(value)}
    return {name: ratio.value} if name == metric.name else parts
