"""Whether what is concluded from a fit holds. These apply to simulated curves that have groups.

A finding is a p-value of at most 5%. Its mean over data sets is the power if the groups do differ in
that way, and the rate of false findings if they do not.
"""

from functools import lru_cache

from warpbench.metrics import Metric
from warpbench.metrics.comparison import Comparison

# A permutation test keeps its level with any number, and more would add little power.
_PERMUTATIONS = 399


@Metric(label="timing found", ideal=None, needs="truth", estimand="whether groups differ")
def timing_found(c: Comparison) -> float | None:
    """Whether `compare_groups` finds that the groups differ in timing.

    Score = 1 if its p-value from 399 permutations is at most 0.05, and else 0. The mean over data sets
    is the power if the groups do differ so, and else the rate of false findings. The test makes a fit
    of its own, so this score does not compare methods.
    """
    return _found(c, True)[0]


@Metric(label="amplitude found", ideal=None, needs="truth", estimand="whether groups differ")
def amplitude_found(c: Comparison) -> float | None:
    """Whether `compare_groups` finds that the groups differ in amplitude.

    Score = 1 if its p-value from 399 permutations is at most 0.05, and else 0. The mean over data sets
    is the power if the groups do differ so, and else the rate of false findings. The test makes a fit
    of its own, so this score does not compare methods.
    """
    return _found(c, True)[1]


@Metric(
    label="timing found by its own warps",
    ideal=None,
    needs="truth",
    estimand="whether groups differ",
)
def own_timing_found(c: Comparison) -> float | None:
    """Whether a test on the method's own warps finds that the groups differ in timing.

    As `timing_found`, with refit = False, so that the test takes the method's warps.
    """
    return _found(c, False)[0]


@Metric(
    label="amplitude found by its own warps",
    ideal=None,
    needs="truth",
    estimand="whether groups differ",
)
def own_amplitude_found(c: Comparison) -> float | None:
    """Whether a test on the method's own warps finds that the groups differ in amplitude.

    As `amplitude_found`, with refit = False, so that the test takes the method's warps.
    """
    return _found(c, False)[1]


@Metric(label="template coverage", ideal=0.95, needs="truth", estimand="the template")
def template_coverage(c: Comparison) -> float | None:
    """Whether the simultaneous 95% `template_band` holds the population's template, if curves have groups.

    Score = 1 if l(t) ≤ μ(t) ≤ u(t) at every sample time, where l and u are the band's edges, and else 0.
    """
    if not c.fit.curves.groups:
        return None
    from warpbench.inference.bands import template_band

    lower, upper = template_band(c.fit)
    return float(not ((c.truth.template < lower) | (c.truth.template > upper)).any())


@lru_cache(maxsize=2)
def _found(c: Comparison, refit: bool) -> tuple[float, float] | tuple[None, None]:
    # Every table lists the metrics, and should not wait for numba and SciPy.
    from warpbench.inference.differences import LEVEL

    groups = c.fit.curves.groups or ()
    if len(set(groups)) < 2 or min(map(groups.count, set(groups))) < 2:
        return None, None
    test = c.fit.compare_groups(refit=refit, n_permutations=_PERMUTATIONS, seed=0)
    return float(test.timing.p <= LEVEL), float(test.amplitude.p <= LEVEL)
