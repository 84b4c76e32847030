"""Ours beside a paper's table: its values, its precision, and how far the two agree."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from warpbench.core.grids import cells
from warpbench.study.config.displays import Remark, TableSpec, published_number
from warpbench.study.store.scores import select

RELATIVE = "relative_"
_CLOSE = 0.2
_MOST_DECIMALS = 8


def with_published(table: TableSpec, long: pd.DataFrame) -> pd.DataFrame:
    """Add the column `published`, and if the table is `relative_to` some cells, rows of ratios to those."""
    long = long.assign(published=np.nan)
    for rows, value in _entries(table, long):
        long.loc[rows, "published"] = published_number(value)
    bases = select(long, table.relative_to).dropna(subset="published")
    if not table.relative_to or bases.empty:
        return long
    keys = [k for k in (*table.rows, *table.columns, "metric") if k not in table.relative_to]
    ratios = long.drop(bases.index).merge(
        bases[[*keys, "ours", "published"]], on=keys, suffixes=("", "_base")
    )
    ratios = ratios.assign(
        metric=RELATIVE + ratios["metric"],
        ours=ratios["ours"] / ratios["ours_base"],
        se=ratios["se"] / ratios["ours_base"],
        published=ratios["published"] / ratios["published_base"],
    )
    return pd.concat([long, ratios[long.columns]], ignore_index=True)


def compared(table: TableSpec, long: pd.DataFrame) -> pd.DataFrame:
    """Add what the comparison needs.

    `decimals` is the paper's precision in a cell's column, and `bound` marks a value printed as "<x".
    `judged` cells have a published value that is evidence. They may be `close` to it, and it may lie
    `within` the 95% range of our single runs. Either way the cell `agrees`.
    """
    # A table without rows comes back from its file without types.
    long = long.astype(dict.fromkeys(["published", "ours", "se", "n"], float)).assign(bound=False)
    for rows, value in _entries(table, long):
        long.loc[rows, "bound"] = str(value).startswith("<")
    ours, published = long["ours"], long["published"]
    is_ratio = long["metric"].str.startswith(RELATIVE)
    decimals = published.map(_decimals, na_action="ignore").astype(float)
    columns = [long[key] for key in (*table.columns, "metric")]
    decimals = decimals.groupby(columns, dropna=False).transform("max")
    # A column that the paper lacks follows those of its metric that it has.
    decimals = decimals.fillna(decimals.groupby(long["metric"]).transform("max")).mask(is_ratio, 2)
    miss, rounding = (ours - published).abs(), 0.5 * 10.0**-decimals
    is_close = miss <= np.maximum(_CLOSE * published.abs(), rounding)
    fixed = _covered(long, table.no_evidence)
    is_close = is_close.mask(long["bound"], ours < published)
    is_within = table.single_runs and miss <= _spread(long) + rounding
    return long.assign(
        decimals=decimals,
        fixed=fixed & published.notna(),
        judged=published.notna() & ours.notna() & ~fixed & (is_ratio == bool(table.relative_to)),
        close=is_close,
        within=is_within,
        agrees=is_close | is_within,
    )


def _spread(long: pd.DataFrame) -> pd.Series:
    from scipy.special import stdtrit  # Few tables need it, and it takes as long as most do.

    return stdtrit(long["n"] - 1, 0.975) * long["se"] * np.sqrt(long["n"] + 1)


def agreement(table: TableSpec, long: pd.DataFrame) -> str:
    """How many cells agree, whether the methods come in the same order, and why the rest may differ."""
    long = compared(table, long)
    judged = long[long["judged"]]
    if judged.empty:
        return ""
    agrees = judged["agrees"]
    how = f"lie within {_CLOSE:.0%} of the published value"
    if table.single_runs:
        close, within = judged["close"].sum(), judged["within"].sum()
        how = f"agree ({close} {how}; for {within}, that value is in the spread of our single runs)"
    text = f"{agrees.sum()} of {len(judged)} {'ratios' if table.relative_to else 'cells'} {how}."
    if orders := list(_orders(table, long[long["metric"] == judged["metric"].iloc[0]])):
        text += f" The methods come in the published order in {sum(orders)} of {len(orders)} cases."
    rest, reasons = judged[~agrees], []
    for remark in table.differences:
        if (covered := _covered(rest, [remark])).any():
            reasons.append((covered.sum(), remark.because))
            rest = rest[~covered]
    reasons = [*sorted(reasons, reverse=True), (len(rest), "none is known")]
    parts = [f"{because} ({n} cell{'s' * (int(n) > 1)})" for n, because in reasons if n]
    return text + (f" The likeliest reasons for the rest: {'; '.join(parts)}." if parts else "")


def count_of_agreeing(table: TableSpec, long: pd.DataFrame) -> tuple[int, int]:
    """How many of the published values that are evidence agree with ours, and how many there are."""
    long = compared(table, long)
    judged = long[long["judged"]]
    return int(judged["agrees"].sum()), len(judged)


def _entries(table: TableSpec, long: pd.DataFrame) -> Iterator[tuple[pd.Index, Any]]:
    for entry in table.published:
        where = {key: value for key, value in entry.items() if key != "values"}
        for along, value in zip(cells(table.published_along), entry["values"], strict=True):
            if value is not None:
                yield select(long, where | along).index, value


def _covered(long: pd.DataFrame, remarks: Sequence[Remark]) -> Any:
    return long.index.isin([row for remark in remarks for row in select(long, remark.where).index])


def _decimals(value: float) -> int:
    return len(np.format_float_positional(value, _MOST_DECIMALS, trim="-").partition(".")[2])


def _orders(table: TableSpec, long: pd.DataFrame) -> Iterator[bool]:
    """For each case in which the paper compares methods, whether ours come in its order."""
    keys = [key for key in (*table.rows, *table.columns, "metric") if key != "method"]
    for _, case in long.dropna(subset=["ours", "published"]).groupby(keys, dropna=False):
        if len(case) > 1:
            pairs = combinations(case[["ours", "published"]].to_numpy(), 2)
            yield all(np.prod(first - second) >= 0 for first, second in pairs)
