"""Paired comparisons of methods on the same data sets, and ranks that admit ties."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from warpbench.metrics import FLOOR
from warpbench.numerics.arrays import Array


def _interval(differences: Array) -> tuple[float, float, float]:
    """The mean, its standard error, and the half-width of its 95% interval."""
    known = differences[~np.isnan(differences)]
    if len(known) < 2:
        return (known[0] if len(known) else np.nan), np.nan, np.inf
    se = known.std(ddof=1) / np.sqrt(len(known))
    return known.mean(), se, stdtrit(len(known) - 1, 0.975) * se


def rank_methods(scores: pd.DataFrame, keys: Sequence[str]) -> pd.DataFrame:
    """Compare methods within each combination of `keys`, on the one metric in `scores`.

    Errors span orders of magnitude across a grid, so methods are compared by the mean logarithm of
    their ratio on each data set. A method's rank is one more than the number that beat it at the 95%
    level. Its plain paired difference from the best is given too.
    """
    rows = []
    for group, part in scores.groupby(list(keys), sort=False):
        errors = part.pivot_table(
            "value", ["experiment", "parameters", "replicate"], "method", dropna=False
        )
        logs = np.log(errors.clip(lower=0) + FLOOR)
        if logs.isna().all().all():
            continue
        best = logs.sub(logs.median(axis=1), axis=0).mean().idxmin()
        for method in part["method"].unique():
            against = [_interval((logs[method] - logs[other]).to_numpy()) for other in logs]
            log_ratio, log_se, log_half = _interval((logs[method] - logs[best]).to_numpy())
            gap, gap_se, gap_half = _interval((errors[method] - errors[best]).to_numpy())
            count = int(logs[method].count())
            measures = {
                "rank": (
                    1 + sum(mean > half for mean, _, half in against) if count else np.nan,
                    np.nan,
                ),
                "ratio_to_best": (np.exp(log_ratio), np.exp(log_ratio) * log_se),
                "ratio_low": (np.exp(log_ratio - log_half), np.nan),
                "ratio_high": (np.exp(log_ratio + log_half), np.nan),
                "difference": (gap, gap_se),
                "difference_low": (gap - gap_half, np.nan),
                "difference_high": (gap + gap_half, np.nan),
            }
            failed = int(part.loc[part["method"] == method, "failure"].count())
            rows += [
                (*group, method, name, *values, count, failed) for name, values in measures.items()
            ]
    return pd.DataFrame(rows, columns=[*keys, "method", "metric", "ours", "se", "n", "failed"])
