"""Means over a study's data sets, and their Monte Carlo errors.

A grid's cells are chosen, and only the replicates within them are drawn. So the error of a mean over a
grid comes from the spread within cells, and not from that between them.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from warpbench.datasets import published
from warpbench.numerics.arrays import Array
from warpbench.study.analysis.shared import DATA_SET, without_key


class Mean(NamedTuple):
    """A mean, its standard error, the degrees of freedom of that, and the number of data sets."""

    value: float
    se: float
    freedom: float
    n: int


def stratified_mean(values: Array, cells: Array, weights: Array | None = None) -> Mean:
    """The weighted mean of one value for each data set, given each one's cell. NaN is left out.

    With weights wᵢ that add up to 1, the mean's variance is Σ wᵢ²·s²(cell of i), where s² is the sample
    variance within a cell. A cell with one data set is taken to have the others' pooled variance. If all
    have one, there is no error to give. The degrees of freedom are Satterthwaite's.
    """
    is_known = ~np.isnan(values)
    if not is_known.any():
        return Mean(np.nan, np.nan, np.nan, 0)
    if weights is None:
        weights = np.ones(len(values))
    weights = weights[is_known]
    weights = weights / weights.sum()
    values = values[is_known]
    mean = float(np.average(values, weights=weights))

    cell_of, _ = pd.factorize(cells[is_known])
    freedoms = np.bincount(cell_of) - 1
    if not freedoms.any():
        return Mean(mean, np.nan, np.nan, len(values))
    has_replicates = freedoms > 0
    # The mean's variance is a weighted sum of the cells' sums of squares. Each of those counts through
    # its own cell's variance, and through the pooled variance that the cells of one data set borrow.
    squared_weights = np.bincount(cell_of, weights**2)
    own_factors = squared_weights / np.maximum(freedoms, 1)
    pooled_factor = squared_weights[~has_replicates].sum() / freedoms.sum()
    terms = (own_factors + pooled_factor) * _sums_of_squares(values, cell_of)
    terms = terms[has_replicates]
    variance = terms.sum()
    if not variance:
        return Mean(mean, 0.0, float(freedoms.sum()), len(values))
    freedom = 1 / np.sum((terms / variance) ** 2 / freedoms[has_replicates])
    return Mean(mean, float(np.sqrt(variance)), float(freedom), len(values))


def _sums_of_squares(values: Array, cell_of: Array) -> Array:
    """For each cell, the sum of squared deviations from its mean. `cell_of` numbers the cells from 0."""
    # Each cell's first value is subtracted first, so that equal values give exactly zero.
    _, first_of_cell = np.unique(cell_of, return_index=True)
    shifted = values - values[first_of_cell][cell_of]
    cell_means = np.bincount(cell_of, shifted) / np.bincount(cell_of)
    residuals = shifted - cell_means[cell_of]
    return np.bincount(cell_of, residuals**2)


def cells_of(data_sets: pd.DataFrame) -> Array:
    """A name for each row's cell, which is its scenario and parameters.

    The groups in which a published data set is fitted count as replicates of one cell.
    """
    pairs = list(zip(data_sets["scenario"], data_sets["parameters"], strict=True))
    names = {pair: _cell_name(*pair) for pair in set(pairs)}
    return np.array([names[pair] for pair in pairs], dtype=object)


def _cell_name(scenario: str, parameters: str) -> str:
    if scenario in published():
        parameters = without_key(parameters, "group")
    return f"{scenario} {parameters}"


def summarise(scores: pd.DataFrame, keys: Sequence[str]) -> pd.DataFrame:
    """For each combination of `keys`: the mean `ours`, its `se` and `freedom`, `n` data sets, `failed` fits.

    A data set counts once, with the mean of its rows, however many experiments or settings it has.
    """
    data_sets = _one_row_per_data_set(scores, keys)
    values = data_sets["value"].to_numpy(float)
    cells = cells_of(data_sets)
    groups = data_sets.groupby(list(keys), dropna=False, sort=False)
    table = groups["failed"].sum().reset_index()
    means = [
        stratified_mean(values[rows], cells[rows])
        for rows in _rows_of_each_group(groups.ngroup().to_numpy())
    ]
    estimates = pd.DataFrame(means, columns=["ours", "se", "freedom", "n"])
    return table.join(estimates.astype({"ours": float, "se": float, "freedom": float, "n": int}))


def _one_row_per_data_set(scores: pd.DataFrame, keys: Sequence[str]) -> pd.DataFrame:
    """Within each combination of `keys`, each data set's mean `value` and number of `failed` fits."""
    row_keys = list(dict.fromkeys([*keys, *DATA_SET]))
    fit_keys = [key for key in ("method", "settings") if key in scores and key not in row_keys]
    # A failed fit that several experiments share counts once.
    flagged = scores.assign(failure=scores["failure"].notna())
    is_repeat = flagged.duplicated([*row_keys, *fit_keys, "failure"])
    scores = scores.assign(failure=scores["failure"].mask(is_repeat))
    grouped = scores.groupby(row_keys, dropna=False, sort=False)
    return grouped.agg(value=("value", "mean"), failed=("failure", "count")).reset_index()


def _rows_of_each_group(group_of: Array) -> list[Array]:
    """The indices of the rows of group 0, of group 1, and so on."""
    rows_in_order = np.argsort(group_of, kind="stable")
    ends = np.cumsum(np.bincount(group_of))
    return np.split(rows_in_order, ends)[:-1]  # The piece after the last end is empty.
