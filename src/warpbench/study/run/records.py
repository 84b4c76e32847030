"""What made each result. A job leaves a record beside its outputs, and checks those of its inputs.

A record holds digests, and no times or places, so it stays true when results are copied elsewhere.
"""

import json
import os
from collections.abc import Iterable, Mapping
from hashlib import sha256
from pathlib import Path
from typing import Any

from warpbench.core.errors import InputError, listing
from warpbench.core.files import write_text

Record = dict[str, Any]
FOLDER = ".made"
UNRECORDED = "there is no record of what made it"
DAMAGED = "the file is damaged, or was changed after it was made"
# An archive ends with a checksum of each member, so its tail stands for gigabytes.
_ARCHIVE_TAIL = 2**20


def digest(value: Any) -> str:
    """A short hash of bytes, or of anything that JSON can hold."""
    data = value if isinstance(value, bytes) else json.dumps(value, default=str).encode()
    return sha256(data).hexdigest()[:20]


def source_digest(path: str | Path) -> str:
    """The hash of code or of a user's data, or "gone". A checkout may change the line ends of code."""
    try:
        data = Path(path).read_bytes()
    except FileNotFoundError:
        return "gone"
    return digest(data.replace(b"\r\n", b"\n") if Path(path).suffix == ".py" else data)


def contents(outputs: Iterable[str]) -> str | None:
    """One hash of a job's outputs, or None if any is missing."""
    parts = []
    for path in map(Path, outputs):
        if not path.is_file():
            return None
        with path.open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            file.seek(max(size - _ARCHIVE_TAIL, 0) if path.suffix == ".npz" else 0)
            parts.append((size, digest(file.read())))
    return digest(parts)


def beside(output: str | Path, suffix: str = ".record") -> Path:
    """Where the record of the job with this first output is kept."""
    return Path(output).parent / FOLDER / (Path(output).name + suffix)


def read(output: str | Path) -> Record:
    """A result's record, which is empty if there is none that can be read."""
    try:
        record = json.loads(beside(output).read_bytes())
    except (OSError, ValueError):
        return {}
    return record if isinstance(record, dict) else {}


def why_stale(outputs: list[str], origin: Mapping[str, Any]) -> str | None:
    """Why outputs that exist are not those that the planned `origin` would give, or None."""
    record = read(outputs[0])
    if "identity" not in record:
        return UNRECORDED
    if record["identity"] == origin["identity"]:
        return None if record.get("contents") == contents(outputs) else DAMAGED
    then, now = set(record.get("files", [])), set(origin.get("files", []))
    names = [{entry.rpartition(" ")[0] for entry in only} for only in (then - now, now - then)]
    return f"{listing(sorted(names[0] & names[1]), most=3) or 'the config'} changed"


def check_inputs(making: Mapping[str, Any]) -> dict[str, str]:
    """Refuse to start from anything but what the plan expects. Returns the inputs' contents."""
    check_sources(making)
    used = {}
    for name, (outputs, identity) in making["inputs"].items():
        if cause := why_stale(outputs, {"identity": identity}):
            cause = (
                cause if cause in (UNRECORDED, DAMAGED) else "other config, code or data made it"
            )
            raise InputError(
                f"{outputs[0]} is not the planned result: {cause}. "
                "Run snakemake again, and it will be made anew."
            )
        used[name] = read(outputs[0])["contents"]
    return used


def check_sources(making: Mapping[str, Any]) -> None:
    """Refuse if code or data were edited in the middle of the run."""
    if edited := [p for p, planned in making["sources"].items() if source_digest(p) != planned]:
        raise InputError(f"{listing(edited)} changed after this run was planned; start it again")


def write(outputs: list[str], origin: Mapping[str, Any], **notes: Any) -> None:
    """Record that the outputs are whole, and where they come from."""
    record = {**origin, "contents": contents(outputs), **notes}
    write_text(beside(outputs[0]), json.dumps(record))
