"""What the scores say about one test: an estimate with its interval for each case, and the outcome."""

from collections.abc import Mapping
from dataclasses import dataclass
from statistics import fmean
from typing import Any, Literal

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from warpbench.study.analysis.means import DATA_SET
from warpbench.study.config.claims import Claim
from warpbench.study.store.scores import select

Outcome = Literal["reproduced", "same pattern", "inconclusive", "differs"]
# Two standard errors give 95% only from about sixty values. Fewer get Student's wider interval.
_LEAST_MARGIN = 2.0


@dataclass(frozen=True)
class Case:
    """A value, its standard error, and its 95% interval, which is endless for a lone score.

    Beside a published single run, `runs` has ours, and the interval is for one more of them.
    """

    case: str
    value: float
    se: float
    low: float
    high: float
    runs: tuple[float, ...] = ()

    def side(self, above: float, below: float) -> int:
        """1 if the whole interval lies between the bounds, −1 if it lies outside, and else 0."""
        if (above < self.low and self.high < below) or above == self.low == self.high == below:
            return 1
        return -1 if self.high <= above or self.low >= below else 0

    def covers(self, value: float) -> int:
        """1 if the interval holds the value, −1 if it does not, and 0 if it is endless."""
        if not np.isfinite(self.low):
            return 0
        return 1 if self.low <= value <= self.high else -1


@dataclass(frozen=True)
class Evidence:
    """A test's cases, and how many fits among its scores failed."""

    test: Claim
    cases: list[Case]
    failed: int

    @property
    def mean(self) -> Case:
        """The mean over the cases."""
        value = fmean(case.value for case in self.cases)
        spreads = [(case.se, case.value - case.low, case.high - case.value) for case in self.cases]
        se, down, up = np.linalg.norm(spreads, axis=0) / len(spreads)
        return Case("", value, se, value - down, value + up)

    @property
    def sides(self) -> list[int]:
        """For each case, whether it clearly holds (1), clearly fails (−1) or neither (0)."""
        if self.test.single_run and self.test.published is not None:
            return [case.covers(self.test.published) for case in self.cases]
        return [case.side(*self.test.bounds) for case in self.cases]

    @property
    def outcome(self) -> Outcome:
        """Cases are counted, so that a mean cannot hide one that goes the other way."""
        held, broken = self.sides.count(1), self.sides.count(-1)
        near = self.test.single_run or self.mean.side(*self.test.near_published) == 1
        if held == len(self.cases) and near:
            return "reproduced"
        if held > len(self.cases) / 2:
            return "same pattern"
        return "differs" if broken and broken >= held else "inconclusive"


def gather(test: Claim, scores: pd.DataFrame) -> Evidence:
    """Estimate a mean score, or a ratio of two, in each case that has scores."""
    top = selected(scores, test.of)
    bottom = None if test.over is None else selected(scores, test.of | test.over)
    failed = top["failure"].count() + (0 if bottom is None else bottom["failure"].count())
    if not set(test.each) <= set(scores):
        return Evidence(test, [], failed)
    cases = []
    for key, part in top.groupby(test.each) if test.each else [((), top)]:
        case = dict(zip(test.each, key, strict=True))
        shared = {name: value for name, value in case.items() if name not in (test.over or {})}
        under = None if bottom is None else select(bottom, shared)
        value, se, count = _estimate(part, under)
        if np.isfinite(value):
            spread, runs = se, pd.Series(dtype=float)
            if test.single_run:
                spread = se * np.sqrt(count + 1)
                runs = (_by_data_set(part) / (1 if under is None else _by_data_set(under))).dropna()
            low, high = _interval(value, spread, count, is_ratio=under is not None)
            # Runs may be skewed, and one that we saw lies within their spread.
            interval = min([low, *runs]), max([high, *runs])
            cases.append(Case(_named(case, test.names), value, se, *interval, tuple(runs)))
    # Named cases come in the order of their names, and numbered ones ascend.
    order = {name: k for k, name in enumerate(test.names.values())}
    return Evidence(test, sorted(cases, key=lambda case: order.get(case.case, len(order))), failed)


def _interval(value: float, se: float, count: int, is_ratio: bool) -> tuple[float, float]:
    """A ratio's is taken on the log scale, so that it does not matter which score is on top."""
    if count < 2:
        return -np.inf, np.inf
    margin = se * max(_LEAST_MARGIN, stdtrit(count - 1, 0.975))
    if not is_ratio or value <= 0:
        return value - margin, value + margin
    with np.errstate(over="ignore"):
        factor = np.exp(margin / value)
    return value / factor, value * factor


def selected(scores: pd.DataFrame, where: Mapping[str, Any]) -> pd.DataFrame:
    """A key set to null selects nothing out, so that `over` or a variant can lift one of `of`."""
    return select(scores, {key: value for key, value in where.items() if value is not None})


def _by_data_set(rows: pd.DataFrame) -> pd.Series:
    return rows.groupby(DATA_SET)["value"].mean().dropna()


def _estimate(top: pd.DataFrame, bottom: pd.DataFrame | None) -> tuple[float, float, int]:
    """A mean, or a ratio of means with the delta method's error, paired where data sets are shared."""
    if bottom is None:
        return top["value"].mean(), top["value"].sem(), top["value"].count()
    a, b = _by_data_set(top), _by_data_set(bottom)
    shared = a.index.intersection(b.index)
    if len(shared):
        a, b = a[shared], b[shared]
    if not len(a) or not len(b) or not b.mean():
        return np.nan, np.nan, 0
    ratio = a.mean() / b.mean()
    error = (a - ratio * b).sem() if len(shared) else np.hypot(a.sem(), ratio * b.sem())
    return ratio, error / abs(b.mean()), min(len(a), len(b))


def _named(case: Mapping[str, Any], names: Mapping[str, str]) -> str:
    return ", ".join(
        names.get(value, value) if isinstance(value, str) else f"{names.get(key, key)} = {value:g}"
        for key, value in case.items()
    )
