"""Stored fits: files that only grow, one pair for each process that writes to a folder.

Each version of each method has a folder, or "part", for every ten replicates. So a job reads only the
parts that it needs.

A `.fits` file holds packed fits end to end. Its `.index` has a line for each entry: a checksum, a
space, and the entry as JSON. Of several entries with one key, the latest counts. A damaged line or fit
counts as absent, so a killed job, a full disk or a bad copy costs those fits and no more.
"""

import json
import os
import time
from functools import cached_property
from pathlib import Path
from typing import Any
from uuid import uuid4
from zlib import crc32

# What is known of one fit. Every entry has a "key", the "run" that made it, and a "time". That of a
# failed fit has the reason as its "failure". That of a finished fit has:
#   "scores": for the identity of each metric, its values by name;
#   "place": the packed fit's file, start, size and checksum, unless the fit is the truth itself;
#   "curves": the checksum of the data;
#   "left_out": the names of the details that were not packed;
#   "seconds" and "by": the CPU time, and the versions of the software.
Entry = dict[str, Any]
# Set by judgement. The folders' names hold it, so changing it would hide the fits that are stored.
_REPLICATES_IN_A_PART = 10


def part_name(replicate: int | str) -> str:
    """The folder that has the fits of this replicate. A replicate that is a word is for tuning."""
    if isinstance(replicate, str):
        return "tuning"
    first = replicate - replicate % _REPLICATES_IN_A_PART
    return f"replicates-{first}-{first + _REPLICATES_IN_A_PART - 1}"


class Store:
    """One folder of fits."""

    def __init__(self, folder: str | Path) -> None:
        self.folder = Path(folder)
        # By process id. A forked child has a copy of this object, and must write to its own files.
        self._file_stems: dict[int, str] = {}

    @cached_property
    def entries(self) -> dict[str, Entry]:
        """The latest entry for each key. The files are read once, so others' later entries are missed."""
        found = []
        for path in sorted(self.folder.glob("*.index")):
            for line in path.read_bytes().split(b"\n"):
                checksum, _, text = line.partition(b" ")
                if checksum == _line_checksum(text):
                    found.append(json.loads(text))
        found.sort(key=lambda entry: entry["time"])
        return {entry["key"]: entry for entry in found}

    def add(self, entry: Entry, packed: bytes | None = None) -> Entry:
        """Append an entry, and the `packed` fit if given. Returns the entry with its time and any place."""
        self.folder.mkdir(parents=True, exist_ok=True)
        stem = self._file_stems.setdefault(os.getpid(), uuid4().hex[:12])
        # Nodes' clocks differ, and an entry must be later than the one that it replaces.
        replaced = self.entries.get(entry["key"], {})
        earliest = replaced.get("time", 0) + 1
        entry = entry | {"time": max(time.time_ns(), earliest)}
        if packed is not None:
            with (self.folder / f"{stem}.fits").open("ab") as file:
                entry["place"] = [stem, file.tell(), len(packed), crc32(packed)]
                file.write(packed)
        with (self.folder / f"{stem}.index").open("ab") as file:
            text = json.dumps(entry, separators=(",", ":")).encode()
            file.write(_line_checksum(text) + b" " + text + b"\n")
        self.entries[entry["key"]] = entry
        return entry

    def packed(self, entry: Entry) -> bytes | None:
        """An entry's fit, unless that is gone or damaged."""
        if "place" not in entry:
            return None
        stem, start, size, checksum = entry["place"]
        try:
            with (self.folder / f"{stem}.fits").open("rb") as file:
                file.seek(start)
                data = file.read(size)
        except OSError:
            return None
        return data if crc32(data) == checksum else None


def _line_checksum(text: bytes) -> bytes:
    return b"%08x" % crc32(text)
