"""The fits that a batch has finished so far, so that a job that was killed goes on where it stopped."""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from warpbench.core.files import write_text
from warpbench.study.run import records


def path_of(output: str | Path) -> Path:
    """The journal of a batch: its identity, and then one line of JSON for each fit."""
    return records.beside(output, ".journal")


def length(output: Path) -> int:
    """How many fits the journal holds."""
    try:
        return max(path_of(output).read_bytes().count(b"\n") - 1, 0)
    except OSError:
        return 0


@contextmanager
def resumed(
    output: str, identity: str, unreliable: Callable[[Any], Any] = lambda _: False
) -> Iterator[tuple[list[Any], Callable[[Any], None]]]:
    """Yield the rows that earlier attempts at this very batch finished, and a way to add one.

    A last row that is `unreliable` is left out.
    """
    path, rows = path_of(output), []
    with suppress(OSError, ValueError):  # The last line may have been cut short.
        first, *lines = path.read_bytes().split(b"\n")
        for line in lines if first == identity.encode() else []:
            rows.append(json.loads(line))
    if rows and unreliable(rows[-1]):
        rows.pop()
    write_text(path, "".join(f"{line}\n" for line in (identity, *map(json.dumps, rows))))
    with path.open("a", encoding="utf-8") as file:

        def add(row: Any) -> None:
            rows.append(row)
            print(json.dumps(row), file=file, flush=True)

        yield rows, add
