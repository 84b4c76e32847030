"""One method against others on the same data sets: ratios, intervals and adjusted p-values."""

from collections.abc import Sequence
from math import ceil
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri, stdtr, stdtrit

from warpbench.core.errors import InputError
from warpbench.metrics import shortfall
from warpbench.numerics.arrays import Array
from warpbench.study.analysis.means import cells_of, stratified_mean
from warpbench.study.analysis.shared import DATA_SET, floor_of, in_groups

MEASURES = ("ratio", "low", "high", "p", "p_holm", "replicates_needed")
# An error counts as at least this share of the largest, so that the logarithm of a zero is finite. Set
# by judgement.
_MIN_SHARE_OF_LARGEST = 1e-9


class _PairedTest(NamedTuple):
    """The `MEASURES` of one pair of methods, and the ratio's standard error."""

    ratio: float
    low: float = np.nan
    high: float = np.nan
    p: float = np.nan
    p_holm: float = np.nan  # It is filled in when the whole table is known.
    replicates_needed: float = np.nan
    se: float = np.nan


def contrasts(
    scores: pd.DataFrame, method: str, others: Sequence[str], by: Sequence[str], precision: float
) -> pd.DataFrame:
    """A row for each of the `others` within each combination of `by`, on the one metric in `scores`.

    The test is Student's, on the logarithm of each data set's ratio, with the spread taken within cells.
    Holm's correction is over all rows.
    """
    for key in by:
        scores = _repeated_at_each_value(scores, key)
    methods = list(dict.fromkeys([method, *others]))
    rows = []
    for group, part in in_groups(scores, by, dropna=False):
        errors = _errors(part).reindex(columns=methods)
        failed = _count_failed_fits(part)
        for other in others:
            pairs = errors[[method, other]].dropna()
            logs = _finite_logs(pairs)
            log_ratios = (logs[method] - logs[other]).to_numpy()
            test = _paired_test(log_ratios, cells_of(pairs.index.to_frame()), precision)
            n_failed = failed.get(method, 0) + failed.get(other, 0)
            rows.append((*group, other, *test, len(pairs), n_failed))
    table = pd.DataFrame(rows, columns=[*by, "against", *_PairedTest._fields, "n", "failed"])
    return table.assign(p_holm=holm(table["p"].to_numpy(float)))


def lacks(rows: pd.DataFrame, key: str) -> pd.Series:
    """For each row, whether its method has no value of `key` in any of these rows."""
    return rows[key].isna().groupby(rows["method"]).transform("all").astype(bool)


def holm(p: Array) -> Array:
    """Holm's step-down adjustment. A NaN counts as no test, and stays NaN."""
    n_tests = np.isfinite(p).sum()
    order = np.argsort(p)[:n_tests]  # NaN sorts last.
    multiplied = p[order] * np.arange(n_tests, 0, -1)
    adjusted = np.full(len(p), np.nan)
    adjusted[order] = np.maximum.accumulate(multiplied).clip(max=1)
    return adjusted


def _repeated_at_each_value(scores: pd.DataFrame, key: str) -> pd.DataFrame:
    """The scores, with those of the methods that lack the setting `key` repeated at each value of it.

    Such a method can then be compared with another at each of that one's settings.
    """
    lacking = lacks(scores, key)
    if lacking.all():
        return scores
    copies = [scores[lacking].assign(**{key: value}) for value in scores[key].dropna().unique()]
    return pd.concat([scores[~lacking], *copies], ignore_index=True)


def _errors(scores: pd.DataFrame) -> pd.DataFrame:
    """The errors, with a row for each data set and a column for each method.

    An error is the distance from the metric's ideal, raised to at least the metric's floor. A method with
    a grid has the mean over its settings, or NaN unless all of them have a score.
    """
    metric = next(iter(scores["metric"]), "")
    errors = shortfall(metric, scores["value"])
    if (errors < 0).any():
        raise InputError(f"a contrast is a ratio, and {metric} has negative values")
    floored = scores.assign(value=errors.clip(lower=floor_of(metric)))
    settings = floored.groupby([*DATA_SET, "method"])["value"]
    all_scored = settings.count() == settings.size()
    return settings.mean().where(all_scored).unstack("method")


def _count_failed_fits(scores: pd.DataFrame) -> pd.Series:
    """How many fits of each method failed. A fit that several experiments share counts once."""
    fit_keys = [key for key in (*DATA_SET, "method", "settings") if key in scores]
    failed = scores.dropna(subset="failure").drop_duplicates(fit_keys)
    return failed["method"].value_counts()


def _finite_logs(errors: pd.DataFrame) -> pd.DataFrame:
    least = _MIN_SHARE_OF_LARGEST * errors.max(axis=None)
    if least == 0:  # All the errors are zero, and any positive value makes them tie.
        least = _MIN_SHARE_OF_LARGEST
    return np.log(errors.clip(lower=least).astype(float))


def _paired_test(log_ratios: Array, cells: Array, precision: float) -> _PairedTest:
    """Student's test of the log ratios. Without replicates there is only the ratio."""
    mean, se, freedom, n = stratified_mean(log_ratios, cells)
    if np.isnan(se):
        return _PairedTest(ratio=np.exp(mean))
    half_width = stdtrit(freedom, 0.975) * se
    ratio, low, high = np.exp([mean, mean - half_width, mean + half_width])
    # Without any spread, the two methods are either equal or certainly different.
    p = 2 * stdtr(freedom, -abs(mean) / se) if se else float(mean == 0)
    needed = _replicates_needed(
        sd=se * np.sqrt(n), n_cells=len(set(cells)), half_width=np.log1p(precision)
    )
    return _PairedTest(ratio, low, high, p, replicates_needed=needed, se=np.exp(mean) * se)


def _replicates_needed(sd: float, n_cells: int, half_width: float) -> int:
    """The replicates per cell that give a mean's 95% interval this `half_width`, given the `sd` in cells."""
    # The normal quantile gives a lower bound. Student's depends on the number, so count up from there.
    with_normal_quantile = ceil((ndtri(0.975) * sd / half_width) ** 2 / n_cells)
    replicates = max(with_normal_quantile, 2)
    while True:
        quantile = stdtrit(n_cells * (replicates - 1), 0.975)
        if quantile * sd <= half_width * np.sqrt(replicates * n_cells):
            return replicates
        replicates += 1
