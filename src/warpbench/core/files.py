"""Files that are whole: a reader sees the old one or the new one, and a part is refused."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from uuid import uuid4

from warpbench.core.errors import InputError


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a scratch path beside `path`, which takes its place if the block succeeds."""
    final = Path(path)
    final.parent.mkdir(parents=True, exist_ok=True)
    scratch = final.with_name(f".{final.stem}.{uuid4().hex[:8]}{final.suffix}")
    try:
        yield scratch
        scratch.replace(final)
    finally:
        scratch.unlink(missing_ok=True)


def write_text(path: str | os.PathLike[str], text: str) -> None:
    """Write UTF-8 text atomically."""
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8")


def damaged(path: str | Path, reason: object) -> InputError:
    """The error for a result file that cannot be trusted."""
    return InputError(f"{path} is damaged or incomplete ({reason}). Delete it and run again.")


def read_json(path: str) -> Any:
    """A result file, or an error that names it if it was cut short."""
    try:
        return json.loads(Path(path).read_bytes())
    except ValueError as error:
        raise damaged(path, error) from None
