"""The Lobachevsky University Electrocardiography Database 1.0.1. Reading needs the `real` extra.

Each of its 200 records has ten seconds of twelve leads, with the P, QRS and T waves marked on each.
"""

from collections.abc import Iterable
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from warpbench.core.curves import Curves
from warpbench.core.errors import InputError, listing, parsing, unknown
from warpbench.core.parameters import Count
from warpbench.core.sample import Sample
from warpbench.datasets import Dataset
from warpbench.datasets.download import verify
from warpbench.numerics.arrays import Array

LEADS = ("I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6")
_RECORDS = 200
_SAMPLES_PER_SECOND = 500
# One record in eight has no beat with all nine marks, so this leaves groups of about 20 patients.
_RECORDS_IN_A_GROUP = 25
# The curves keep one sample in this many, and so are at 250 Hz.
_THINNING = 2
# The times of the window about the marked R peak, in ms.
T = np.arange(-300.0, 501.0, 4.0)
# The symbols of a beat's marks: the onset, peak and end of the P wave, the QRS complex and the T wave.
_BEAT_SYMBOLS = "(p)(N)(t)"
_R_PEAK = _BEAT_SYMBOLS.index("N")


class _Beat(NamedTuple):
    """One heartbeat: all leads at the times `T`, and its nine marks in ms from the R peak."""

    values: Array
    marks: Array


def groups(folder: Path | None, *, first: Count = 1, last: Count = _RECORDS) -> list[list[int]]:
    """The records numbered from `first` to `last`, cut into runs of nearly equal length."""
    available = _records_in(folder) if folder else range(1, _RECORDS + 1)
    chosen = [number for number in available if first <= number <= last]
    if len(chosen) < 2:
        return []
    n_groups = max(1, round(len(chosen) / _RECORDS_IN_A_GROUP))
    bounds = [k * len(chosen) // n_groups for k in range(n_groups + 1)]
    return [chosen[start:end] for start, end in pairwise(bounds)]


def _records_in(folder: Path) -> list[int]:
    headers = (folder / _prefix(folder)).glob("*.hea")
    numbers = sorted(int(header.stem) for header in headers if header.stem.isdecimal())
    if not numbers:
        raise InputError(f"{folder} holds no LUDB records, such as data/1.hea and data/1.dat")
    return numbers


def files(records: Iterable[int], *, lead: str = "II", n_leads: int = 1) -> list[str]:
    """The files of the download that `beats` reads: the signals, and the marks of one lead."""
    return [name for number in records for name in _record_files(f"data/{number}", lead)]


def _record_files(stem: str, lead: str) -> list[str]:
    return [f"{stem}.{ending}" for ending in ("hea", "dat", lead.lower())]


@Dataset(
    credit="LUDB, heartbeats marked by cardiologists: Kalyakulina et al. (2020), PhysioNet, ODC-By 1.0",
    provides=("marks",),
    url="https://physionet.org/files/ludb/1.0.1/",
    checksums={
        "SHA256SUMS.txt": "cccef1f3529519db8f26a333c97a6872a7d0e3e5c64a1448b76b161fd87fb75f"
    },
    listing="SHA256SUMS.txt",
    patterns=("data/[0-9]*.*", "[0-9]*.*"),
)
def beats(
    folder: str | Path, records: Iterable[int], *, lead: str = "II", n_leads: int = 1
) -> Sample:
    """The middle one of each record's beats that have all nine marks of `lead` in their window.

    Curves are named "patient_<record>", and show that lead, or with `n_leads=12` all leads as channels.
    Records without such a beat are left out. The headers say mV, but their gains scale each lead of each
    record to span exactly 1, so heights cannot be compared between leads or patients.
    """
    if lead not in LEADS:
        raise unknown("lead", lead, LEADS)
    if n_leads not in (1, len(LEADS)):
        raise InputError(f"n_leads must be 1 or {len(LEADS)}, not {n_leads!r}")
    asked = list(records)
    found = {}
    for number in asked:
        beat = _middle_beat(Path(folder), number, lead)
        if beat is not None:
            found[f"patient_{number}"] = beat
    if len(found) < 2:
        raise InputError(
            f"fewer than two of the records {listing(asked)} in {folder} have a beat with all nine "
            f"marks on lead {lead}"
        )
    values = np.array([beat.values for beat in found.values()])
    marks = np.array([beat.marks for beat in found.values()])
    curves = Curves(T.copy(), values, tuple(found), "t_ms", channels=LEADS)
    if n_leads == 1:
        curves = curves.channel(LEADS.index(lead))
    return Sample(curves, marks=marks)


@cache
def _middle_beat(folder: Path, number: int, lead: str) -> _Beat | None:
    """The middle one of a record's beats that have all their marks in the window, if there is any."""
    from scipy.signal import resample_poly

    signals, annotations = _read(folder, number, lead)
    symbols = "".join(annotations.symbol)
    step_ms = 1000 / _SAMPLES_PER_SECOND
    usable = []
    for first in range(len(symbols)):
        if not symbols.startswith(_BEAT_SYMBOLS, first):
            continue
        marked_samples = annotations.sample[first : first + len(_BEAT_SYMBOLS)]
        r_peak = marked_samples[_R_PEAK]
        marks = step_ms * (marked_samples - r_peak)
        window = r_peak + (T / step_ms).astype(int)
        marks_in_window = T[0] <= marks[0] and marks[-1] <= T[-1]
        window_in_record = window[0] >= 0 and window[-1] < len(signals)
        if marks_in_window and window_in_record:
            usable.append((window, marks))
    if not usable:
        return None
    window, marks = usable[len(usable) // 2]
    # The thinning starts at this offset so that it keeps the window's samples.
    offset = window[0] % _THINNING
    thinned = resample_poly(signals[offset:], up=1, down=_THINNING, padtype="edge")
    return _Beat(thinned[window // _THINNING], marks)


def _read(folder: Path, number: int, lead: str) -> tuple[Array, Any]:
    """A record's signals, with a column for each lead, and the annotations of one lead."""
    try:
        import wfdb
    except ModuleNotFoundError:
        raise InputError("reading LUDB needs wfdb: pip install 'warpbench[real]'") from None
    name = f"{_prefix(folder)}{number}"
    verify("ludb", folder, _record_files(name, lead))
    stem = str(folder.resolve() / name)
    with parsing(f"record {number} in {folder} cannot be read"):
        record = wfdb.rdrecord(stem)
        annotations = wfdb.rdann(stem, lead.lower())
    if record.fs != _SAMPLES_PER_SECOND or _in_lower_case(record.sig_name) != _in_lower_case(LEADS):
        raise InputError(
            f"record {number} in {folder} does not have twelve leads at {_SAMPLES_PER_SECOND} Hz"
        )
    return record.p_signal, annotations


def _in_lower_case(names: Iterable[str]) -> list[str]:
    return [name.lower() for name in names]


def _prefix(folder: Path) -> str:
    """Records are in `data` as published, or else in the folder itself."""
    return "data/" if (folder / "data").is_dir() else ""
