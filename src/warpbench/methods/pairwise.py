"""Curves that share no one shape, aligned by their matches to one another and without a template.

Each match to another curve, followed by that curve's own warp, proposes a warp. A curve takes the mean
of the middle half of its proposals at each time, which a few wrong matches cannot move.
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
    """Align each curve by way of its elastic matches to others. The ends are free.

    Args:
        penalty: The weight of ∫(√γ′ − 1)² in a match, for curves scaled to ‖q‖ = 1. By default it is
            1.5, or 30 if that gives clearly more consistent matches.
        n_partners: The most curves that each is matched to. The time that a fit takes is in proportion.
    """
    warps = summarised_proposals(task, interquartile_mean, penalty, n_partners)
    return Estimate(non_decreasing(warps))
