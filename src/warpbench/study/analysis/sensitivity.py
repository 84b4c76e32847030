"""How much a method's error owes to its K and λ, and how far its default is from its best setting."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from warpbench.metrics import shortfall
from warpbench.study.analysis.shared import DATA_SET, floor_of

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
    errors = shortfall(metric, scores["value"])
    logs = np.log(np.maximum(errors, _least_error(metric, errors)))
    is_default = scores[list(AXES)].isna().all(axis=1)
    data_set_and_method = [scores[key] for key in (*DATA_SET, "method")]
    of_default = logs.where(is_default).groupby(data_set_and_method).transform("mean")
    return scores.assign(log_ratio=logs - of_default)[~is_default]


def _least_error(metric: str, errors: pd.Series) -> float:
    """What smaller errors count as, so that their logarithms are finite."""
    if floor_of(metric):
        return floor_of(metric)
    # A share of gross errors can be zero, and then counts as the least error that is not.
    positive = errors[errors > 0]
    return positive.min() if len(positive) else 1.0


def sensitivity(scores: pd.DataFrame, keys: Sequence[str]) -> pd.DataFrame:
    """The `MEASURES` for each combination of `keys`, which include the method.

    `default_over_best` is the geometric mean of the default's error over that of the best setting, and
    `low` and `high` are its 95% interval. For each data set, the best setting is chosen on the other
    data sets of its scenario and noise.

    `K_spread` is the error at the worst value of K over that at the best, and `lambda_spread` is the
    same for λ. Those errors are geometric means over the other axis. The ratio is taken in each
    scenario, and the spread is its geometric mean over the scenarios.

    Failed fits, the default's too, are left out and counted.
    """
    rows = []
    failures = scores.groupby(list(keys), dropna=False)["failure"].count()
    for group, part in against_default(scores).groupby(list(keys), dropna=False, sort=False):
        logs = _log_default_over_best(part)
        ratio, low, high = _geometric_mean(logs)
        spreads = [_spread(part, axis) for axis in AXES]
        label = group if len(keys) > 1 else group[0]  # An index of one key holds no tuples.
        rows.append((*group, ratio, low, high, *spreads, len(logs), failures[label]))
    return pd.DataFrame(rows, columns=[*keys, *MEASURES, "n", "failed"])


def _log_default_over_best(fits: pd.DataFrame) -> pd.Series:
    """For each data set, the log of the default's error over that of the best setting.

    The best is chosen on the other data sets of the same scenario and noise. Choosing it on the data set
    itself would flatter it.
    """
    logs = []
    alike = ["scenario", "noise_variance"] if "noise_variance" in fits else ["scenario"]
    for _, part in fits.groupby(alike, dropna=False):
        table = part.groupby([*DATA_SET, "settings"])["log_ratio"].mean().unstack("settings")
        # A setting must work on every data set on which any does.
        log_ratios = table.dropna(how="all").dropna(axis="columns").to_numpy()
        n_data_sets, n_settings = log_ratios.shape
        if n_data_sets > 1 and n_settings > 0:
            on_the_others = log_ratios.sum(axis=0) - log_ratios
            # Rounding makes equal settings tie, so that the first of them is chosen.
            best = on_the_others.round(9).argmin(axis=1)
            logs.extend(-log_ratios[np.arange(n_data_sets), best])
    return pd.Series(logs, dtype=float)


def _geometric_mean(logs: pd.Series) -> tuple[float, float, float]:
    """The geometric mean and the ends of Student's 95% interval, given the logarithms."""
    mean = logs.mean()
    margin = stdtrit(len(logs) - 1, 0.975) * logs.sem() if len(logs) > 1 else np.nan
    return np.exp(mean), np.exp(mean - margin), np.exp(mean + margin)


def _spread(fits: pd.DataFrame, axis: str) -> float:
    """The error at the axis's worst value over that at its best, as a geometric mean over scenarios."""
    if fits[axis].nunique() < 2:
        return np.nan
    mean_logs = fits.groupby(["scenario", axis])["log_ratio"].mean()
    by_scenario = mean_logs.groupby("scenario")
    log_spreads = by_scenario.max() - by_scenario.min()
    return float(np.exp(log_spreads.mean()))
