"""`warpbench show`: what a file holds, and how it was read."""

import warnings
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from warpbench.cli.inputs import Files, check_outputs, say
from warpbench.core.curves import Curves
from warpbench.core.errors import listing
from warpbench.core.files import replacing
from warpbench.io.reading import read_with_notes

_MAX_LISTED_NAMES = 12


def show(files: Files, reading: dict[str, Any], out: Path) -> None:
    """Say what the files hold and how that was decided, and draw it."""
    check_outputs(files, [out])
    curves, notes = read_with_notes(files, **reading)
    for name, fact in _facts(curves).items():
        if fact:
            say(f"{name:9}{fact}")
    say("How it was read:")
    for note in notes:
        say(f"  {note}")
    with replacing(out) as scratch, warnings.catch_warnings():
        # matplotlib warns of each character in the curves' names that its font lacks.
        warnings.filterwarnings("ignore", "Glyph")
        curves.plot().savefig(scratch, dpi=130)
    say(f"Drew it in {out}")


def _facts(curves: Curves) -> dict[str, str]:
    """A line on each aspect of the curves. It is empty if the curves lack that aspect."""
    t = curves.t
    values = curves.observed_values
    groups = [f"{name} ({count})" for name, count in Counter(curves.groups or ()).items()]
    channels = ""
    if curves.channels:
        channels = f"{len(curves.channels)}: {listing(curves.channels, _MAX_LISTED_NAMES)}"
    missing = ""
    if curves.observed is not None:
        missing = f"{np.isnan(values).mean():.1%} of the values"
    return {
        "Curves": f"{len(curves):,}: {listing(curves.names, _MAX_LISTED_NAMES)}",
        "Channels": channels,
        "Groups": listing(groups),
        "Labels": listing(list(curves.labels or ()), _MAX_LISTED_NAMES),
        "Time": f"{len(t):,} points of {curves.time_label}, from {t[0]:g} to {t[-1]:g}",
        "Values": f"from {np.nanmin(values):g} to {np.nanmax(values):g}",
        "Missing": missing,
    }
