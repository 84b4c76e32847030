"""What the scores say about one test: an estimate with its interval for each case, and the outcome.

A case is one combination of the values of the columns that the claim lists in `each`.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from statistics import fmean
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from warpbench.study.analysis.shared import DATA_SET, in_groups
from warpbench.study.config.claims import Claim
from warpbench.study.store.scores import select

Outcome = Literal["reproduced", "same pattern", "inconclusive", "differs"]
# What one case's interval shows of the claim.
CaseResult = Literal["holds", "fails", "undecided"]
# An interval reaches at least this many standard errors to each side. That gives 95% from about sixty
# values. Fewer values get Student's wider interval.
_MIN_STANDARD_ERRORS = 2.0


@dataclass(frozen=True)
class Case:
    """A value, its standard error, and its 95% interval, which is infinite for a single score.

    If the paper reports a single run, `runs` has our value on each data set, and the interval is the
    prediction interval for one more run.
    """

    name: str
    value: float
    se: float
    low: float
    high: float
    runs: tuple[float, ...] = ()

    def lies_between(self, lower_bound: float, upper_bound: float) -> CaseResult:
        """It holds if the whole interval lies between the bounds, and fails if it all lies outside."""
        is_inside = lower_bound < self.low and self.high < upper_bound
        is_exact = lower_bound == self.low == self.high == upper_bound
        if is_inside or is_exact:
            return "holds"
        if self.high <= lower_bound or self.low >= upper_bound:
            return "fails"
        return "undecided"

    def covers(self, value: float) -> CaseResult:
        """It holds if the interval contains the value. An infinite interval decides nothing."""
        if not np.isfinite(self.low):
            return "undecided"
        return "holds" if self.low <= value <= self.high else "fails"


@dataclass(frozen=True)
class Evidence:
    """A test's cases, and how many fits among its scores failed."""

    test: Claim
    cases: list[Case]
    failed: int

    @property
    def mean(self) -> Case:
        """The mean over the cases. Their errors are taken to be independent, and add in quadrature."""
        value = fmean(case.value for case in self.cases)
        spreads = [(case.se, case.value - case.low, case.high - case.value) for case in self.cases]
        se, down, up = np.linalg.norm(spreads, axis=0) / len(spreads)
        return Case("", value, se, value - down, value + up)

    @property
    def results(self) -> list[CaseResult]:
        """For each case, whether the claim clearly holds, clearly fails, or neither."""
        if self.test.single_run and self.test.published is not None:
            return [case.covers(self.test.published) for case in self.cases]
        return [case.lies_between(*self.test.bounds) for case in self.cases]

    @property
    def outcome(self) -> Outcome:
        """The outcome over all cases. They are counted, so that a mean cannot hide a contrary one."""
        n_holding = self.results.count("holds")
        n_failing = self.results.count("fails")
        agrees_with_published = (
            self.test.single_run or self.mean.lies_between(*self.test.near_published) == "holds"
        )
        if n_holding == len(self.cases) and agrees_with_published:
            return "reproduced"
        if n_holding > len(self.cases) / 2:
            return "same pattern"
        if n_failing > 0 and n_failing >= n_holding:
            return "differs"
        return "inconclusive"


class _Estimate(NamedTuple):
    """A value, its standard error, and the number of scores or data sets behind it."""

    value: float
    se: float
    n: int


def gather(test: Claim, scores: pd.DataFrame) -> Evidence:
    """Estimate a mean score, or a ratio of two, in each case that has scores."""
    numerators = selected(scores, test.of)
    n_failed = numerators["failure"].count()
    denominators = None
    if test.over is not None:
        denominators = selected(scores, test.of | test.over)
        n_failed += denominators["failure"].count()
    if not set(test.each) <= set(scores):
        return Evidence(test, [], n_failed)

    cases = []
    for values, numerator in in_groups(numerators, test.each):
        where = dict(zip(test.each, values, strict=True))
        denominator = None
        if denominators is not None:
            # A column that `over` fixes is the same in the denominator of every case.
            shared = {key: value for key, value in where.items() if key not in (test.over or {})}
            denominator = select(denominators, shared)
        case = _case(test, where, numerator, denominator)
        if case:
            cases.append(case)
    # Cases that the claim's `names` list come first, in that order. The others stay in ascending order.
    positions = {name: position for position, name in enumerate(test.names.values())}
    cases.sort(key=lambda case: positions.get(case.name, len(positions)))
    return Evidence(test, cases, n_failed)


