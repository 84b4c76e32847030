"""Elastic registration by square-root slope functions (Srivastava et al.; Kurtek, Section 1.1).

The warp of f₂ to f₁ minimises ‖q₁ − (q₂ ∘ γ)·√γ′‖. Warping keeps ‖q‖, so unlike least squares this
cannot gain by pinching a peak away. Without a reference, f₁ is the Karcher mean. With channels, q is
the square-root velocity f′/√‖f′‖.
"""

from dataclasses import replace
from typing import Literal

import numpy as np

from warpbench.core import limits, progress
from warpbench.core.parameters import Count, NonNegative
from warpbench.core.task import Estimate, Task, limit_warning
from warpbench.methods import BuiltIn
from warpbench.methods.shared.circle import on_the_circle
from warpbench.numerics import sphere
from warpbench.numerics.arrays import evaluate
from warpbench.numerics.elastic.matching import Matcher
from warpbench.numerics.srsf import velocity_function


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

    Args:
        penalty: The weight of ∫(√γ′ − 1)², with curves scaled to ‖q‖ = 1 on average. By default it
            is learnt from how far the curves have to move, and grows with the noise.
        smooth: Denoise the curves first, if they are noisy.
        refine: Follow the search with a continuous descent. Without it, and with smooth=False and
            penalty=0, this is the textbook algorithm.
        search: "exact" visits the whole grid; "fast" only where a coarser search points.
        max_iterations: The most rounds of aligning and averaging.
        tolerance: The mean has settled when a round lowers the cost by less than this fraction.
    """
    smoothed = task.denoised_signals(smooth)
    if search == "exact":
        size, most = (len(task.grid) - 1) ** 2, limits.SEARCH_CELLS // 4
        limits.check("cells to search", size, most, "Use search='fast'.")
    matcher = replace(Matcher.for_curves(smoothed), exact=search == "exact", refine=refine)
    if penalty is not None:
        matcher = replace(matcher, penalty=float(penalty))
    if not refine and not smoothed.noise_sd:
        matcher = replace(matcher, softness=0.0)
    if penalty is None:
        matcher = matcher.learnt()
    if task.reference is None:
        warps, costs, converged = matcher.to_mean(
            max_iterations,
            tolerance,
            lambda done: progress.step(done, min(done + 3, max_iterations)),
        )
    else:
        warps, costs, converged = matcher.to_reference(task.reference), [], True

    qs = velocity_function(np.atleast_3d(evaluate(task.grid, smoothed.values, warps)), 0.0)
    phases = sphere.fisher_rao_distance(warps, task.grid)
    details = {
        "amplitude_variance": float(qs.var(axis=0).sum() * task.scale),
        "phase_variance": float(np.mean(phases**2)),
        "cost_history": np.array(costs),
    }
    return Estimate(warps, details=details, warning=limit_warning(converged, max_iterations))
