"""What made a file of scores, as its own metadata say."""

import json
import shutil
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from warpbench import __version__
from warpbench.core.files import damaged, replacing

# The provenance of a file that notes none, as those of the first release do not.
_FIRST_RELEASE = b'{"release": "0.1.0", "by": [], "fits": []}'


def read_provenance(path: str) -> dict[str, Any]:
    """What a file of scores notes of its making, such as its `identity` and the `release` that wrote it.

    `by` lists the versions of the software that the fits ran under. `fits` says where they are kept, as
    pairs. The first of a pair is the experiment, scenario, parameters, method and settings. The second is
    the method's version, the hash `Trial.family`, the number of the cell, and the method's arguments.
    """
    try:
        notes = pq.read_schema(path).metadata or {}
    except (pa.ArrowException, OSError) as error:
        raise damaged(path, type(error).__name__) from None
    made = json.loads(notes.get(b"warpbench_made", _FIRST_RELEASE))
    return {**made, "identity": notes.get(b"warpbench_identity", b"").decode()}


def origin_of(path: str, absent: Sequence[str] = ()) -> str:
    """A label for scores that this run did not make, and that lack the `absent` methods."""
    origin = f"stored scores of warpbench {read_provenance(path)['release']}, not refitted"
    return f"{origin}, and without {', '.join(absent)}" if absent else origin


def copy_if_of_another_release(path: str, release: str) -> None:
    """Keep a copy of scores that another `release` made. They may have taken days to compute."""
    copy = Path(path).with_suffix(f".{release}.parquet")
    if release != __version__ and not copy.exists():
        with replacing(copy) as scratch:
            shutil.copyfile(path, scratch)
