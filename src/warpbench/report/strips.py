"""Small plots of estimates and their intervals on one axis, which the page draws at any width.

Positions are percentages of the axis, so that the text keeps its size on a phone.

A claim may have two companions, which should fail its test. Its control is the same test where the claim
is known to be false. Its placebo is the same test without the ingredient that the claim credits.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from math import ceil, inf, isfinite, log
from typing import Any

from matplotlib.ticker import LogLocator, MaxNLocator

from warpbench.report.findings import method_name
from warpbench.study.analysis.standings import Standing
from warpbench.study.analysis.wording import plain_number
from warpbench.study.config.claims import Claim

# These limits were set by judgement.
# Positive values that span more than this factor get a logarithmic axis.
_MAX_LINEAR_SPAN = 8.0
# To show a control or a placebo, the axis may grow by this factor. Further off, it is an arrow at the edge.
_MAX_STRETCH = 3.0
_MAX_TICKS = 5
# More cases than this share one row, without their names.
_MAX_NAMED_CASES = 5
# This share of the axis is left empty at each end.
_PADDING = 0.07

# A name, an estimate, and the two ends of its interval. An end that is missing is None.
Case = Sequence[Any]


@dataclass(frozen=True)
class Mark:
    """The positions of an estimate and of its interval's ends, and the text that describes it.

    `beyond` is −1 if the estimate lies off the left end of the axis, 1 if off the right, and else 0.
    """

    at: float
    low: float
    high: float
    beyond: int
    text: str


@dataclass(frozen=True)
class Strip:
    """One plot.

    Attributes:
        rows: Each row's label, its role ("ours", "placebo" or "control"), and its marks.
        ticks: Each tick's position and label.
        zone: The ends of the shaded range, in which a claim holds.
        line: The position of a value to compare with.
    """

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
        """An axis that shows all the finite values."""
        finite = [x for x in values if x is not None and isfinite(x)] or [0.0]
        least = min(finite)
        most = max(finite)
        if least == most:
            margin = (abs(least) or 1) / 2
            return cls(least - margin, most + margin, logarithmic=False)
        is_wide = least > 0 and most > _MAX_LINEAR_SPAN * least
        return cls(least, most, logarithmic=is_wide)

    def position(self, x: float) -> float:
        """Where a value lies, in percent of the axis. That may be below 0 or above 100."""
        scale: Callable[[float], float] = log if self.logarithmic else float
        if self.logarithmic and x <= 0:
            return -inf
        share = (scale(x) - scale(self.least)) / (scale(self.most) - scale(self.least))
        return 100 * (_PADDING + (1 - 2 * _PADDING) * share)

    def clipped(self, x: float) -> float:
        """A value's position, or the nearer end if it lies off the axis."""
        return round(min(max(self.position(x), 0), 100), 1)

    def can_stretch_to(self, x: float) -> bool:
        """Whether the axis would show a value if it grew by `_MAX_STRETCH` at one end."""
        # The axis would keep one end, which is half of its present length from the middle.
        from_middle = abs(self.position(x) - 50)
        return from_middle < 100 * (_MAX_STRETCH - 0.5)

    def mark(self, case: Case) -> Mark:
        """A case's mark. An interval that lacks an end runs to the edge."""
        name, value, low, high = case
        beyond = 0
        if self.position(value) > 100:
            beyond = 1
        elif self.position(value) < 0:
            beyond = -1
        return Mark(
            at=self.clipped(value),
            low=self.clipped(-inf if low is None else low),
            high=self.clipped(inf if high is None else high),
            beyond=beyond,
            text=f"{name}: {plain_number(value)}" if name else plain_number(value),
        )

    def ticks(self) -> list[tuple[float, str]]:
        """The positions and labels of the finest round values that are not too many."""
        locators: list[Any]
        if self.logarithmic:
            locators = [LogLocator(subs=subs, numticks=99) for subs in ((1, 2, 5), (1, 3), (1,))]
        else:
            locators = [MaxNLocator(_MAX_TICKS - 1, steps=[1, 2, 5, 10])]
        for locator in locators:
            values = locator.tick_values(self.least, self.most)
            # A label at the very edge would be cut off.
            shown = [x for x in values if 3 < self.position(x) < 97]
            if len(shown) <= _MAX_TICKS:
                break
        step = max(1, ceil(len(shown) / _MAX_TICKS))
        return [(self.clipped(x), plain_number(round(x, 12), 5)) for x in shown[::step]]


def claim_strip(claim: Claim, estimates: Mapping[str, list[Case]]) -> Strip | None:
    """Our estimates, the placebo's and the control's, against the bounds and the published value."""
    ours = estimates.get("ours")
    if not ours:
        return None
    axis = _claim_axis(claim, estimates)
    rows = _our_rows(axis, ours)
    for role in ("placebo", "control"):
        cases = estimates.get(role)
        if cases:
            rows.append((role, role, [axis.mark(case) for case in cases]))
    low, high = claim.bounds
    return Strip(
        rows,
        axis.ticks(),
        zone=(axis.clipped(low), axis.clipped(high)),
        line=None if claim.published is None else axis.clipped(claim.published),
    )


def _claim_axis(claim: Claim, estimates: Mapping[str, list[Case]]) -> _Axis:
    """An axis for the claim and our intervals, and for the placebo and the control if they are near."""
    shown = [*claim.bounds, claim.published]
    for _, value, low, high in estimates["ours"]:
        shown += [value, low, high]
    narrowest = _Axis.around(shown)
    for role in ("placebo", "control"):
        values = [value for _, value, _, _ in estimates.get(role, [])]
        if all(narrowest.can_stretch_to(value) for value in values):
            shown += values
    return _Axis.around(shown)


def _our_rows(axis: _Axis, cases: list[Case]) -> list[tuple[str, str, list[Mark]]]:
    """One row for each of a few cases, under its name. A single case, or many, get one row called "ours"."""
    marks = [axis.mark(case) for case in cases]
    if len(cases) == 1:
        return [("ours", "ours", marks)]
    if len(cases) > _MAX_NAMED_CASES:
        return [(f"ours, {len(cases)} cases", "ours", marks)]
    return [(name, "ours", [mark]) for (name, *_), mark in zip(cases, marks, strict=True)]


def ranking_strip(standings: Sequence[Standing]) -> Strip:
    """One row for each method, on a logarithmic axis, with a line at one."""
    shown = [1.0]
    for standing in standings:
        shown += [x for x in (standing.ratio, standing.low, standing.high) if 0 < x < inf]
    axis = _Axis(0.95 * min(shown), 1.05 * max(shown), logarithmic=True)
    rows = []
    for standing in standings:
        if isfinite(standing.ratio):
            mark = axis.mark((standing.method, standing.ratio, standing.low, standing.high))
            rows.append((method_name(standing.method), "ours", [mark]))
    return Strip(rows, axis.ticks(), line=axis.clipped(1))
