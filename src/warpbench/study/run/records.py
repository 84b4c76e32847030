"""What made each result. A job leaves a record beside its outputs, and checks those of its inputs.

A record holds digests, and no times or places, so it stays true when results are copied elsewhere.
"""

import hashlib
import json
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from warpbench import __version__
from warpbench.core.errors import InputError, listing
from warpbench.core.files import write_text
from warpbench.sources.imports import is_ours

Record = dict[str, Any]
FOLDER = ".made"
UNRECORDED = "there is no record of what made it"
DAMAGED = "the file is damaged, or was changed after it was made"


def digest(value: Any) -> str:
    """A short hash of bytes, or of anything that JSON can hold."""
    data = value if isinstance(value, bytes) else json.dumps(value, default=str).encode()
    return hashlib.sha256(data).hexdigest()[:20]


def file_digest(path: str | Path) -> str:
    """The hash of every byte of a file, or "gone"."""
    try:
        with Path(path).open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()[:20]
    except FileNotFoundError:
        return "gone"


def contents(outputs: Iterable[str]) -> str:
    """One hash of a job's outputs."""
    return digest([file_digest(path) for path in outputs])


def beside(output: str | Path, suffix: str = ".record") -> Path:
    """Where the record of the job with this first output is kept."""
    return Path(output).parent / FOLDER / (Path(output).name + suffix)


def read(output: str | Path) -> Record:
    """A result's record, which is empty if there is none that can be read."""
    with suppress(OSError, ValueError):
        if isinstance(record := json.loads(beside(output).read_bytes()), dict):
            return record
    return {}


def why_stale(outputs: list[str], origin: Mapping[str, Any], whole: bool = True) -> str | None:
    """Why outputs that exist are not those that the planned `origin` would give, or None."""
    record = read(outputs[0])
    if "identity" not in record:
        return UNRECORDED
    if record["identity"] == origin["identity"]:
        return DAMAGED if whole and record.get("contents") != contents(outputs) else None
    if record.get("release") != __version__:
        return "another release made it"
    then, now = set(record.get("files", [])), set(origin.get("files", []))
    names = [{entry.rpartition(" ")[0] for entry in only} for only in (then - now, now - then)]
    return f"{listing(sorted(names[0] & names[1]), most=3) or 'the config'} changed"


def check_inputs(making: Mapping[str, Any]) -> dict[str, str]:
    """Refuse to start from anything but what the plan expects. Returns the inputs' contents."""
    check_sources(making)
    used = {}
    for name, (outputs, identity) in making["inputs"].items():
        # Data sets are large, and each is verified as it is read.
        if cause := why_stale(outputs, {"identity": identity}, not outputs[0].endswith(".npz")):
            if cause not in (UNRECORDED, DAMAGED):
                cause = "other config, code or data made it"
            raise InputError(
                f"{outputs[0]} is not the planned result: {cause}. "
                "Run snakemake again to make it anew, or add --config refit=never to use scores as they are."
            )
        used[name] = read(outputs[0])["contents"]
    return used


def check_sources(making: Mapping[str, Any]) -> None:
    """Refuse if code or data were edited in the middle of the run."""
    if edited := [p for p, planned in making["sources"].items() if file_digest(p) != planned]:
        raise InputError(f"{listing(edited)} changed after this run was planned; start it again")


def edit_guard(making: Mapping[str, Any]) -> Callable[[], None]:
    """A `check_sources` for the user's own files, quick enough to precede the storing of every fit."""
    own = {path: raw for path, raw in making.get("sources", {}).items() if not is_ours(path)}
    verified: list[Any] = []

    def check() -> None:
        if (stamps := [Path(path).stat().st_ctime_ns for path in own]) != verified:
            check_sources({"sources": own})
            verified[:] = stamps

    return check


def write(outputs: list[str], origin: Mapping[str, Any], **notes: Any) -> None:
    """Record that the outputs are whole, and where they come from."""
    record = {**origin, "contents": contents(outputs), "release": __version__, **notes}
    write_text(beside(outputs[0]), json.dumps(record))
    beside(outputs[0], ".progress").unlink(missing_ok=True)


def note_progress(output: str, share: float) -> None:
    """Tell whoever watches the run how much of a job is done."""
    with suppress(OSError):
        beside(output).parent.mkdir(parents=True, exist_ok=True)
        beside(output, ".progress").write_text(str(share))