def selected(scores: pd.DataFrame, where: Mapping[str, Any]) -> pd.DataFrame:
    """Like `select`, but a key set to null is ignored. So `over` or a variant can undo a key of `of`."""
    return select(scores, {key: value for key, value in where.items() if value is not None})


def _case(
    test: Claim, where: Mapping[str, Any], numerator: pd.DataFrame, denominator: pd.DataFrame | None
) -> Case | None:
    """The case with the values in `where`, or None if its scores give no estimate."""
    if denominator is None:
        values = numerator["value"]
        estimate = _Estimate(values.mean(), values.sem(), values.count())
    else:
        estimate = _ratio_of_means(_by_data_set(numerator), _by_data_set(denominator))
    if not np.isfinite(estimate.value):
        return None
    name = _case_name(where, test.names)
    is_ratio = denominator is not None
    if not test.single_run:
        low, high = _interval(estimate, is_ratio)
        return Case(name, estimate.value, estimate.se, low, high)

    runs = _by_data_set(numerator)
    if denominator is not None:
        runs = (runs / _by_data_set(denominator)).dropna()
    # One more run differs from our mean by its own spread, se·√n, and by the mean's error, se.
    prediction_se = estimate.se * np.sqrt(estimate.n + 1)
    low, high = _interval(estimate._replace(se=prediction_se), is_ratio)
    # Runs may be skewed, so the interval is widened to hold every run that we saw.
    low = min([low, *runs])
    high = max([high, *runs])
    return Case(name, estimate.value, estimate.se, low, high, tuple(runs))


def _by_data_set(rows: pd.DataFrame) -> pd.Series:
    return rows.groupby(DATA_SET)["value"].mean().dropna()


def _ratio_of_means(numerator: pd.Series, denominator: pd.Series) -> _Estimate:
    """The ratio of two means over data sets, with the delta method's standard error.

    If the two series share any data sets, only those count, as pairs. Otherwise they are independent.
    """
    shared = numerator.index.intersection(denominator.index)
    is_paired = len(shared) > 0
    if is_paired:
        numerator = numerator[shared]
        denominator = denominator[shared]
    if numerator.empty or denominator.empty or denominator.mean() == 0:
        return _Estimate(np.nan, np.nan, 0)
    ratio = numerator.mean() / denominator.mean()
    if is_paired:
        error = (numerator - ratio * denominator).sem()
    else:
        error = np.hypot(numerator.sem(), ratio * denominator.sem())
    return _Estimate(ratio, error / abs(denominator.mean()), min(len(numerator), len(denominator)))


def _interval(estimate: _Estimate, is_ratio: bool) -> tuple[float, float]:
    """The 95% interval. A ratio's is symmetric on the log scale, so that a/b and b/a agree."""
    value, se, n = estimate
    if n < 2:
        return -np.inf, np.inf
    margin = se * max(_MIN_STANDARD_ERRORS, stdtrit(n - 1, 0.975))
    if not is_ratio or value <= 0:
        return value - margin, value + margin
    with np.errstate(over="ignore"):
        factor = np.exp(margin / value)
    return value / factor, value * factor


def _case_name(where: Mapping[str, Any], names: Mapping[str, str]) -> str:
    """A name such as "elastic, N = 20". `names` has the reader's words for keys and for values."""
    parts = []
    for key, value in where.items():
        if isinstance(value, str):
            parts.append(names.get(value, value))
        else:
            parts.append(f"{names.get(key, key)} = {value:g}")
    return ", ".join(parts)
