"""Scores of one fit. Each is a function of this package that is decorated with `@Metric`."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal, TypeVar, get_args

from warpbench.core.registry import Declaration, Registry

Function = TypeVar("Function", bound=Callable[..., Any])
Need = Literal["truth", "fit", "marks", "held_out"]
# This ending asks for one score for each curve, named like "mark_error[patient 7]". The tables of
# real data take their intervals from those.
BY_CURVE = "_by_curve"
# "details.<key>" scores the mean of a numeric entry in a fit's details.
DETAIL_PREFIX = "details."
# Errors below a ten-thousandth of the range are a fraction of any sample, and count as equal.
FLOOR = 1e-4
# What the definitions of all metrics share. `warpbench describe` and the manual print it.
NOTATION = """\
There are N curves yᵢ, on a time range of length T. hᵢ is the estimated warp and γᵢ the true one, so
yᵢ(hᵢ(t)) is the aligned curve. g is the estimated template, and μ the true one. No method can know a
warp that all curves share, so scores against the truth centre them first: hᵢ becomes hᵢ∘c and g becomes
g∘c, where c is the inverse of the mean of the hᵢ. The same is done to γᵢ and μ. Other scores take the
fit as it is. A reference is a curve to which the others were aligned. [P] is 1 if P holds, and else 0.
A mean over t is an integral divided by T. Against the truth, curves without a true warp and times at
which γᵢ points into a gap or beyond the range are left out. On cycles, whole turns cost nothing, and
with channels, errors are averaged over them.
"""
# Studies time each fit themselves, so this score has no function.
CPU_TIME = """\
The CPU time of the fit.

Time = the CPU seconds of the method and of any command that it runs, less those spent compiling. Only
studies take it.
"""


@dataclass(frozen=True, kw_only=True)
class Metric(Declaration):
    """Registers a score under its function's name. The function returns None where it does not apply.

    Attributes:
        label: Its name for a reader.
        ideal: The best that it can be: nearer is better. None if it only describes a fit.
        needs: With "fit" the function takes the fit alone, and with "truth" a `Comparison`. With
            "marks" or "held_out" it takes the fit and that part of the sample, and returns a `Ratio`.
        estimand: What it judges an estimate of, for a study's methods section.
        floor: Values below this count as equal when methods are contrasted.
        detail: An entry of the fit's details, without which it does not apply.
    """

    label: str
    ideal: float | None = 0
    needs: Need = "fit"
    estimand: str | None = None
    floor: float = 0
    detail: str | None = None

    def __call__(self, function: Function) -> Function:
        """Register the function, and return it as it is."""
        _METRICS.add(self, function, function.__name__)
        return function


_METRICS = Registry[Metric]("metric", __name__)


@cache
def known_metrics() -> dict[str, Metric]:
    """Every metric of ours by name, grouped by what it needs."""
    return {metric.name: metric for metric in sorted(_METRICS.all(), key=_listing_order)}


def _listing_order(metric: Metric) -> tuple[int, bool]:
    """The order of `Need`. Within each group, the metrics that need a detail come last."""
    return get_args(Need).index(metric.needs), bool(metric.detail)


def of_real_curves() -> list[str]:
    """The metrics that judge by marks or held-out signals. Each has a form `BY_CURVE`."""
    metrics = known_metrics()
    return [name for name in metrics if metrics[name].needs in ("marks", "held_out")]


def shortfall(name: str, values: Any) -> Any:
    """Scores in a form in which lower is better: their distance from the metric's ideal."""
    # Scores stay as they are if the ideal is 0 or None, or if the metric is a user's.
    ideal = known_metrics()[name].ideal if name in known_metrics() else 0
    return abs(values - ideal) if ideal else values


def metric_names() -> list[str]:
    """List the metrics that `score` takes. `warpbench describe NAME` defines each.

    `score` also takes "details.<key>", the mean of a number in the fit's details.

    Returns:
        Their names. Those that need the true warps come first.

    Examples:
        >>> import warpbench as wb
        >>> "warp_rmse" in wb.metric_names()
        True
    """
    return list(known_metrics())


def score_names() -> list[str]:
    """The metrics, with their forms `BY_CURVE`."""
    return [*known_metrics(), *(name + BY_CURVE for name in of_real_curves())]
