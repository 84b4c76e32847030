"""Scores of one fit. Each name is a function in the module of its group."""

OBSERVED = (
    "sync",
    "fitted_sync",
    "sigma",
    "distortion",
    "amplitude_distance",
    "best_draw_distance",
    "converged",
)
AGAINST_TRUTH = (
    "warp_rmse",
    "weighted_warp_rmse",
    "fisher_rao",
    "template_mise",
    "population_mise",
    "shift_rmse",
    "shift_rmse_bound",
    "gross_error_share",
    "shift_mise",
    "noise_sd_ratio",
    "warp_coverage",
    "inverse_coverage",
    "inverse_warp_coverage",
)
# "details.<key>" scores the mean of a numeric entry in a fit's details.
DETAIL_PREFIX = "details."
# Errors below a ten-thousandth of the range are a fraction of any sample, and count as equal.
FLOOR = 1e-4
