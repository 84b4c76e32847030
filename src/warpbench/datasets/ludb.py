"""The Lobachevsky University Electrocardiography Database 1.0.1. Reading needs the `real` extra.

Each of its 200 records has ten seconds of twelve leads, with the P, QRS and T waves marked on each.
"""

from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from warpbench.core.curves import Curves
from warpbench.core.errors import InputError, listing, parsing, unknown
from warpbench.core.parameters import Count
from warpbench.core.sample import Sample
from warpbench.datasets import Dataset
from warpbench.datasets.download import verify
from warpbench.numerics.arrays import Array

LEADS = ("I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6")
# One record in eight has no beat with all nine marks, so this leaves groups of about 20 patients.
_RECORDS, _RECORDS_IN_A_GROUP = 200, 25
# The window about the marked R peak, in ms, at 250 Hz: every second sample of the records' 500 Hz.
T = np.arange(-300.0, 501.0, 4.0)
_RATE, _THINNING = 500, 2
# The onset, peak and end of the P wave, the QRS complex and the T wave.
_MARKS, _R_PEAK = "(p)(N)(t)", 4


def groups(folder: Path | None, *, first: Count = 1, last: Count = _RECORDS) -> list[list[int]]:
    """The records numbered from `first` to `last`, cut into runs of nearly equal length."""
    present = list(range(1, _RECORDS + 1))
    if folder:
        stems = (path.stem for path in (folder / _prefix(folder)).glob("*.hea"))
        if not (present := sorted(int(stem) for stem in stems if stem.isdecimal())):
            raise InputError(f"{folder} holds no LUDB records, such as data/1.hea and data/1.dat")
    chosen = [number for number in present if first <= number <= last]
    size = len(chosen)
    count = max(1, round(size / _RECORDS_IN_A_GROUP)) if size > 1 else 0
    return [chosen[k * size // count : (k + 1) * size // count] for k in range(count)]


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
    found = {n: beat for n in asked if (beat := _beat(Path(folder), n, lead)) is not None}
    if len(found) < 2:
        raise InputError(
            f"fewer than two of the records {listing(asked)} in {folder} have a beat with all nine "
            f"marks on lead {lead}"
        )
    values, marks = (np.array(part) for part in zip(*found.values(), strict=True))
    curves = Curves(T.copy(), values, tuple(f"patient_{n}" for n in found), "t_ms", channels=LEADS)
    return Sample(curves.channel(LEADS.index(lead)) if n_leads == 1 else curves, marks=marks)


@cache
def _beat(folder: Path, number: int, lead: str) -> tuple[Array, Array] | None:
    """All leads in the window, and the marks in ms."""
    from scipy.signal import resample_poly

    signals, notes = _read(folder, number, lead)
    symbols, step = "".join(notes.symbol), 1000 / _RATE
    usable = []
    for k in (k for k in range(len(symbols)) if symbols.startswith(_MARKS, k)):
        samples = notes.sample[k : k + len(_MARKS)]
        marks = step * (samples - samples[_R_PEAK])
        window = samples[_R_PEAK] + (T / step).astype(int)
        if T[0] <= marks[0] and marks[-1] <= T[-1] and window[0] >= 0 and window[-1] < len(signals):
            usable.append((window, marks))
    if not usable:
        return None
    window, marks = usable[len(usable) // 2]
    thinned = resample_poly(signals[window[0] % _THINNING :], 1, _THINNING, padtype="edge")
    return thinned[window // _THINNING], marks


def _read(folder: Path, number: int, lead: str) -> tuple[Array, Any]:
    try:
        import wfdb
    except ModuleNotFoundError:
        raise InputError("reading LUDB needs wfdb: pip install 'warpbench[real]'") from None
    name = f"{_prefix(folder)}{number}"
    verify("ludb", folder, _record_files(name, lead))
    stem = str(folder.resolve() / name)
    with parsing(f"record {number} in {folder} cannot be read"):
        record, notes = wfdb.rdrecord(stem), wfdb.rdann(stem, lead.lower())
    if record.fs != _RATE or [n.lower() for n in record.sig_name] != [n.lower() for n in LEADS]:
        raise InputError(f"record {number} in {folder} does not have twelve leads at {_RATE} Hz")
    return record.p_signal, notes


def _prefix(folder: Path) -> str:
    """Records are in `data` as published, or else in the folder itself."""
    return "data/" if (folder / "data").is_dir() else ""
