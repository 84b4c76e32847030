"""What `warpbench show` does."""

import warnings
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from warpbench.cli.inputs import Files, check_outputs, say
from warpbench.core.errors import listing
from warpbench.core.files import replacing
from warpbench.io.reading import read_with_notes


def show(files: Files, reading: dict[str, Any], out: Path) -> None:
    """Say what the files hold and how that was decided, and draw it."""
    check_outputs(files, [out])
    curves, notes = read_with_notes(files, **reading)
    values = curves.observed_values
    groups = [f"{name} ({count})" for name, count in Counter(curves.groups or ()).items()]
    facts = {
        "Curves": f"{len(curves):,}: {listing(curves.names, 12)}",
        "Channels": curves.channels and f"{len(curves.channels)}: {listing(curves.channels, 12)}",
        "Groups": listing(groups),
        "Labels": listing(list(curves.labels or ()), 12),
        "Time": f"{len(curves.t):,} points of {curves.time_label}, from {curves.t[0]:g} to {curves.t[-1]:g}",
        "Values": f"from {np.nanmin(values):g} to {np.nanmax(values):g}",
        "Missing": curves.observed is not None and f"{np.isnan(values).mean():.1%} of the values",
    }
    for name, fact in facts.items():
        if fact:
            say(f"{name:9}{fact}")
    say("How it was read:")
    for note in notes:
        say(f"  {note}")
    with replacing(out) as scratch, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        curves.plot().savefig(scratch, dpi=130)
    say(f"Drew it in {out}")
