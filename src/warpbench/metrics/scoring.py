"""`score`: every metric that applies to a fit."""

from collections.abc import Iterable

import numpy as np

from warpbench.core.errors import InputError, unknown
from warpbench.core.registration import Registration
from warpbench.core.sample import Sample
from warpbench.metrics import BY_CURVE, DETAIL_PREFIX, known_metrics, metric_names
from warpbench.metrics.comparison import Comparison


def score(
    fit: Registration, sample: Sample | None = None, metrics: Iterable[str] | None = None
) -> dict[str, float]:
    """Score a fit, against the truth, the marks and the held-out signals that `sample` has.

    Returns the named `metrics`, by default all. Those that do not apply, such as the shift error
    where the true warps are no shifts, are left out.
    """
    known = sample.truth if isinstance(sample, Sample) else None
    if known is not None and known.warps.shape != fit.warps.shape:
        shapes = f"{fit.warps.shape} and {known.warps.shape}"
        raise InputError(f"this fit is not of this sample: their warps have shapes {shapes}")
    comparison = known and Comparison(fit, known)
    scores: dict[str, float | None] = {}
    for name in known_metrics() if metrics is None else metrics:
        if name.startswith(DETAIL_PREFIX):
            detail = fit.details.get(name.removeprefix(DETAIL_PREFIX))
            scores[name] = None if detail is None else float(np.nanmean(detail))
            continue
        if name not in metric_names():
            raise unknown("metric", name, metric_names())
        metric = known_metrics()[name.removesuffix(BY_CURVE)]
        if metric.detail and metric.detail not in fit.details:
            continue
        if metric.needs in ("fit", "truth"):
            given = fit if metric.needs == "fit" else comparison
            scores[name] = None if given is None else metric.load()(given)
        elif (withheld := getattr(sample, metric.needs, None)) is not None:
            ratio = metric.load()(fit, withheld)
            each = zip(fit.names, ratio.by_curve.tolist(), strict=True)
            parts = {f"{metric.name}[{curve}]": x for curve, x in each if not np.isnan(x)}
            scores |= {name: ratio.value} if name == metric.name else parts
    return {name: value for name, value in scores.items() if value is not None}
