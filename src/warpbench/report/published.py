"""Our results beside a paper's table: its values, its precision, and how far the two agree."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from warpbench.core.grids import cells
from warpbench.study.config.displays import Remark, TableSpec, published_number
from warpbench.study.store.scores import select

# The metric of a row of ratios has this prefix.
RELATIVE = "relative_"
# Our value is close to the published one within this share of it. Set by judgement.
_MAX_RELATIVE_DIFFERENCE = 0.2
# A published value's decimals are counted up to this many, so that a float's rounding error adds none.
_MAX_DECIMALS = 8
_DECIMALS_OF_RATIOS = 2


def with_published(table: TableSpec, long: pd.DataFrame) -> pd.DataFrame:
    """Add the column `published`, and if the table is `relative_to` some cells, rows of ratios to those.

    The standard error of a ratio takes its denominator as exact.
    """
    long = long.assign(published=np.nan)
    for rows, value in _published_values(table, long):
        long.loc[rows, "published"] = published_number(value)
    bases = select(long, table.relative_to).dropna(subset="published")
    if not table.relative_to or bases.empty:
        return long
    # Each other cell is divided by the base cell that matches it in the remaining keys.
    keys = [key for key in (*table.rows, *table.columns, "metric") if key not in table.relative_to]
    others = long.drop(bases.index)
    paired = others.merge(bases[[*keys, "ours", "published"]], on=keys, suffixes=("", "_base"))
    ratios = paired.assign(
        metric=RELATIVE + paired["metric"],
        ours=paired["ours"] / paired["ours_base"],
        se=paired["se"] / paired["ours_base"],
        published=paired["published"] / paired["published_base"],
    )
    return pd.concat([long, ratios[long.columns]], ignore_index=True)


def compared(table: TableSpec, long: pd.DataFrame) -> pd.DataFrame:
    """Compare our value in each cell with the published one.

    Returns:
        The table with these further columns.

        - `is_bound`: the paper prints the value as an upper bound, "<x".
        - `decimals`: how many decimals the paper prints in the cell's column.
        - `no_evidence`: the config says that agreeing with this value would show nothing.
        - `judged`: the cell counts when agreement is tallied.
        - `close`: our value is near the published one, rounds to it, or is under its bound.
        - `within_spread`: the paper gives a single run, which lies in the 95% range of ours.
        - `agrees`: the cell is `close` or `within_spread`.
    """
    # A table without rows comes back from its file without types.
    long = long.astype(dict.fromkeys(["published", "ours", "se", "n"], float))
    long = long.assign(is_bound=False)
    for rows, value in _published_values(table, long):
        long.loc[rows, "is_bound"] = str(value).startswith("<")
    ours = long["ours"]
    published = long["published"]
    is_ratio = long["metric"].str.startswith(RELATIVE)

    decimals = _papers_decimals(table, long).mask(is_ratio, _DECIMALS_OF_RATIOS)
    rounding = 0.5 * 10.0**-decimals
    difference = (ours - published).abs()
    is_close = difference <= np.maximum(_MAX_RELATIVE_DIFFERENCE * published.abs(), rounding)
    is_close = is_close.mask(long["is_bound"], ours < published)
    is_within_spread = False
    if table.single_runs:
        is_within_spread = difference <= _prediction_half_width(long) + rounding

    is_no_evidence = _is_covered(long, table.no_evidence)
    # A table with ratios is judged by those alone.
    is_of_judged_kind = is_ratio if table.relative_to else ~is_ratio
    return long.assign(
        decimals=decimals,
        no_evidence=is_no_evidence & published.notna(),
        judged=published.notna() & ours.notna() & ~is_no_evidence & is_of_judged_kind,
        close=is_close,
        within_spread=is_within_spread,
        agrees=is_close | is_within_spread,
    )


def _papers_decimals(table: TableSpec, long: pd.DataFrame) -> pd.Series:
    """For each cell, the most decimals that the paper prints in its column."""
    own = long["published"].map(_n_decimals, na_action="ignore").astype(float)
    column_keys = [long[key] for key in (*table.columns, "metric")]
    of_column = own.groupby(column_keys, dropna=False).transform("max")
    # A column that the paper lacks follows the paper's other columns of the same metric.
    of_metric = of_column.groupby(long["metric"]).transform("max")
    return of_column.fillna(of_metric)


def _n_decimals(value: float) -> int:
    text = np.format_float_positional(value, _MAX_DECIMALS, trim="-")
    _, _, decimals = text.partition(".")
    return len(decimals)


def _prediction_half_width(long: pd.DataFrame) -> pd.Series:
    """Half the width of Student's 95% prediction interval for one more run in each cell."""
    # Few tables need SciPy, and importing it takes as long as making most tables.
    from scipy.special import stdtrit

    return stdtrit(long["n"] - 1, 0.975) * long["se"] * np.sqrt(long["n"] + 1)


