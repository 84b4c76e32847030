"""The Lobachevsky University Electrocardiography Database 1.0.1: which records a folder holds.

Kalyakulina et al. (2020), IEEE Access 8; PhysioNet, under ODC-By 1.0. Each of its 200 records has ten
seconds of twelve leads, on each of which cardiologists marked the P, QRS and T waves.
"""

from collections.abc import Sequence
from pathlib import Path

from warpbench.core.errors import InputError

N_RECORDS = 200
LEADS = ("I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6")
CHECKSUMS = "SHA256SUMS.txt"
# Written once the download is verified. It lies outside the results, so that every run shares it.
STAMP = "downloads/ludb/verified.txt"
# One record in eight has no beat with all nine marks, so this leaves groups of about 20 patients.
_RECORDS_IN_A_GROUP = 25


def data_folder(folder: str | Path) -> Path:
    """Where the records are: in `data` as published, or else in the folder itself."""
    inner = Path(folder, "data")
    return inner if inner.is_dir() else Path(folder)


def records_in(folder: str | Path) -> list[int]:
    """The numbers of the records that a folder has a header for."""
    stems = (path.stem for path in data_folder(folder).glob("*.hea"))
    if not (numbers := sorted(int(stem) for stem in stems if stem.isdecimal())):
        raise InputError(f"{folder} holds no LUDB records, such as data/1.hea and data/1.dat")
    return numbers


def groups(records: Sequence[int], first: int = 1, last: int = N_RECORDS) -> list[list[int]]:
    """The records numbered from `first` to `last`, cut into runs of nearly equal length."""
    chosen = [number for number in records if first <= number <= last]
    size = len(chosen)
    count = max(1, round(size / _RECORDS_IN_A_GROUP)) if size > 1 else 0
    return [chosen[k * size // count : (k + 1) * size // count] for k in range(count)]
