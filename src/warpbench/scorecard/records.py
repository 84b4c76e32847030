"""A method's results on a suite, as JSON. A saved card and a published result are the same kind of file."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from warpbench import __version__
from warpbench.core.errors import InputError
from warpbench.core.files import write_text
from warpbench.scorecard.suites import FOLDER
from warpbench.study.run.environment import environment
from warpbench.study.store.scores import require_format

FORMAT = 1
# The file that holds the record in a card's folder.
CARD_FILE = "card.json"


@dataclass(frozen=True)
class Outcome:
    """How one fit went.

    Attributes:
        error: Its score, or None if it failed.
        failure: Why it failed.
        warned: Whether it issued a warning.
        seconds: Its CPU time, if that is known.
        reference_seconds: That of the reference method on the same data set, if it was timed there.
    """

    error: float | None = None
    failure: str | None = None
    warned: bool = False
    seconds: float | None = None
    reference_seconds: float | None = None


@dataclass(frozen=True)
class Record:
    """One method's outcome on each data set of a suite.

    Attributes:
        settings: What was run, as a study's config would say it.
        versions: Those of warpbench, of its libraries and of the method's own, and the CPU.
        designed_on: "scenarios" and "real", if the method was designed on those of the suites.
        tuned_on: The same, if only its settings were chosen there.
    """

    method: str
    suite: str
    suite_version: int
    settings: Mapping[str, Any]
    versions: Mapping[str, str]
    outcomes: Mapping[str, Outcome] = field(repr=False)
    designed_on: tuple[str, ...] = ()
    tuned_on: tuple[str, ...] = ()


def own_versions() -> dict[str, str]:
    """The versions of warpbench and of its libraries, and the CPU."""
    return {"warpbench": __version__, **environment()}


def write_record(path: Path, record: Record) -> None:
    """Write JSON with a line for each data set, so that two versions of it can be compared by eye."""
    head = {"format": FORMAT, **asdict(record)}
    outcomes = head.pop("outcomes")
    head_lines = [f" {json.dumps(key)}: {json.dumps(value)}," for key, value in head.items()]
    rows = []
    for name, outcome in outcomes.items():
        # Fields at their defaults are left out.
        known = {key: x for key, x in outcome.items() if x is not None and x is not False}
        rows.append(f"  {json.dumps(name)}: {json.dumps(known)}")
    lines = ["{", *head_lines, ' "outcomes": {', ",\n".join(rows), " }", "}"]
    write_text(path, "\n".join(lines) + "\n")


def read_record(path: Path) -> Record:
    """What `write_record` was given."""
    try:
        stored = json.loads(path.read_bytes())
        require_format(str(path), stored.pop("format"), FORMAT)
        stored["outcomes"] = {name: Outcome(**row) for name, row in stored["outcomes"].items()}
        stored["designed_on"] = tuple(stored["designed_on"])
        stored["tuned_on"] = tuple(stored["tuned_on"])
        return Record(**stored)
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(f"{path} is damaged, or is no scorecard ({error!r})") from None


def published_path(suite: str, method: str) -> Path:
    """Where the package keeps a method's results on a suite."""
    return FOLDER / suite / f"{method}.json"


@cache
def published_records(suite: str) -> dict[str, Record]:
    """The published results on a suite, by method."""
    records = map(read_record, sorted((FOLDER / suite).glob("*.json")))
    return {record.method: record for record in records}
