"""The Fisher–Rao geometry of warps: distances, means and clusters.

The square-root density (SRD) of a warp γ of [0, 1] is ψ = √γ′. Since ∫ψ² = 1, every SRD lies on the unit
sphere, and the Fisher–Rao distance between two warps is the arc length between their SRDs.

`to_srd` turns warps of n evenly spaced samples into SRDs, and `to_warp` turns them back. An SRD, or a
vector that is tangent to the sphere, has one value for each of the n − 1 cells between the samples.
"""

from warpbench.methods.bayes.clustering import k_means, k_medians
from warpbench.numerics.sphere import (
    distance,
    exp_map,
    fisher_rao_distance,
    geodesic,
    geometric_median,
    inner,
    karcher_mean,
    log_map,
    parallel_transport,
    to_srd,
    to_warp,
)

__all__ = [
    "distance",
    "exp_map",
    "fisher_rao_distance",
    "geodesic",
    "geometric_median",
    "inner",
    "k_means",
    "k_medians",
    "karcher_mean",
    "log_map",
    "parallel_transport",
    "to_srd",
    "to_warp",
]
