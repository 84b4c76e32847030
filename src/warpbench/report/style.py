"""One look for every figure, and one colour for each method."""

from typing import Any
from zlib import crc32

from warpbench.study.config.model import Study

# Paul Tol's "muted" scheme and two of Okabe and Ito's colours, all made for colour-blind readers.
# Twelve hues are still too many to tell apart, so each method has its own marker as well.
_METHODS = {
    "auto": ("#000000", "8"),
    "none": ("#777777", "X"),
    "periodogram": ("#332288", "o"),
    "least-squares-shift": ("#56B4E9", "s"),
    "landmark": ("#999933", "^"),
    "continuous": ("#117733", "D"),
    "moments": ("#CC6677", "v"),
    "structural-expectation": ("#E69F00", "P"),
    "npmle": ("#AA4499", "<"),
    "dtw": ("#44AA99", ">"),
    "elastic": ("#0072B2", "*"),
    "bayes-importance": ("#882255", "p"),
    "bayes-smc": ("#D55E00", "h"),
}
_GUESTS = ("#552266", "#663333", "#225555", "#666633", "#222255")
_GUEST_MARKERS = "d+x1234|_H"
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
_LABELS = {
    "block_size": "K",
    "n_blocks": "N",
    "noise_variance": "σ²",
    "n_curves": "curves",
    "n_points": "points",
    "sigma": "σ",
    "sync": "Sync",
    "relative_amplitude_distance": "share of the unaligned distance",
    "retimed_sync": "re-timed Sync",
    "distortion": "P(W)",
    "fisher_rao": "Fisher–Rao",
    "shift_rmse_bound": "Cramér–Rao bound",
    "noise_sd_ratio": "estimated / true σ",
    "peak": "height",
    "shift_sd": "sd of the shifts",
    "landmark_sd": "τ",
    "details.block_size": "chosen K",
    "population_mise": "MISE (population)",
    "fitted_sync": "Sync of the fits",
    "n_leads": "leads",
    "low": "from",
    "high": "to",
    "share_low": "from",
    "share_high": "to",
    "held_out_error": "held-out error",
    "ratio_low": "from",
    "ratio_high": "to",
}


def _base(study: Study, name: str) -> str:
    return study.method(name).method or name


def colour(study: Study, name: str) -> str:
    """The colour of a configuration: that of its method."""
    base = _base(study, name)
    return _METHODS[base][0] if base in _METHODS else _GUESTS[crc32(name.encode()) % len(_GUESTS)]


def marker(study: Study, name: str) -> str:
    """The marker of a configuration: that of its method."""
    base = _base(study, name)
    if base in _METHODS:
        return _METHODS[base][1]
    # Guests may share a colour, so each takes a marker of its own.
    guests = [other for other in study.methods if _base(study, other) not in _METHODS]
    return _GUEST_MARKERS[guests.index(name) % len(_GUEST_MARKERS)]


def label(key: str) -> str:
    """A column or metric as a reader would name it, with the papers' symbols."""
    words = key.removeprefix("details.").split("_")
    return _LABELS.get(key) or " ".join(
        w.upper() if w in ("mise", "rmse", "cpu", "ess") else w for w in words
    )
