"""JCAMP-DX: one spectrum, or several in a file. The `jcamp` package decodes the numbers."""

import io
import re
from contextlib import redirect_stdout
from typing import Any

import numpy as np

from warpbench.core.errors import InputError, parsing
from warpbench.io.notes import LeftOut
from warpbench.io.raw import Raw
from warpbench.numerics.arrays import Array

SIGNATURE = re.compile(rb"(?im)(^|\r)\s*##\s*(JCAMP.?DX|XYDATA|XYPOINTS)\s*=")
# Each block of a file starts with a title.
_BLOCK_START = re.compile(r"(?im)^(?=##\s*TITLE\s*=)")
_SPECTRUM = re.compile(r"(?im)^##\s*(XYDATA|XYPOINTS)\s*=")
_PEAKS = re.compile(r"(?im)^##\s*PEAK ?TABLE\s*=")
# The lines of evenly spaced values, each of which starts with its own X.
_EVEN_LINES = re.compile(r"(?ims)^##\s*XYDATA\s*=\s*\(X\+\+\(Y\.\.Y\)\)\n(.*?)(?=^##|\Z)")
# In the compressed form, a line that ends in a difference has its last value repeated on the next.
_ENDS_IN_DIFFERENCE = re.compile(r"[%J-Rj-r]\d*([S-Zs]\d*)?$")
# A line's X may be this many steps from where it should be. Programs disagree by one step on whether
# it is that of the line's first value or of the one before. The other half is a margin.
_MAX_STEPS_OFF = 1.5
# X values are taken to be rounded to at most this many decimals. Set by judgement.
_MAX_DECIMALS = 9

_DAMAGED = "it is JCAMP-DX, but damaged"


def read(text: str, notes: list[str]) -> Raw:
    """The spectra. Several are named by their titles, if those differ."""
    spectra = [_decoded(block) for block in _data_blocks(text, notes)]
    if not spectra:
        raise InputError("it is JCAMP-DX without XYDATA, as of NMR or 2D spectra; export it as CSV")
    units = {str(spectrum.get("xunits", "t")) for spectrum in spectra}
    if len(units) > 1:
        raise InputError(f"its spectra have different X units: {', '.join(sorted(units))}")
    notes.append("JCAMP-DX spectrum" if len(spectra) == 1 else f"{len(spectra)} JCAMP-DX spectra")

    titles = [str(spectrum.get("title", "")) for spectrum in spectra]
    titles_tell_apart = len(titles) > 1 and all(titles) and len(set(titles)) == len(titles)
    return Raw(
        values=[spectrum["y"] for spectrum in spectra],
        t=[spectrum["x"] for spectrum in spectra],
        names=titles if titles_tell_apart else [],
        time_name=units.pop(),
    )


def _data_blocks(text: str, notes: list[str]) -> list[str]:
    """The blocks that hold spectra, or else those that hold tables of peaks."""
    without_comments = [line.partition("$$")[0].strip() for line in text.splitlines()]
    blocks = _BLOCK_START.split("\n".join(line for line in without_comments if line))
    spectra = []
    peak_tables = []
    for block in blocks:
        if _SPECTRUM.search(block):
            spectra.append(block)
        elif _PEAKS.search(block):
            peak_tables.append(block)
    if spectra and peak_tables:
        notes.append(LeftOut(f"skipped {len(peak_tables)} tables of peaks"))
    return spectra or peak_tables


def _decoded(block: str) -> dict[str, Any]:
    """One block's "x", "y" and header fields, checked for damage."""
    try:
        import jcamp
    except ImportError:
        raise InputError("it is JCAMP-DX, which needs: pip install 'warpbench[jcamp]'") from None
    block = _without_trailing_peaks(block)
    even_part = _EVEN_LINES.search(block)
    lines = even_part[1].splitlines() if even_part else []
    # The package reports a failed check only by printing it.
    with parsing("it is JCAMP-DX that cannot be read"), redirect_stdout(io.StringIO()) as printed:
        spectrum: dict[str, Any] = jcamp.read(block.splitlines())
        numbers = [jcamp.parse(line) for line in lines]
    if "Y-Check" in printed.getvalue():
        raise InputError(f"{_DAMAGED}: it fails its Y check")
    n_values = len(spectrum["y"])
    n_expected = spectrum.get("npoints", len(spectrum["x"]))
    if n_values == 0 or n_values != len(spectrum["x"]) or n_values != n_expected:
        raise InputError(f"{_DAMAGED}: it has {n_values} of its {n_expected} points")
    if lines and n_values > 1:
        _check_x(spectrum, lines, numbers)
    return spectrum


def _without_trailing_peaks(block: str) -> str:
    """Cut off a table of peaks that follows the spectrum, which the package would read in its place."""
    spectrum = _SPECTRUM.search(block)
    peaks = _PEAKS.search(block, spectrum.end()) if spectrum else None
    return block[: peaks.start()] if peaks else block


def _check_x(spectrum: dict[str, Any], lines: list[str], numbers: list[list[float]]) -> None:
    """Each line must start where the values before it end, to within its rounding.

    The package's own check allows one unit of X. That is too much for a chemical shift in ppm, and too
    little for coarse steps.
    """
    x = spectrum["x"]
    factor = spectrum.get("xfactor", 1)
    step = (x[1] - x[0]) / factor
    n_values = [len(row) - 1 for row in numbers]
    n_repeated = [1 if _ENDS_IN_DIFFERENCE.search(line) else 0 for line in lines]
    values_before = np.r_[0, np.cumsum(np.subtract(n_values, n_repeated))[:-1]]
    expected_x = x[0] / factor + step * values_before

    written_x = np.array([row[0] for row in numbers], dtype=float)
    tolerance = _MAX_STEPS_OFF * abs(step) + 10.0 ** -_count_decimals(written_x)
    is_off = np.abs(written_x - expected_x) > tolerance
    if is_off.any():
        raise InputError(f"{_DAMAGED}: the line {lines[is_off.argmax()]!r:.30} fails its X check")


def _count_decimals(numbers: Array) -> int:
    """To how many decimals the numbers were rounded."""
    for decimals in range(_MAX_DECIMALS):
        if np.array_equal(numbers, numbers.round(decimals)):
            return decimals
    return _MAX_DECIMALS
