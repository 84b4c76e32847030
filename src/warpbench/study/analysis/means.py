"""Means over a study's data sets, and their Monte Carlo errors.

A grid's cells are chosen, and only the replicates within them are drawn. So the error of a mean over a
grid comes from the spread within cells, and not from that between them.
"""

import json
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from warpbench.core.grids import canonical
from warpbench.datasets import published
from warpbench.numerics.arrays import Array

# These fix a data set, whichever experiment draws it.
DATA_SET = ["scenario", "parameters", "replicate"]


class Mean(NamedTuple):
    """A mean, its standard error, the degrees of freedom of that, and the number of data sets."""

    value: float
    se: float
    freedom: float
    n: int


def stratified_mean(values: Array, cells: Array, weights: Array | None = None) -> Mean:
    """The mean of one value for each data set, given each one's cell. NaN counts for nothing.

    A cell with one data set is taken to have the others' pooled variance. If all have one, there is no
    error to give. The degrees of freedom are Satterthwaite's.
    """
    is_known = ~np.isnan(values)
    if not is_known.any():
        return Mean(np.nan, np.nan, np.nan, 0)
    shares = (np.ones(len(values)) if weights is None else weights)[is_known]
    shares = shares / shares.sum()
    values = values[is_known]
    mean = float(np.average(values, weights=shares))
    cell = pd.factorize(cells[is_known])[0]
    sizes = np.bincount(cell)
    freedoms = sizes - 1
    if not freedoms.any():
        return Mean(mean, np.nan, np.nan, len(values))
    # Less a value of its own cell, so that equal values have no variance at all.
    values = values - values[np.unique(cell, return_index=True)[1]][cell]
    residuals = values - (np.bincount(cell, values) / sizes)[cell]
    squares = np.bincount(cell, residuals**2)
    # What each cell's sum of squares counts for in the mean's variance.
    loads = np.bincount(cell, shares**2)
    factors = loads / np.maximum(freedoms, 1) + loads[freedoms == 0].sum() / freedoms.sum()
    parts = (factors * squares)[freedoms > 0]
    variance = parts.sum()
    if not variance:
        return Mean(mean, 0.0, float(freedoms.sum()), len(values))
    freedom = 1 / np.sum((parts / variance) ** 2 / freedoms[freedoms > 0])
    return Mean(mean, float(np.sqrt(variance)), float(freedom), len(values))


def cells_of(data_sets: pd.DataFrame) -> Array:
    """A name for each row's cell. The groups of a published data set's subjects are replicates."""
    pairs = list(zip(data_sets["scenario"], data_sets["parameters"], strict=True))
    names = {pair: _cell(*pair) for pair in set(pairs)}
    return np.array([names[pair] for pair in pairs], dtype=object)


def _cell(scenario: str, parameters: str) -> str:
    if scenario in published():
        given = json.loads(parameters)
        parameters = canonical({key: value for key, value in given.items() if key != "group"})
    return f"{scenario} {parameters}"


def summarise(scores: pd.DataFrame, keys: Sequence[str]) -> pd.DataFrame:
    """For each combination of `keys`: the mean `ours`, its `se` and `freedom`, `n` data sets, `failed` fits.

    A data set counts once, with the mean of its rows, however many experiments or settings it has.
    """
    units = list(dict.fromkeys([*keys, *DATA_SET]))
    fits = [key for key in ("method", "settings") if key in scores and key not in units]
    is_repeat = scores.assign(failure=scores["failure"].notna()).duplicated(
        [*units, *fits, "failure"]
    )
    scores = scores.assign(failure=scores["failure"].mask(is_repeat))
    grouped = scores.groupby(units, dropna=False, sort=False)
    each = grouped.agg(value=("value", "mean"), failed=("failure", "count")).reset_index()
    values, cells = each["value"].to_numpy(float), cells_of(each)
    groups = each.groupby(list(keys), dropna=False, sort=False)
    table = groups["failed"].sum().reset_index()
    numbers = groups.ngroup().to_numpy()
    members = np.split(np.argsort(numbers, kind="stable"), np.cumsum(np.bincount(numbers)))[:-1]
    means = [stratified_mean(values[rows], cells[rows]) for rows in members]
    found = pd.DataFrame(means, columns=["ours", "se", "freedom", "n"])
    return table.join(found.astype({"ours": float, "se": float, "freedom": float, "n": int}))
