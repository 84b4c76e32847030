"""One look for every figure, and one name for each column."""

import math
from typing import Any

from warpbench.metrics import known_metrics

# How a true curve is drawn, and matplotlib's settings for all figures.
TRUTH: dict[str, Any] = {"color": "0.7", "linewidth": 4, "zorder": 1}
SETTINGS: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 9.5,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "lines.linewidth": 1.3,
    "lines.markersize": 4.5,
    "savefig.dpi": 130,
    "pdf.fonttype": 42,
}
_ABBREVIATIONS = ("mise", "rmse", "cpu", "ess")
_LABELS = {
    "block_size": "K",
    "n_blocks": "N",
    "lambda": "λ",
    "default_over_best": "default / best",
    "K_spread": "worst / best K",
    "lambda_spread": "worst / best λ",
    "noise_variance": "σ²",
    "n_curves": "curves",
    "n_points": "points",
    "n_channels": "channels",
    "relative_amplitude_distance": "share of the unaligned distance",
    "retimed_sync": "re-timed Sync",
    "peak": "height",
    "shift_sd": "sd of the shifts",
    "landmark_sd": "τ",
    "details.block_size": "chosen K",
    "n_leads": "leads",
    "scenario_family": "family",
    "harmed": "worse than none",
    "doubled": "twice as bad",
    "warned_if_harmed": "warned when worse",
    "p_holm": "p (Holm)",
    **dict.fromkeys(["low", "share_low", "ratio_low"], "from"),
    **dict.fromkeys(["high", "share_high", "ratio_high"], "to"),
}


def label(key: str) -> str:
    """A column or metric as a reader would name it, with the papers' symbols."""
    if key in known_metrics():
        return known_metrics()[key].label
    if key in _LABELS:
        return _LABELS[key]
    words = key.removeprefix("details.").split("_")
    return " ".join(word.upper() if word in _ABBREVIATIONS else word for word in words)


def slope_text(slope: float, low: float, high: float) -> str:
    """A fitted slope, with its interval if it has one."""
    interval = "" if math.isnan(low) else f" ({low:.2f}, {high:.2f})"
    return f"{slope:.2f}{interval}".replace("-", "−")
