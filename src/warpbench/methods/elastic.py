"""Elastic registration by square-root slope functions (Srivastava et al.; Kurtek, Section 1.1).

The square-root slope function of a curve f is q = f′/√|f′|. With channels it is f′/√‖f′‖. Warping f by
γ turns q into (q ∘ γ)·√γ′, which has the same norm. So unlike least squares, this method cannot gain
by squeezing a peak away.

Each warp γ keeps both ends, and minimises ‖μ − (q ∘ γ)·√γ′‖² + λ·∫(√γ′ − 1)² dt. Here λ is `penalty`,
and μ is the square-root slope function of the reference. Without a reference, μ is the Karcher mean:
the function that minimises the sum of these minima over the curves. It is found by aligning and
averaging in turn.

Reference: Srivastava, A., Wu, W., Kurtek, S., Klassen, E. and Marron, J. S. (2011). Registration of
functional data using Fisher–Rao metric. arXiv:1103.3817. It is summarised in Section 1.1 of Kurtek,
S., A geometric approach to pairwise Bayesian alignment of functional data using importance sampling.
"""

from dataclasses import replace
from typing import Any, Literal

import numpy as np

from warpbench.core import limits, progress
from warpbench.core.parameters import Count, NonNegative
from warpbench.core.task import Estimate, Task, limit_warning
from warpbench.methods import BuiltIn
from warpbench.methods.shared.circle import on_the_circle
from warpbench.numerics import sphere
from warpbench.numerics.arrays import Array, evaluate
from warpbench.numerics.elastic.matching import Matcher
from warpbench.numerics.srsf import velocity_function

# The progress bar assumes that this many rounds remain.
_EXPECTED_ROUNDS_LEFT = 3


@BuiltIn(
    channels=True,
    cycles=True,
    look=("#0072B2", "*"),
    seconds=0.03,
    axes={"lambda": {"penalty": [0.001, 0.01, 0.1, 1]}},
)
@on_the_circle
def fit(
    task: Task,
    *,
    penalty: NonNegative | None = None,
    smooth: bool = True,
    refine: bool = True,
    search: Literal["fast", "exact"] = "fast",
    max_iterations: Count = 20,
    tolerance: NonNegative = 0.01,
) -> Estimate:
    """Align by dynamic programming, to the reference or to the Karcher mean.

    The dynamic programme searches piecewise linear warps with 35 slopes between 1/7 and 7. When a
    descent follows, the fast search uses 13 of them, and only as many points as the shapes need.

    The default penalty is learnt from the curves. Every two of up to seven curves are matched at a low
    penalty of 1.5, and at a high one of 30. A match has a misfit M = ‖q₁ − (q₂ ∘ γ)·√γ′‖² and a strain
    S = ∫(√γ′ − 1)².

    The matches at the high penalty are preferred if they pass two tests. They must have the lesser
    mean of M·√(S + 0.003). They must also have under two thirds of the others' inconsistency. That is
    how far the routes from one curve to another through a third differ, over how far they move. Jumps
    to a neighbouring peak are inconsistent. With only two curves, the first test decides.

    The penalty is then 0.5·min(M, 0.2)/(S + 0.003) for the median preferred match, and at most 30. This
    treats M and S as sums of Gaussian squares. A curve that misfits more than the median one pays more
    in proportion, and noise adds a little. The descent cannot jump, so it pays only a fifth.

    Args:
        task: The standardised curves and any reference, which `register` prepares.
        penalty: λ, the weight of ∫(√γ′ − 1)², with curves scaled to ‖q‖ = 1 on average. By default it
            is learnt from how far the curves have to move, and grows with the noise.
        smooth: Denoise the curves first by a smoothing spline, if they have visible noise.
        refine: Follow the search with a continuous descent. Without it, and with smooth=False and
            penalty=0, this is the textbook algorithm.
        search: "exact" visits the whole grid. Above 161 points, "fast" visits only the part that a
            coarser search points to.
        max_iterations: The most rounds of aligning and averaging.
        tolerance: The mean has settled when a round lowers the cost by less than this fraction.

    Returns:
        The warps, with three details. `amplitude_variance` is the mean squared distance of the aligned
        square-root slope functions from their mean. `phase_variance` is the mean squared Fisher–Rao
        distance of the warps from the identity. `cost_history` has the cost after each round, and is
        empty if there is a reference.

    Raises:
        InputError: If the curves have too many points for an exact search.

    Examples:
        >>> import numpy as np
        >>> import warpbench as wb
        >>> t = np.linspace(0, 10, 101)
        >>> peaks = [4.5, 5.0, 5.5]
        >>> bumps = [np.exp(-((t - peak) ** 2)) for peak in peaks]
        >>> fit = wb.register(bumps, t, method="elastic")
        >>> fit.to_common(peaks).round(1)
        array([5., 5., 5.])
    """
    smoothed = task.denoised_signals(smooth)
    is_exact = search == "exact"
    if is_exact:
        n_cells = (len(task.grid) - 1) ** 2
        limits.check("cells to search", n_cells, limits.SEARCH_CELLS // 4, "Use search='fast'.")
    matcher = replace(Matcher.for_curves(smoothed), exact=is_exact, refine=refine)
    if not refine and not smoothed.noise_sd:
        # The textbook algorithm takes the square root of each slope as it is.
        matcher = replace(matcher, softness=0.0)
    matcher = matcher.learnt() if penalty is None else replace(matcher, penalty=float(penalty))

    def show_progress(done: int) -> None:
        progress.step(done, min(done + _EXPECTED_ROUNDS_LEFT, max_iterations))

    if task.reference is None:
        warps, costs, converged = matcher.to_mean(max_iterations, tolerance, show_progress)
    else:
        warps = matcher.to_reference(task.reference)
        costs = []
        converged = True
    details = _details(task, smoothed.values, warps, costs)
    return Estimate(warps, details=details, warning=limit_warning(converged, max_iterations))


def _details(task: Task, curves: Array, warps: Array, costs: list[float]) -> dict[str, Any]:
    """The details that `fit` describes. q² scales as the values do, so `task.scale` is not squared."""
    aligned = np.atleast_3d(evaluate(task.grid, curves, warps))
    qs = velocity_function(aligned, 0.0)
    phase_distances = sphere.fisher_rao_distance(warps, task.grid)
    return {
        "amplitude_variance": float(qs.var(axis=0).sum() * task.scale),
        "phase_variance": float(np.mean(phase_distances**2)),
        "cost_history": np.array(costs),
    }
