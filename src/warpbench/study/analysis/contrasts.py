"""One method against others on the same data sets: ratios, intervals and adjusted p-values."""

from collections.abc import Sequence
from itertools import count
from math import ceil

import numpy as np
import pandas as pd
from scipy.special import ndtri, stdtr, stdtrit

from warpbench.core.errors import InputError
from warpbench.metrics import known_metrics, shortfall
from warpbench.numerics.arrays import Array
from warpbench.study.analysis.means import DATA_SET, cells_of, stratified_mean

MEASURES = ("ratio", "low", "high", "p", "p_holm", "replicates_needed")
# An error of exactly zero counts as this share of the largest, so that its logarithm is finite.
_TINY = 1e-9


def contrasts(
    scores: pd.DataFrame, method: str, others: Sequence[str], by: Sequence[str], precision: float
) -> pd.DataFrame:
    """A row for each of the `others` within each combination of `by`, on the one metric in `scores`.

    The test is Student's, on the logarithm of each data set's ratio, with the spread taken within cells.
    Holm's correction is over all rows.
    """
    rows = []
    for key in by:  # A method without a setting stands against each value of it.
        if not (without := lacks(scores, key)).all():
            copies = (scores[without].assign(**{key: x}) for x in scores[key].dropna().unique())
            scores = pd.concat([scores[~without], *copies], ignore_index=True)
    for group, part in scores.groupby(list(by), dropna=False) if by else [((), scores)]:
        errors = _errors(part).reindex(columns=list(dict.fromkeys([method, *others])))
        fits = [key for key in (*DATA_SET, "method", "settings") if key in part]
        failed = part.dropna(subset="failure").drop_duplicates(fits)["method"].value_counts()
        for other in others:
            pair = errors[[method, other]].dropna()
            logs = np.log(pair.clip(lower=_TINY * pair.max(axis=None) or _TINY).astype(float))
            cells = cells_of(pair.index.to_frame())
            found = _paired((logs[method] - logs[other]).to_numpy(), cells, precision)
            failures = failed.get(method, 0) + failed.get(other, 0)
            rows.append((*group, other, *found, len(pair), failures))
    table = pd.DataFrame(rows, columns=[*by, "against", *MEASURES, "se", "n", "failed"])
    return table.assign(p_holm=holm(table["p"].to_numpy(float)))


def lacks(rows: pd.DataFrame, key: str) -> pd.Series:
    """The rows of those methods that have no value of `key` at all."""
    return rows[key].isna().groupby(rows["method"]).transform("all").astype(bool)


def holm(p: Array) -> Array:
    """Holm's step-down adjustment. NaN is no test, and stays."""
    order, adjusted = np.argsort(p)[: np.isfinite(p).sum()], np.full(len(p), np.nan)
    adjusted[order] = np.maximum.accumulate(p[order] * np.arange(len(order), 0, -1)).clip(max=1)
    return adjusted


def _errors(scores: pd.DataFrame) -> pd.DataFrame:
    """Data sets by methods. A method with a grid has the mean over its settings, if all have a score."""
    name = next(iter(scores["metric"]), "")
    errors = shortfall(name, scores["value"])
    if (errors < 0).any():
        raise InputError(f"a contrast is a ratio, and {name} has negative values")
    floor = known_metrics()[name].floor if name in known_metrics() else 0
    each = scores.assign(value=errors.clip(lower=floor)).groupby([*DATA_SET, "method"])
    return each["value"].mean().where(each["value"].count() == each.size()).unstack("method")


def _paired(logs: Array, cells: Array, precision: float) -> tuple[float, ...]:
    """The `MEASURES`, with p as yet unadjusted in the place of Holm's, and the ratio's error."""
    mean, se, freedom, n = stratified_mean(logs, cells)
    if np.isnan(se):
        return np.exp(mean), *[np.nan] * 6
    half = stdtrit(freedom, 0.975) * se
    p = 2 * stdtr(freedom, -abs(mean) / se) if se else float(mean == 0)
    needed = _replicates_needed(se * np.sqrt(n), len(set(cells)), np.log1p(precision))
    return *np.exp([mean, mean - half, mean + half]), p, p, needed, np.exp(mean) * se


def _replicates_needed(sd: float, n_cells: int, half_width: float) -> int:
    """In each cell, for the 95% interval of a mean to be this narrow, given the `sd` within cells."""
    least = max(ceil((ndtri(0.975) * sd / half_width) ** 2 / n_cells), 2)
    return next(
        k
        for k in count(least)
        if stdtrit(n_cells * (k - 1), 0.975) * sd <= half_width * np.sqrt(k * n_cells)
    )
