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
    "weighted_warp_coverage",
    "coverage_width",
    "inverse_coverage",
    "inverse_warp_coverage",
)
# Scores of real curves, from what a `Sample` keeps from the method. The "_by_curve" forms give one
# score for each curve, named like "mark_error[patient 7]", from which the tables take their intervals.
BY_CURVE = "_by_curve"
WITHHELD = ("mark_error", "held_out_error", "mark_error_by_curve", "held_out_error_by_curve")
NAMES = (*AGAINST_TRUTH, *OBSERVED, *WITHHELD)
# The best that a score can be. Those that only describe a fit have no ideal.
_DESCRIPTIVE = ("distortion", "shift_rmse_bound", "coverage_width")
IDEALS = {
    name: 0.95 if "coverage" in name else float(name in ("converged", "noise_sd_ratio"))
    for name in NAMES
    if name not in _DESCRIPTIVE
}
# "details.<key>" scores the mean of a numeric entry in a fit's details.
DETAIL_PREFIX = "details."
# Errors below a ten-thousandth of the range are a fraction of any sample, and count as equal.
FLOOR = 1e-4
