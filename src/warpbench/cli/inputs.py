"""What commands do first: read their input, and make sure that no output would harm it."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from warpbench.core.curves import Curves
from warpbench.core.errors import InputError, listing
from warpbench.io.reading import read_with_notes

Files = Path | Sequence[Path]


def paths(files: Files) -> list[Path]:
    """One file or folder, or several, as a list."""
    return [files] if isinstance(files, Path) else list(files)


def say(text: str) -> None:
    """Print a line without control characters, since text from a user's file could move the cursor."""
    print("".join(c if c.isprintable() else " " for c in text), flush=True)


def read(files: Files, reading: dict[str, Any]) -> tuple[Curves, list[str]]:
    """Read curves, and print how they were read. Those notes are returned too."""
    curves, notes = read_with_notes(files, **reading)
    count = f"{len(curves):,} curves" if len(curves) > 1 else f"{len(curves)} curve"
    channels = f" in the channels {listing(curves.channels, 12)}" if curves.channels else ""
    source = listing(paths(files), most=2)
    say(f"Read {count} of {len(curves.t):,} points{channels} from {source}: {'; '.join(notes)}")
    return curves, notes


def is_among(path: Path, inputs: Files) -> bool:
    """Whether `path` is one of the inputs, under any name."""
    return path.exists() and any(file.exists() and path.samefile(file) for file in paths(inputs))


def check_outputs(inputs: Files, outputs: Iterable[Path]) -> None:
    """Refuse outputs that cannot be written, would replace an input, or would be read as one later."""
    for path in outputs:
        if is_among(path, inputs):
            raise InputError(f"writing {path} would overwrite the input; choose another --out")
        if path.suffix == ".csv" and is_among(path.parent, inputs):
            raise InputError(f"{path} would be read as a curve next time; choose another --out")
        if path.is_dir():
            raise InputError(f"{path} is a folder, where a file should be written")
        for parent in path.parents:
            if parent.is_file():
                raise InputError(f"{parent} is a file, where --out needs a folder")
