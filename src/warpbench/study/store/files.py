"""Stored fits: files that only grow, one pair for each process that writes to a folder.

Each version of each method has a folder for every ten replicates, so that a job reads only its own part.

A `.fits` file holds packed fits end to end. Its `.index` has a line of JSON for each, after a checksum,
with its key, place and scores. Of several lines for one key the last counts. A damaged line or fit is
as good as absent, so a killed job, a full disk or a bad copy costs those fits and no more.
"""

import json
import os
import time
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any
from uuid import uuid4
from zlib import crc32

Entry = dict[str, Any]
_REPLICATES_IN_A_PART = 10


def part_name(replicate: int | str) -> str:
    """The folder that has the fits of this replicate. A word means a data set for tuning."""
    if isinstance(replicate, str):
        return "tuning"
    first = replicate - replicate % _REPLICATES_IN_A_PART
    return f"replicates-{first}-{first + _REPLICATES_IN_A_PART - 1}"


class Store:
    """One folder of fits."""

    def __init__(self, folder: str | Path) -> None:
        self.folder, self._stems = Path(folder), dict[int, str]()

    @cached_property
    def entries(self) -> dict[str, Entry]:
        """The latest entry for each key, as they stood when first asked for."""
        found = []
        for path in sorted(self.folder.glob("*.index")):
            lines = (line.partition(b" ") for line in path.read_bytes().split(b"\n"))
            found += [json.loads(text) for sum, _, text in lines if sum == b"%08x" % crc32(text)]
        return {entry["key"]: entry for entry in sorted(found, key=lambda entry: entry["time"])}

    def add(self, entry: Entry, packed: bytes | None = None) -> Entry:
        """Keep an entry, and with it a fit if it has a new one."""
        self.folder.mkdir(parents=True, exist_ok=True)
        stem = self._stems.setdefault(os.getpid(), uuid4().hex[:12])
        # Nodes' clocks differ, and an entry must outrank the one that it replaces.
        later = self.entries.get(entry["key"], {}).get("time", 0) + 1
        entry = entry | {"time": max(time.time_ns(), later)}
        if packed is not None:
            with (self.folder / f"{stem}.fits").open("ab") as file:
                entry["place"] = [stem, file.tell(), len(packed), crc32(packed)]
                file.write(packed)
        with (self.folder / f"{stem}.index").open("ab") as file:
            text = json.dumps(entry, separators=(",", ":")).encode()
            file.write(b"%08x %s\n" % (crc32(text), text))
        self.entries[entry["key"]] = entry
        return entry

    def packed(self, entry: Entry) -> bytes | None:
        """An entry's fit, unless that is gone or damaged."""
        with suppress(KeyError, OSError):
            stem, start, size, checksum = entry["place"]
            with (self.folder / f"{stem}.fits").open("rb") as file:
                file.seek(start)
                return data if crc32(data := file.read(size)) == checksum else None
        return None
