"""Whether what is concluded from a fit holds. These apply to simulated curves that have groups.

A finding is a p-value of at most 5%. Its mean over data sets is the power if the groups do differ in
that way, and the rate of false findings if they do not.
"""

from functools import lru_cache
from typing import NamedTuple

from warpbench.metrics import Metric
from warpbench.metrics.comparison import Comparison

# A permutation test keeps its level with any number, and more would add little power. Set by judgement.
_PERMUTATIONS = 399


class _Findings(NamedTuple):
    """1 where a test found a difference, 0 where it did not, and None if there was no test."""

    timing: float | None
    amplitude: float | None


@Metric(label="timing found", ideal=None, needs="truth", estimand="whether groups differ")
def timing_found(comparison: Comparison) -> float | None:
    """Whether `compare_groups` finds that the groups differ in timing.

    Score = 1 if its p-value from 399 permutations is at most 0.05, and else 0. The mean over data sets
    is the power if the groups do differ so, and else the rate of false findings. The test makes a fit
    of its own, so this score does not compare methods.
    """
    return _findings(comparison, refit=True).timing


@Metric(label="amplitude found", ideal=None, needs="truth", estimand="whether groups differ")
def amplitude_found(comparison: Comparison) -> float | None:
    """Whether `compare_groups` finds that the groups differ in amplitude.

    Score = 1 if its p-value from 399 permutations is at most 0.05, and else 0. The mean over data sets
    is the power if the groups do differ so, and else the rate of false findings. The test makes a fit
    of its own, so this score does not compare methods.
    """
    return _findings(comparison, refit=True).amplitude


@Metric(
    label="timing found by its own warps",
    ideal=None,
    needs="truth",
    estimand="whether groups differ",
)
def own_timing_found(comparison: Comparison) -> float | None:
    """Whether a test on the method's own warps finds that the groups differ in timing.

    As `timing_found`, with refit = False, so that the test takes the method's warps.
    """
    return _findings(comparison, refit=False).timing


@Metric(
    label="amplitude found by its own warps",
    ideal=None,
    needs="truth",
    estimand="whether groups differ",
)
def own_amplitude_found(comparison: Comparison) -> float | None:
    """Whether a test on the method's own warps finds that the groups differ in amplitude.

    As `amplitude_found`, with refit = False, so that the test takes the method's warps.
    """
    return _findings(comparison, refit=False).amplitude


@Metric(label="template coverage", ideal=0.95, needs="truth", estimand="the template")
def template_coverage(comparison: Comparison) -> float | None:
    """Whether the simultaneous 95% `template_band` holds the population's template, if curves have groups.

    Score = 1 if l(t) ≤ μ(t) ≤ u(t) at every sample time, where l and u are the band's edges, and else 0.
    """
    if not comparison.fit.curves.groups:
        return None
    from warpbench.inference.bands import template_band

    lower, upper = template_band(comparison.fit)
    template = comparison.truth.template
    is_outside = (template < lower) | (template > upper)
    return float(not is_outside.any())


@lru_cache(maxsize=2)
def _findings(comparison: Comparison, refit: bool) -> _Findings:
    """Test the groups, if there are two or more and each has at least two curves.

    The result is cached, since the metrics of timing and of amplitude share one test.
    """
    # Every table lists the metrics, and should not wait for numba and SciPy.
    from warpbench.inference.differences import LEVEL

    groups = comparison.fit.curves.groups or ()
    sizes = [groups.count(group) for group in set(groups)]
    if len(sizes) < 2 or min(sizes) < 2:
        return _Findings(None, None)
    test = comparison.fit.compare_groups(refit=refit, n_permutations=_PERMUTATIONS, seed=0)
    return _Findings(float(test.timing.p <= LEVEL), float(test.amplitude.p <= LEVEL))
