"""`score`: every metric that applies to a fit."""

from collections.abc import Iterable

import numpy as np

from warpbench.core.errors import InputError, unknown
from warpbench.core.registration import Registration
from warpbench.core.sample import Sample
from warpbench.metrics import (
    AGAINST_TRUTH,
    BY_CURVE,
    DETAIL_PREFIX,
    NAMES,
    OBSERVED,
    WITHHELD,
    coverage,
    observed,
    truth,
    withheld,
)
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
    scores: dict[str, float] = {}
    for name in [n for n in NAMES if not n.endswith(BY_CURVE)] if metrics is None else metrics:
        if name in OBSERVED:
            value = getattr(observed, name)(fit)
        elif name in AGAINST_TRUTH:
            value = comparison and getattr(coverage if "coverage" in name else truth, name)(
                comparison
            )
        elif name in WITHHELD:
            scores |= withheld.scores(name, fit, sample) if isinstance(sample, Sample) else {}
            continue
        elif name.startswith(DETAIL_PREFIX):
            detail = fit.details.get(name.removeprefix(DETAIL_PREFIX))
            value = None if detail is None else float(np.nanmean(detail))
        else:
            raise unknown("metric", name, NAMES)
        if value is not None:
            scores[name] = value
    return scores
