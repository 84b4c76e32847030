"""Small plots of estimates and their intervals on one axis, which the page draws at any width.

Positions are percentages of the axis, so that the text keeps its size on a phone.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from math import ceil, inf, isfinite, log
from typing import Any

from matplotlib.ticker import LogLocator, MaxNLocator

from warpbench.report.findings import method_name
from warpbench.study.analysis.wording import plain_number
from warpbench.study.config.claims import Claim

# Values that span more than this factor get a logarithmic axis.
_LOG_FROM = 8.0
# A control may stretch the axis by this factor. Further off, it is an arrow at the edge.
_MOST_STRETCH = 3.0
_PADDING = 0.07
_MOST_TICKS = 5
# More cases than this share one row, unnamed.
_MOST_NAMED = 5
# A name, a value, and the ends of its interval, which may be missing.
Case = Sequence[Any]


@dataclass(frozen=True)
class Mark:
    """An estimate. `beyond` is −1 or 1 if it lies off that end of the axis."""

    at: float
    low: float
    high: float
    beyond: int
    text: str


@dataclass(frozen=True)
class Strip:
    """Rows of (label, role, marks), over the `zone` in which a claim holds and a `line` to compare with."""

    rows: list[tuple[str, str, list[Mark]]]
    ticks: list[tuple[float, str]]
    zone: tuple[float, float] | None = None
    line: float | None = None


@dataclass(frozen=True)
class _Axis:
    least: float
    most: float
    logarithmic: bool

    @classmethod
    def around(cls, values: Iterable[float | None]) -> "_Axis":
        finite = [x for x in values if x is not None and isfinite(x)] or [0.0]
        least, most = min(finite), max(finite)
        if least == most:
            return cls(least - (abs(least) or 1) / 2, most + (abs(most) or 1) / 2, False)
        return cls(least, most, least > 0 and most > _LOG_FROM * least)

    def position(self, x: float) -> float:
        scale: Callable[[float], float] = log if self.logarithmic else float
        if self.logarithmic and x <= 0:
            return -inf
        share = (scale(x) - scale(self.least)) / (scale(self.most) - scale(self.least))
        return 100 * (_PADDING + (1 - 2 * _PADDING) * share)

    def clipped(self, x: float) -> float:
        return round(min(max(self.position(x), 0), 100), 1)

    def mark(self, case: Case) -> Mark:
        name, value, low, high = case
        ends = [self.clipped(end if x is None else x) for x, end in ((low, -inf), (high, inf))]
        beyond = (self.position(value) > 100) - (self.position(value) < 0)
        text = f"{name}: {plain_number(value)}" if name else plain_number(value)
        return Mark(self.clipped(value), ends[0], ends[1], beyond, text)

    def ticks(self) -> list[tuple[float, str]]:
        locators: list[Any] = [MaxNLocator(_MOST_TICKS - 1, steps=[1, 2, 5, 10])]
        if self.logarithmic:
            locators = [LogLocator(subs=subs, numticks=99) for subs in ((1, 2, 5), (1, 3), (1,))]
        for locator in locators:
            values = locator.tick_values(self.least, self.most)
            shown = [x for x in values if 3 < self.position(x) < 97]
            if len(shown) <= _MOST_TICKS:
                break
        step = max(1, ceil(len(shown) / _MOST_TICKS))
        return [(self.clipped(x), plain_number(round(x, 12), 5)) for x in shown[::step]]


def claim_strip(claim: Claim, estimates: Mapping[str, list[Case]]) -> Strip | None:
    """Our estimates, the placebo's and the control's, against the bounds and the published value."""
    if not estimates.get("ours"):
        return None
    needed = [*claim.bounds, claim.published, *(x for c in estimates["ours"] for x in c[1:])]
    axis = _Axis.around(needed)
    for role in ("placebo", "control"):
        values = [case[1] for case in estimates.get(role, [])]
        if all(abs(axis.position(x) - 50) < 100 * (_MOST_STRETCH - 0.5) for x in values):
            needed += values
    axis = _Axis.around(needed)

    rows = []
    for role in ("ours", "placebo", "control"):
        cases = estimates.get(role, [])
        if role == "ours" and 1 < len(cases) <= _MOST_NAMED:
            rows += [(case[0], role, [axis.mark(case)]) for case in cases]
        elif cases:
            label = f"ours, {len(cases)} cases" if role == "ours" and len(cases) > 1 else role
            rows.append((label, role, [axis.mark(case) for case in cases]))
    low, high = map(axis.clipped, claim.bounds)
    published = None if claim.published is None else axis.clipped(claim.published)
    return Strip(rows, axis.ticks(), (low, high), published)


def ranking_strip(standings: Sequence[Case]) -> Strip:
    """One row for each method, on a logarithmic axis, with a line at one."""
    values = [1.0, *(x for case in standings for x in case[1:4] if 0 < x < inf)]
    axis = _Axis(0.95 * min(values), 1.05 * max(values), logarithmic=True)
    shown = (case for case in standings if isfinite(case[1]))
    rows = [(method_name(case[0]), "ours", [axis.mark(case[:4])]) for case in shown]
    return Strip(rows, axis.ticks(), line=axis.clipped(1))
