"""JCAMP-DX: one spectrum, or several in a file. The `jcamp` package decodes the numbers."""

import io
import re
from contextlib import redirect_stdout
from typing import Any

import numpy as np

from warpbench.core.errors import InputError, parsing
from warpbench.io.notes import LeftOut
from warpbench.io.raw import Raw

MARK = re.compile(rb"(?im)(^|\r)\s*##\s*(JCAMP.?DX|XYDATA|XYPOINTS)\s*=")
_TITLE = re.compile(r"(?im)^(?=##\s*TITLE\s*=)")
_SPECTRUM = re.compile(r"(?im)^##\s*(XYDATA|XYPOINTS)\s*=")
_PEAKS = re.compile(r"(?im)^##\s*PEAK ?TABLE\s*=")
# The lines of evenly spaced values, each of which starts with its own X.
_LINES = re.compile(r"(?ims)^##\s*XYDATA\s*=\s*\(X\+\+\(Y\.\.Y\)\)\n(.*?)(?=^##|\Z)")
# In the compressed form, a line that ends in a difference has its last value repeated on the next.
_ENDS_IN_DIFFERENCE = re.compile(r"[%J-Rj-r]\d*([S-Zs]\d*)?$")
# Writers disagree on whether a line's X is that of its first value or the one before.
_STEPS_OFF = 1.5


def read(text: str, notes: list[str]) -> Raw:
    """The spectra. Several are named by their titles, if those differ."""
    lines = (line.partition("$$")[0].strip() for line in text.splitlines())
    blocks = _TITLE.split("\n".join(filter(None, lines)))
    chosen = [block for block in blocks if _SPECTRUM.search(block)]
    peak_tables = [
        block for block in blocks if _PEAKS.search(block) and not _SPECTRUM.search(block)
    ]
    if chosen and peak_tables:
        notes.append(LeftOut(f"skipped {len(peak_tables)} tables of peaks"))
    spectra = [_spectrum(block) for block in chosen or peak_tables]
    if not spectra:
        raise InputError("it is JCAMP-DX without XYDATA, as of NMR or 2D spectra; export it as CSV")
    units = {str(spectrum.get("xunits", "t")) for spectrum in spectra}
    if len(units) > 1:
        raise InputError(f"its spectra have different X units: {', '.join(sorted(units))}")
    notes.append("JCAMP-DX spectrum" if len(spectra) == 1 else f"{len(spectra)} JCAMP-DX spectra")
    titles = [str(spectrum.get("title", "")) for spectrum in spectra]
    names = titles if 1 < len(set(filter(None, titles))) == len(titles) else []
    return Raw([one["y"] for one in spectra], [one["x"] for one in spectra], names, units.pop())


def _spectrum(block: str) -> dict[str, Any]:
    try:
        import jcamp
    except ImportError:
        raise InputError("it is JCAMP-DX, which needs: pip install 'warpbench[jcamp]'") from None
    with parsing("it is JCAMP-DX that cannot be read"), redirect_stdout(io.StringIO()) as faults:
        # A table of peaks after the spectrum would take its place.
        start = _SPECTRUM.search(block)
        peaks = _PEAKS.search(block, start.end()) if start else None
        block = block[: peaks.start()] if peaks else block
        found: dict[str, Any] = jcamp.read(block.splitlines())
        even = _LINES.search(block)
        lines = even[1].splitlines() if even else []
        numbers = [jcamp.parse(line) for line in lines]
    damaged = "it is JCAMP-DX, but damaged"
    if "Y-Check" in faults.getvalue():
        raise InputError(f"{damaged}: it fails its Y check")
    expected = found.get("npoints", len(found["x"]))
    if not 0 < len(found["y"]) == len(found["x"]) == expected:
        raise InputError(f"{damaged}: it has {len(found['y'])} of its {expected} points")
    if lines and len(found["x"]) > 1:
        _check_x(found, lines, numbers)
    return found


def _check_x(found: dict[str, Any], lines: list[str], numbers: list[list[float]]) -> None:
    """Each line must start where the values before it end, to within its rounding.

    The package allows one unit of X, which is too much for a shift in ppm and too little for coarse steps.
    """
    factor = found.get("xfactor", 1)
    step = (found["x"][1] - found["x"][0]) / factor
    counts = [len(row) - 1 for row in numbers]
    repeats = [bool(_ENDS_IN_DIFFERENCE.search(line)) for line in lines]
    places = np.r_[0, np.cumsum(np.subtract(counts, repeats))[:-1]]
    written = np.array([row[0] for row in numbers], dtype=float)
    decimals = next((k for k in range(9) if np.array_equal(written, written.round(k))), 9)
    misses = np.abs(written - (found["x"][0] / factor + step * places))
    is_off = misses > _STEPS_OFF * abs(step) + 10.0**-decimals
    if is_off.any():
        line = lines[is_off.argmax()]
        raise InputError(f"it is JCAMP-DX, but damaged: the line {line!r:.30} fails its X check")
