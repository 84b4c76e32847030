"""One look for every figure, and one colour for each method."""

from typing import Any
from zlib import crc32

from warpbench.methods import built_ins
from warpbench.metrics import known_metrics
from warpbench.study.config.model import Study

# The methods declare Paul Tol's "muted" scheme and two of Okabe and Ito's colours. Others get these.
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
    "low": "from",
    "high": "to",
    "share_low": "from",
    "share_high": "to",
    "ratio_low": "from",
    "ratio_high": "to",
}


def _declared_look(study: Study, name: str) -> tuple[str, str] | None:
    method = built_ins().get(study.method(name).method or name)
    return method.look if method else None


def colour(study: Study, name: str) -> str:
    """The colour of a configuration: that of its method."""
    look = _declared_look(study, name)
    return look[0] if look else _GUESTS[crc32(name.encode()) % len(_GUESTS)]


def marker(study: Study, name: str) -> str:
    """The marker of a configuration: that of its method. Guests may share a colour, but no marker."""
    if look := _declared_look(study, name):
        return look[1]
    guests = [other for other in (*study.methods, *built_ins()) if not _declared_look(study, other)]
    return _GUEST_MARKERS[guests.index(name) % len(_GUEST_MARKERS)]


def label(key: str) -> str:
    """A column or metric as a reader would name it, with the papers' symbols."""
    if key in known_metrics():
        return known_metrics()[key].label
    words = key.removeprefix("details.").split("_")
    return _LABELS.get(key) or " ".join(
        w.upper() if w in ("mise", "rmse", "cpu", "ess") else w for w in words
    )
