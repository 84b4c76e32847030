"""Paired comparisons of methods on the same data sets, and ranks that admit ties."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from warpbench.metrics import FLOOR
from warpbench.numerics.arrays import Array
from warpbench.study.analysis.means import cells_of, stratified_mean
from warpbench.study.analysis.shared import DATA_SET
from warpbench.study.store.scores import family_column

# These columns fix a data set within one experiment.
_DATA_SET_OF_EXPERIMENT = ["experiment", "parameters", "replicate"]
# The names of the measures when errors are shares of that with no registration.
_AS_SHARES = {
    "rank": "rank",
    "ratio_to_best": "share_left",
    "ratio_low": "share_low",
    "ratio_high": "share_high",
}


def paired_interval(differences: pd.Series, cells: Array) -> tuple[float, float, float]:
    """The mean of paired differences, its standard error, and the half-width of its 95% interval.

    `cells` names each difference's cell. The half-width is infinite with fewer than two differences.
    """
    values = differences.to_numpy(float)
    mean = stratified_mean(values, cells)
    if np.isnan(mean.se):  # Without replicates, the cells themselves are taken for the sample.
        mean = stratified_mean(values, np.zeros(len(values)))
    half_width = np.inf if np.isnan(mean.se) else stdtrit(mean.freedom, 0.975) * mean.se
    return mean.value, mean.se, half_width


def log_errors(errors: pd.DataFrame) -> pd.DataFrame:
    """The logarithms by which errors are compared. Adding `FLOOR` makes tiny errors tie."""
    return np.log(errors.clip(lower=0) + FLOOR)


def count_lower(logs: pd.DataFrame, method: str, cells: Array) -> int:
    """How many methods have a lower mean than this one at the 95% level. Rows are data sets."""
    intervals = [paired_interval(logs[method] - logs[other], cells) for other in logs]
    return sum(mean > half_width for mean, _, half_width in intervals)


def _by_data_set(scores: pd.DataFrame) -> pd.DataFrame:
    """The mean score, with a row for each data set and a column for each method."""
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
        best = against or _best_method(logs)
        for method in part["method"].unique():
            n_data_sets = int(logs[method].count())
            rank = 1 + count_lower(logs, method, cells) if n_data_sets else np.nan
            measures = {
                "rank": (rank, np.nan),
                **_ratio_measures(logs[method] - logs[best], cells),
                **_difference_measures(errors[method] - errors[best], cells),
            }
            n_failed = int(part.loc[part["method"] == method, "failure"].count())
            for name, (value, se) in measures.items():
                rows.append((*group, method, name, value, se, n_data_sets, n_failed))
    return pd.DataFrame(rows, columns=[*keys, "method", "metric", "ours", "se", "n", "failed"])


def _best_method(logs: pd.DataFrame) -> str:
    """The one with the lowest mean log error. Rows are data sets.

    Each data set's median is subtracted first, so that a method gains nothing by missing the hard ones.
    """
    relative = logs.sub(logs.median(axis=1), axis=0)
    return relative.mean().idxmin()


def _ratio_measures(log_ratios: pd.Series, cells: Array) -> dict[str, tuple[float, float]]:
    """The geometric mean ratio and the ends of its interval, each with a standard error or NaN."""
    mean, se, half_width = paired_interval(log_ratios, cells)
    return {
        "ratio_to_best": (np.exp(mean), np.exp(mean) * se),
        "ratio_low": (np.exp(mean - half_width), np.nan),
        "ratio_high": (np.exp(mean + half_width), np.nan),
    }


def _difference_measures(differences: pd.Series, cells: Array) -> dict[str, tuple[float, float]]:
    """The mean difference and the ends of its interval, each with a standard error or NaN."""
    mean, se, half_width = paired_interval(differences, cells)
    return {
        "difference": (mean, se),
        "difference_low": (mean - half_width, np.nan),
        "difference_high": (mean + half_width, np.nan),
    }


def rank_overall(scores: pd.DataFrame, against: str = "") -> pd.DataFrame:
    """As `rank_methods`, with each family of scenarios as one observation.

    So the intervals are over families. Unlike those over data sets, they say whether a lead would survive
    other kinds of curves.
    """
    if scores.empty:
        return rank_methods(scores, ["scenario"]).drop(columns="scenario")
    families = scores.groupby(family_column(scores))
    means = pd.DataFrame({family: _family_means(part) for family, part in families})
    means = means.reindex(scores["method"].unique()).rename_axis("method")
    # The families are passed on as the replicates of a single cell.
    rows = means.reset_index().melt("method", var_name="replicate")
    rows = rows.assign(scenario="", parameters="", failure=None)
    ranks = rank_methods(rows, ["parameters"], against).drop(columns="parameters")
    failed_by_method = scores.groupby("method")["failure"].count()
    return ranks.assign(failed=ranks["method"].map(failed_by_method))


def rank_fields(scores: pd.DataFrame) -> pd.DataFrame:
    """`rank_overall` for real data, with errors as shares of that with no registration."""
    ranks = rank_overall(shares_left(scores), against="none")
    return ranks.assign(metric=ranks["metric"].map(_AS_SHARES)).dropna(subset="metric")


def first_metric(scores: pd.DataFrame, metrics: Sequence[str]) -> pd.DataFrame:
    """For each scenario, the rows of the first of these metrics that it has."""
    positions = scores["metric"].map({name: position for position, name in enumerate(metrics)})
    first_positions = positions.groupby(scores["scenario"]).transform("min")
    return scores[positions == first_positions]


def shares_left(scores: pd.DataFrame) -> pd.DataFrame:
    """The rows of one metric, each divided by the score of `none` on its data set.

    That is the share of the error which registration leaves. Data sets on which `none` has no positive
    score are dropped.
    """
    of_none = scores["value"].where(scores["method"] == "none")
    data_sets = [scores[key] for key in _DATA_SET_OF_EXPERIMENT]
    unregistered = of_none.groupby(data_sets).transform("mean")
    return scores.assign(value=scores["value"] / unregistered)[unregistered > 0]


def _family_means(scores: pd.DataFrame) -> pd.Series:
    """Each method's geometric mean error over a family, in which each scenario counts once."""
    by_scenario = []
    for _, part in scores.groupby("scenario"):
        logs = log_errors(_by_data_set(part))
        by_scenario.append(_adjusted_means(logs))
    mean_logs = _adjusted_means(pd.DataFrame(by_scenario))
    return np.exp(mean_logs) - FLOOR  # `log_errors` has added the floor.


def _adjusted_means(logs: pd.DataFrame) -> pd.Series:
    """The mean of each method's column, corrected for how hard the rows were that it ran on.

    A row's difficulty is its mean over the methods that ran on the most rows.
    """
    ran_on_most = logs.count() == logs.count().max()
    difficulty = logs.loc[:, ran_on_most].mean(axis=1)
    return logs.sub(difficulty, axis=0).mean() + difficulty.mean()
