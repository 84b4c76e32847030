"""The Fisher–Rao geometry of warps. See `warpbench.numerics.sphere` for the conventions."""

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
