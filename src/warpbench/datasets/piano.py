"""The loudness of 22 pianists in each of four pieces, with the score's beats as marks."""

import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from warpbench.core.curves import Curves
from warpbench.core.errors import InputError
from warpbench.core.sample import Sample
from warpbench.datasets import Dataset
from warpbench.datasets.download import file_names, reading
from warpbench.numerics.arrays import Array, unit_grid

# The first and last beat of each excerpt, and the step between marks.
_EXCERPTS = {
    "Chopin_op10_no3": (0, 16, 0.5),
    "Chopin_op38": (12, 60, 3),
    "Mozart_K331_1st-mov": (0, 42, 3),
    "Schubert_D783_no15": (0, 42, 1),
}
_T, _MARGIN = unit_grid(601), 0.02
_STEP_SECONDS, _DECAY_SECONDS, _SMOOTHING_SECONDS = 0.005, 0.4, 0.04
# A key stroke: its first and last beat in the score, unless it is a wrong note, and its pitch, onset
# and velocity.
_NOTE = re.compile(
    r"^(?:snote\(.*,([-\d.]+),([-\d.]+),\[.*\]\)|insertion)-note\([^,]*,(\d+),(\d+),\d+,(\d+)", re.M
)


def groups(folder: Path | None) -> list[list[str]]:
    """The performances of each piece that has two or more."""
    files = file_names("piano", folder, "*.match")
    pieces = ([file for file in files if _piece(file) == piece] for piece in _EXCERPTS)
    if not (found := [piece for piece in pieces if len(piece) > 1]):
        raise InputError(f"{folder} needs two performances of one of {', '.join(_EXCERPTS)}")
    return found


@Dataset(
    credit="piano: the Vienna 4x22 Piano Corpus, mdw Vienna, with match files by CPJKU",
    provides=("marks", "held_out"),
    url="https://raw.githubusercontent.com/CPJKU/vienna4x22/decce458a2ae1fa41395fc71117180f91cff4aa4/match/",
    listing="SHA256SUMS.txt",
    patterns=("*.match",),
)
def performances(folder: Path, records: Iterable[str]) -> Sample:
    """One excerpt, stretched so that its first and last beats are at 2% and 98%. Pitch is held out."""
    found = {file.removesuffix(".match"): _performance(folder, file) for file in records}
    loudness, pitch, marks = map(np.array, zip(*found.values(), strict=True))
    curves, held_out = (Curves(_T, y, tuple(found), "share_of_excerpt") for y in (loudness, pitch))
    return Sample(curves, None, marks, held_out)


def _piece(file: str) -> str:
    return file.rpartition("_p")[0]


def _performance(folder: Path, file: str) -> tuple[Array, Array, Array]:
    """The loudness and the mean pitch on `_T`, and the marks."""
    from scipy.ndimage import gaussian_filter1d

    first, last, step = _EXCERPTS[_piece(file)]
    with reading("piano", folder, file) as path:
        starts, ends, pitches, onsets, velocities = _notes(path.read_text(encoding="utf-8"))
        # A beat is the median onset of its chord. Grace notes, which have no length, come early.
        beats = np.arange(first, last + step / 2, step)
        chords = (onsets[(starts == beat) & (ends > starts)] for beat in beats)
        played = np.array([np.median(chord) if len(chord) else np.nan for chord in chords])
        if not played[-1] > played[0]:
            raise ValueError(
                f"beats {first} and {last}, which bound the excerpt, were not both played"
            )
    length = (played[-1] - played[0]) / (1 - 2 * _MARGIN)
    times = played[0] + length * (_T - _MARGIN)
    # The smoothing reaches beyond the excerpt, by less than this second.
    fine = np.arange(times[0] - 1, times[-1] + 1, _STEP_SECONDS)
    ages = fine[:, None] - onsets
    energies = (velocities / 64) ** 2 * np.exp(-np.abs(ages) / _DECAY_SECONDS) * (ages >= 0)
    total = energies.sum(axis=1)
    # Before the first note, the pitch is middle C.
    contours = [np.sqrt(total), (energies @ pitches + 60e-9) / (total + 1e-9)]
    smoothed = gaussian_filter1d(contours, _SMOOTHING_SECONDS / _STEP_SECONDS)
    loudness, pitch = (np.interp(times, fine, y) for y in smoothed)
    return loudness, pitch, (played[1:-1] - times[0]) / length


def _notes(text: str) -> Array:
    """The five numbers of `_NOTE` as rows, with onsets in seconds."""
    settings = dict(re.findall(r"^info\((\w+),(.*)\)\.", text, re.M))
    if settings.get("matchFileVersion") != "1.0.0":
        raise ValueError("it is no match file of version 1.0.0")
    tick = 1e-6 * float(settings["midiClockRate"]) / float(settings["midiClockUnits"])
    notes = [[float(x or "nan") for x in note] for note in _NOTE.findall(text)]
    return (np.array(notes).reshape(-1, 5) * [1, 1, 1, tick, 1]).T