def agreement(table: TableSpec, long: pd.DataFrame) -> str:
    """How many cells agree, whether the methods come in the same order, and why the rest may differ."""
    long = compared(table, long)
    judged = long[long["judged"]]
    if judged.empty:
        return ""
    first_metric = judged["metric"].iloc[0]
    sentences = [
        _on_agreeing_cells(table, judged),
        _on_order_of_methods(table, long[long["metric"] == first_metric]),
        _on_reasons(table, judged[~judged["agrees"]]),
    ]
    return " ".join(sentence for sentence in sentences if sentence)


def _on_agreeing_cells(table: TableSpec, judged: pd.DataFrame) -> str:
    things = "ratios" if table.relative_to else "cells"
    count = f"{judged['agrees'].sum()} of {len(judged)} {things}"
    are_close = f"lie within {_MAX_RELATIVE_DIFFERENCE:.0%} of the published value"
    if not table.single_runs:
        return f"{count} {are_close}."
    n_close = judged["close"].sum()
    n_within = judged["within_spread"].sum()
    return (
        f"{count} agree ({n_close} {are_close}; "
        f"for {n_within}, that value is in the spread of our single runs)."
    )


def _on_order_of_methods(table: TableSpec, long: pd.DataFrame) -> str:
    """A sentence on how often our values order the methods as the paper's do.

    A case is a set of cells that differ only in their method. Without any that the paper has, the result
    is "".
    """
    keys = [key for key in (*table.rows, *table.columns, "metric") if key != "method"]
    cases = long.dropna(subset=["ours", "published"]).groupby(keys, dropna=False)
    in_order = [_is_in_published_order(case) for _, case in cases if len(case) > 1]
    if not in_order:
        return ""
    return f"The methods come in the published order in {sum(in_order)} of {len(in_order)} cases."


def _is_in_published_order(case: pd.DataFrame) -> bool:
    """Whether no two methods come in opposite orders by our values and by the paper's."""
    pairs = combinations(case[["ours", "published"]].to_numpy(), 2)
    return all(np.prod(first - second) >= 0 for first, second in pairs)


def _on_reasons(table: TableSpec, disagreeing: pd.DataFrame) -> str:
    """The config's reasons why cells disagree, the commonest first. A cell counts for its first reason."""
    counted = []
    unexplained = disagreeing
    for remark in table.differences:
        is_covered = _is_covered(unexplained, [remark])
        if is_covered.any():
            counted.append((is_covered.sum(), remark.because))
            unexplained = unexplained[~is_covered]
    counted.sort(reverse=True)
    if len(unexplained):
        counted.append((len(unexplained), "none is known"))
    if not counted:
        return ""
    reasons = [f"{reason} ({n} {'cells' if n > 1 else 'cell'})" for n, reason in counted]
    return f"The likeliest reasons for the rest: {'; '.join(reasons)}."


def count_of_agreeing(table: TableSpec, long: pd.DataFrame) -> tuple[int, int]:
    """How many of the published values that are evidence agree with ours, and how many there are."""
    long = compared(table, long)
    judged = long[long["judged"]]
    return int(judged["agrees"].sum()), len(judged)


def _published_values(table: TableSpec, long: pd.DataFrame) -> Iterator[tuple[pd.Index, Any]]:
    """For each published value, the rows of `long` that it belongs to, and the value as configured.

    An entry of `table.published` fixes some keys, and has a value or None for each combination of those
    in `published_along`.
    """
    for entry in table.published:
        where = {key: value for key, value in entry.items() if key != "values"}
        for along, value in zip(cells(table.published_along), entry["values"], strict=True):
            if value is not None:
                yield select(long, where | along).index, value


def _is_covered(long: pd.DataFrame, remarks: Sequence[Remark]) -> Any:
    """For each row, whether any of the remarks is about it."""
    covered = []
    for remark in remarks:
        covered += list(select(long, remark.where).index)
    return long.index.isin(covered)
