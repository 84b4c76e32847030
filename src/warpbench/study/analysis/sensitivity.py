"""How much a method's error owes to its K and λ, and how far its default is from its best setting."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from warpbench.metrics import known_metrics, shortfall
from warpbench.study.analysis.means import DATA_SET

AXES = ("K", "lambda")
MEASURES = ("default_over_best", "low", "high", "K_spread", "lambda_spread")


def against_default(scores: pd.DataFrame) -> pd.DataFrame:
    """The fits at a K or a λ, with `log_ratio`: the log of their error over the default's on the same data.

    `scores` are of one metric. The ratio is NaN if either fit failed.
    """
    scores = scores.assign(**{axis: scores.get(axis, np.nan) for axis in AXES})
    if scores.empty:
        return scores.assign(log_ratio=np.nan)
    metric = scores["metric"].iloc[0]
    floor = known_metrics()[metric].floor if metric in known_metrics() else 0
    errors = shortfall(metric, scores["value"])
    # A share of gross errors can be zero, and then counts as the least error that is not.
    least = errors[errors > 0].min() if (errors > 0).any() else 1.0
    logs = np.log(np.maximum(errors, floor or least))
    is_default = scores[list(AXES)].isna().all(axis=1)
    fits = [scores[key] for key in (*DATA_SET, "method")]
    of_default = logs.where(is_default).groupby(fits).transform("mean")
    return scores.assign(log_ratio=logs - of_default)[~is_default]


def sensitivity(scores: pd.DataFrame, keys: Sequence[str]) -> pd.DataFrame:
    """The `MEASURES` for each combination of `keys`, which include the method.

    `default_over_best` is the geometric mean of the default's error over that of the best setting, and
    `low` and `high` are its 95% interval. For each data set, the best setting is chosen on the other
    data sets of its scenario and noise. A spread is the error at the worst value of K or λ over that at
    the best. Errors are geometric means over the other axis, and the spread is one over the scenarios.
    Failed fits, the default's too, are left out and counted.
    """
    rows = []
    failures = scores.groupby(list(keys), dropna=False)["failure"].count()
    for names, part in against_default(scores).groupby(list(keys), dropna=False, sort=False):
        gaps = _gaps_to_the_best(part)
        spreads = [_spread(part, axis) for axis in AXES]
        n_failed = failures[names if len(keys) > 1 else names[0]]
        rows.append((*names, *_geometric_mean(gaps), *spreads, len(gaps), n_failed))
    return pd.DataFrame(rows, columns=[*keys, *MEASURES, "n", "failed"])


def _gaps_to_the_best(fits: pd.DataFrame) -> pd.Series:
    """For each data set: log(the default's error / that of the setting that is best on the others)."""
    gaps = []
    alike = ["scenario", *(["noise_variance"] if "noise_variance" in fits else [])]
    for _, part in fits.groupby(alike, dropna=False):
        table = part.groupby([*DATA_SET, "settings"])["log_ratio"].mean().unstack("settings")
        # A setting must work on every data set on which any does.
        ratios = table.dropna(how="all").dropna(axis="columns").to_numpy()
        if len(ratios) > 1 and ratios.size:
            on_the_others = ratios.sum(axis=0) - ratios
            best = on_the_others.round(9).argmin(axis=1)
            gaps.extend(-ratios[np.arange(len(ratios)), best])
    return pd.Series(gaps, dtype=float)


def _geometric_mean(logs: pd.Series) -> tuple[float, float, float]:
    """With Student's 95% interval."""
    margin = stdtrit(len(logs) - 1, 0.975) * logs.sem() if len(logs) > 1 else np.nan
    return np.exp(logs.mean()), np.exp(logs.mean() - margin), np.exp(logs.mean() + margin)


def _spread(fits: pd.DataFrame, axis: str) -> float:
    if fits[axis].nunique() < 2:
        return np.nan
    by_scenario = fits.groupby(["scenario", axis])["log_ratio"].mean().groupby("scenario")
    return float(np.exp((by_scenario.max() - by_scenario.min()).mean()))
