"""Paired comparisons of methods on the same data sets, and ranks that admit ties."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from warpbench.metrics import FLOOR
from warpbench.numerics.arrays import Array
from warpbench.study.analysis.means import DATA_SET, cells_of, stratified_mean
from warpbench.study.store.scores import family_column

_DATA_SET = ["experiment", "parameters", "replicate"]


def paired_interval(differences: pd.Series, cells: Array) -> tuple[float, float, float]:
    """The mean, its standard error, and the half-width of its 95% interval."""
    values = differences.to_numpy(float)
    mean = stratified_mean(values, cells)
    if np.isnan(mean.se):  # Without replicates, the cells themselves are taken for the sample.
        mean = stratified_mean(values, np.zeros(len(values)))
    half = np.inf if np.isnan(mean.se) else stdtrit(mean.freedom, 0.975) * mean.se
    return mean.value, mean.se, half


def log_errors(errors: pd.DataFrame) -> pd.DataFrame:
    """The logarithms by which errors are compared. A floor makes those far below one sample tie."""
    return np.log(errors.clip(lower=0) + FLOOR)


def count_lower(logs: pd.DataFrame, method: str, cells: Array) -> int:
    """How many methods have a lower mean than this one at the 95% level. Rows are data sets."""
    gaps = [paired_interval(logs[method] - logs[other], cells) for other in logs]
    return sum(mean > half_width for mean, _, half_width in gaps)


def _by_data_set(scores: pd.DataFrame) -> pd.DataFrame:
    return scores.groupby([*DATA_SET, "method"])["value"].mean().unstack("method")


def noisy_cells(scores: pd.DataFrame) -> pd.DataFrame:
    """The rows without those of noiseless cells, where ratios of tiny errors would decide."""
    return scores[scores["noise_variance"] != 0] if "noise_variance" in scores else scores


def rank_methods(scores: pd.DataFrame, keys: Sequence[str], against: str = "") -> pd.DataFrame:
    """Compare methods within each combination of `keys`, on the one metric in `scores`.

    Errors span orders of magnitude across a grid, so methods are compared by the mean logarithm of
    their ratio on each data set. A method's rank is one more than the number that beat it at the 95%
    level. Its plain paired difference from the best is given too. A method to compare `against` takes
    the place of the best.
    """
    rows = []
    for group, part in scores.groupby(list(keys), sort=False):
        errors = _by_data_set(part)
        logs = log_errors(errors)
        if logs.isna().all().all():
            continue
        cells = cells_of(errors.index.to_frame())
        best = against or logs.sub(logs.median(axis=1), axis=0).mean().idxmin()
        for method in part["method"].unique():
            log_ratio, log_se, log_half = paired_interval(logs[method] - logs[best], cells)
            gap, gap_se, gap_half = paired_interval(errors[method] - errors[best], cells)
            count = int(logs[method].count())
            rank = 1 + count_lower(logs, method, cells) if count else np.nan
            measures = {
                "rank": (rank, np.nan),
                "ratio_to_best": (np.exp(log_ratio), np.exp(log_ratio) * log_se),
                "ratio_low": (np.exp(log_ratio - log_half), np.nan),
                "ratio_high": (np.exp(log_ratio + log_half), np.nan),
                "difference": (gap, gap_se),
                "difference_low": (gap - gap_half, np.nan),
                "difference_high": (gap + gap_half, np.nan),
            }
            failed = int(part.loc[part["method"] == method, "failure"].count())
            rows += [(*group, method, name, *x, count, failed) for name, x in measures.items()]
    return pd.DataFrame(rows, columns=[*keys, "method", "metric", "ours", "se", "n", "failed"])


def rank_overall(scores: pd.DataFrame, against: str = "") -> pd.DataFrame:
    """As `rank_methods`, with each family of scenarios as one observation: the intervals are over families.

    They say whether a lead would survive other kinds of curves, as those over data sets do not.
    """
    if scores.empty:
        return rank_methods(scores, ["scenario"]).drop(columns="scenario")
    means = {name: _family_means(part) for name, part in scores.groupby(family_column(scores))}
    table = pd.DataFrame(means).reindex(scores["method"].unique()).rename_axis("method")
    rows = table.reset_index().melt("method", var_name="replicate")
    rows = rows.assign(scenario="", parameters="", failure=None)
    ranks = rank_methods(rows, ["parameters"], against).drop(columns="parameters")
    return ranks.assign(failed=ranks["method"].map(scores.groupby("method")["failure"].count()))


def rank_fields(scores: pd.DataFrame) -> pd.DataFrame:
    """`rank_overall` for real data, as the share of the error with no registration that is left."""
    ranks = rank_overall(shares_left(scores), "none")
    names = {"rank": "rank", "ratio_to_best": "share_left"}
    names |= {"ratio_low": "share_low", "ratio_high": "share_high"}
    return ranks.assign(metric=ranks["metric"].map(names)).dropna(subset="metric")


def first_metric(scores: pd.DataFrame, metrics: Sequence[str]) -> pd.DataFrame:
    """For each scenario, the rows of the first of these metrics that it has."""
    place = scores["metric"].map({name: k for k, name in enumerate(metrics)})
    return scores[place == place.groupby(scores["scenario"]).transform("min")]


def shares_left(scores: pd.DataFrame) -> pd.DataFrame:
    """The rows of one metric, each over its value with no registration, where that is known."""
    plain = scores["value"].where(scores["method"] == "none")
    plain = plain.groupby([scores[key] for key in _DATA_SET]).transform("mean")
    return scores.assign(value=scores["value"] / plain)[plain > 0]


def _family_means(scores: pd.DataFrame) -> pd.Series:
    """Geometric mean errors, in which each scenario counts once."""
    tables = (_by_data_set(part) for _, part in scores.groupby("scenario"))
    logs = [_mean_logs(log_errors(errors)) for errors in tables]
    return np.exp(_mean_logs(pd.DataFrame(logs))) - FLOOR


def _mean_logs(logs: pd.DataFrame) -> pd.Series:
    """Each method's mean, corrected for how hard the rows were that it ran on."""
    hardness = logs.loc[:, logs.count() == logs.count().max()].mean(axis=1)
    return logs.sub(hardness, axis=0).mean() + hardness.mean()
