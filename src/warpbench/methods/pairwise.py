"""Curves that share no one shape, aligned by their matches to one another and without a template.

Each curve i is matched to a few partners j. The match γᵢⱼ is the warp γ that minimises
‖qⱼ − (qᵢ ∘ γ)·√γ′‖² + λ·∫(√γ′ − 1)² dt. Here q = f′/√|f′| is the square-root slope function of a curve
f, scaled to ‖q‖ = 1, and λ is `penalty`. This is the criterion of `elastic`, but the ends are free.

If γⱼ is the partner's own warp, then γᵢⱼ ∘ γⱼ is a proposal for the warp of curve i. The estimate is
γᵢ(t) = IQMⱼ γᵢⱼ(γⱼ(t)), where IQM is the interquartile mean: the mean of the middle half of the values.
A few wrong matches cannot move it, so no curve need resemble all the others. The partners' own warps
come from their matches to one another in the same way.

Reference: this method is warpbench's own. It builds on the elastic matches of Srivastava, A., Wu, W.,
Kurtek, S., Klassen, E. and Marron, J. S. (2011). Registration of functional data using Fisher–Rao
metric. arXiv:1103.3817.
"""

from warpbench.core.parameters import NonNegative, Several
from warpbench.core.task import Estimate, Task
from warpbench.methods import BuiltIn
from warpbench.methods.shared.circle import on_the_circle
from warpbench.methods.shared.proposals import N_PARTNERS, summarised_proposals
from warpbench.numerics.pooling import interquartile_mean
from warpbench.numerics.warps import non_decreasing


@BuiltIn(
    channels=True,
    cycles=True,
    look=("#7F3C8D", "H"),
    seconds=0.08,
    axes={"K": {"n_partners": [2, 4, 12]}, "lambda": {"penalty": [0.1, 1.5, 30]}},
)
@on_the_circle
def fit(
    task: Task, *, penalty: NonNegative | None = None, n_partners: Several = N_PARTNERS
) -> Estimate:
    """Align each curve by way of its elastic matches to others.

    A match is found by a search and then a descent, in `warpbench.numerics.elastic`.

    The search allows slopes from ⅓ to 3. Its grid has at most 1,000 cells, and may be so coarse as to
    hide 12% of ‖q‖². It compresses heights beyond half an sd by arsinh, so that no tall part dominates.

    The ends are free. Moving one by the share d of the range costs 1.3·λ·d². What lies beyond the other
    curve counts as if it matched 0.85 times as well as curves usually do. The ends are fixed instead
    if that gives clearly more consistent matches, as it does where many like waves could slip by one.

    The descent sees the heights as they are. It has a twentieth of the safeguards against noise that
    `elastic` has, since averaging the proposals does the rest.

    Curves with channels get one more, of weight 2: their distance from their median. It rises with a
    wave, whichever way that points.

    Args:
        task: The standardised curves and any reference, which `register` prepares.
        penalty: λ, the weight of ∫(√γ′ − 1)² in a match, for curves scaled to ‖q‖ = 1. By default it is
            1.5, or 30 if that gives clearly more consistent matches. `elastic` describes the test.
        n_partners: The most curves that each is matched to. They are spread from the smallest curve
            to the largest. The time that a fit takes is in proportion to their number.

    Returns:
        The warps, without details.

    Examples:
        >>> import numpy as np
        >>> import warpbench as wb
        >>> t = np.linspace(0, 10, 101)
        >>> peaks = [4.5, 5.0, 5.5]
        >>> bumps = [np.exp(-((t - peak) ** 2)) for peak in peaks]
        >>> fit = wb.register(bumps, t, method="pairwise")
        >>> fit.to_common(peaks).round(1)
        array([5., 5., 5.])
    """
    warps = summarised_proposals(task, interquartile_mean, penalty, n_partners)
    return Estimate(non_decreasing(warps))
