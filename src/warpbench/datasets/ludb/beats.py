"""One marked heartbeat from each patient of LUDB. Reading needs the `real` extra."""

from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from scipy.signal import resample_poly

from warpbench.core.curves import Curves
from warpbench.core.errors import InputError, listing, unknown
from warpbench.core.sample import Sample
from warpbench.datasets.ludb import LEADS, data_folder
from warpbench.datasets.ludb.download import verify
from warpbench.numerics.arrays import Array

# The window about the marked R peak, in ms, at 250 Hz: every second sample of the records' 500 Hz.
T = np.arange(-300.0, 501.0, 4.0)
_RATE, _THINNING = 500, 2
# The onset, peak and end of the P wave, the QRS complex and the T wave.
_MARKS, _R_PEAK = "(p)(N)(t)", 4


def beats(folder: str | Path, records: Iterable[int], lead: str = "II", n_leads: int = 1) -> Sample:
    """The middle one of each record's beats that have all nine marks of `lead` in their window.

    Curves are in mV, are named "patient_<record>", and show that lead, or with `n_leads=12` all leads as
    channels. Records without such a beat are left out.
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
    stem = data_folder(folder).resolve() / str(number)
    verify(folder, [f"{number}.{suffix}" for suffix in ("hea", "dat", lead.lower())])
    try:
        record, notes = wfdb.rdrecord(str(stem)), wfdb.rdann(str(stem), lead.lower())
    except Exception as error:  # wfdb has no error of its own for a file that it cannot parse.
        raise InputError(f"record {number} in {folder} cannot be read: {error}") from None
    if record.fs != _RATE or [n.lower() for n in record.sig_name] != [n.lower() for n in LEADS]:
        raise InputError(f"record {number} in {folder} does not have twelve leads at {_RATE} Hz")
    return record.p_signal, notes
