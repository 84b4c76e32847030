"""The loudness of 22 pianists in each of four pieces, with the score's beats as marks."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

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

# The next six were set by judgement.
_T = unit_grid(601)
# The first and the last beat lie this share of the range from its ends.
_MARGIN = 0.02
# A note's energy falls by a factor of e in this time.
_DECAY_SECONDS = 0.4
# Loudness and pitch are computed with this step, and then smoothed by a Gaussian of this width.
_STEP_SECONDS = 0.005
_SMOOTHING_SECONDS = 0.04
# They are computed this far beyond the excerpt, which is farther than the smoothing reaches.
_PADDING_SECONDS = 1

# A key stroke at the middle of MIDI's range of velocities has energy 1.
_UNIT_VELOCITY = 64
# A key stroke: its first and last beat in the score, unless it is a wrong note, and its pitch, onset
# and velocity.
_NOTE = re.compile(
    r"^(?:snote\(.*,([-\d.]+),([-\d.]+),\[.*\]\)|insertion)-note\([^,]*,(\d+),(\d+),\d+,(\d+)", re.M
)


class _Notes(NamedTuple):
    """The key strokes of a performance. Beats are NaN for a wrong note, and onsets are in seconds."""

    first_beats: Array
    last_beats: Array
    pitches: Array
    onsets: Array
    velocities: Array


class _Performance(NamedTuple):
    """The loudness and the mean pitch at the times `_T`, and the times of the inner beats."""

    loudness: Array
    pitch: Array
    marks: Array


def groups(folder: Path | None) -> list[list[str]]:
    """The performances of each piece that has two or more."""
    files = file_names("piano", folder, "*.match")
    by_piece = [[file for file in files if _piece(file) == piece] for piece in _EXCERPTS]
    found = [its_files for its_files in by_piece if len(its_files) > 1]
    if not found:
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
    names = tuple(found)
    loudness = np.array([performance.loudness for performance in found.values()])
    pitch = np.array([performance.pitch for performance in found.values()])
    marks = np.array([performance.marks for performance in found.values()])
    held_out = Curves(_T, pitch, names, "share_of_excerpt")
    return Sample(Curves(_T, loudness, names, "share_of_excerpt"), marks=marks, held_out=held_out)


def _piece(file: str) -> str:
    """The piece in a file's name, which is what comes before the pianist's number, such as "_p01"."""
    return file.rpartition("_p")[0]


def _performance(folder: Path, file: str) -> _Performance:
    """Read one performance, and stretch its excerpt onto `_T`, with `_MARGIN` to spare at each end."""
    first, last, step = _EXCERPTS[_piece(file)]
    with reading("piano", folder, file) as path:
        notes = _parse_notes(path.read_text(encoding="utf-8"))
        beats = np.arange(first, last + step / 2, step)
        beat_times = np.array([_time_of_beat(notes, beat) for beat in beats])
        if not beat_times[-1] > beat_times[0]:
            raise ValueError(
                f"beats {first} and {last}, which bound the excerpt, were not both played"
            )
    duration = (beat_times[-1] - beat_times[0]) / (1 - 2 * _MARGIN)
    seconds = beat_times[0] + duration * (_T - _MARGIN)
    loudness, pitch = _loudness_and_pitch(notes, seconds)
    marks = (beat_times[1:-1] - seconds[0]) / duration
    return _Performance(loudness, pitch, marks)


def _time_of_beat(notes: _Notes, beat: float) -> float:
    """The median onset of the beat's chord, or NaN if it was not played."""
    # Grace notes have no length in the score, and are played early.
    has_length = notes.last_beats > notes.first_beats
    onsets = notes.onsets[(notes.first_beats == beat) & has_length]
    return np.median(onsets) if len(onsets) else np.nan


def _loudness_and_pitch(notes: _Notes, seconds: Array) -> tuple[Array, Array]:
    """The square root of the notes' total energy, and their mean pitch weighted by energy."""
    from scipy.ndimage import gaussian_filter1d

    fine = np.arange(seconds[0] - _PADDING_SECONDS, seconds[-1] + _PADDING_SECONDS, _STEP_SECONDS)
    since_onset = fine[:, None] - notes.onsets
    decay = np.exp(-np.abs(since_onset) / _DECAY_SECONDS)
    energies = np.where(since_onset >= 0, (notes.velocities / _UNIT_VELOCITY) ** 2 * decay, 0.0)
    total_energy = energies.sum(axis=1)
    # The tiny terms make the pitch 60, which is middle C, before the first note.
    mean_pitch = (energies @ notes.pitches + 60e-9) / (total_energy + 1e-9)
    width = _SMOOTHING_SECONDS / _STEP_SECONDS
    loudness, pitch = gaussian_filter1d([np.sqrt(total_energy), mean_pitch], width)
    return np.interp(seconds, fine, loudness), np.interp(seconds, fine, pitch)


def _parse_notes(text: str) -> _Notes:
    """The key strokes in a match file."""
    settings = dict(re.findall(r"^info\((\w+),(.*)\)\.", text, re.M))
    if settings.get("matchFileVersion") != "1.0.0":
        raise ValueError("it is no match file of version 1.0.0")
    seconds_per_tick = 1e-6 * float(settings["midiClockRate"]) / float(settings["midiClockUnits"])
    rows = [[float(field or "nan") for field in note] for note in _NOTE.findall(text)]
    first_beats, last_beats, pitches, ticks, velocities = np.array(rows).reshape(-1, 5).T
    return _Notes(first_beats, last_beats, pitches, ticks * seconds_per_tick, velocities)
