"""A job of fits is attempted several times, each with more memory and time.

A scheduler may kill the whole job for the sake of one fit, or fail it though it ends well. So a job
notes in a journal when each fit starts and ends. The next attempt reads there which fits were killed.
"""

import os
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TextIO

from warpbench.sources.snapshot import digest

# The number of attempts that run fits. If the last of them is killed too, one more attempt, the closing
# one, only records that. Set by judgement: the last has eight times the memory of the first.
FITTING_ATTEMPTS = 4
# The environment variable that holds the name of the run.
RUN_VARIABLE = "WARPBENCH_RUN"


def run_name() -> str:
    """The name of the run that this process is a part of."""
    return os.environ[RUN_VARIABLE]


def run_folder() -> Path:
    """Where the run's processes leave notes for one another. It is safe to delete between runs."""
    return Path(".snakemake/warpbench", run_name())


class Journal:
    """The starts and ends of one job's fits, over all its attempts in this run."""

    def __init__(self, path: Path) -> None:
        self.path = path

    @classmethod
    def of(cls, spec_path: str | Path) -> "Journal":
        """The journal of the job with this spec."""
        return cls(run_folder() / f"{digest(Path(spec_path).as_posix())}.journal")

    def kills(self) -> Counter[str]:
        """For the key of each fit, how often it was started and did not end."""
        return Counter(self._keys("start")) - Counter(self._keys("end"))

    def n_ended(self) -> int:
        """How many fits have ended."""
        return len(set(self._keys("end")))

    @contextmanager
    def writing(self) -> Iterator[TextIO]:
        """The file, open for lines of "start KEY" and "end KEY". Each is written at once."""
        self.path.parent.mkdir(parents=True, exist_ok=True)
        with self.path.open("a", encoding="utf-8", buffering=1) as file:
            yield file

    def clear(self) -> None:
        """Forget all fits."""
        self.path.unlink(missing_ok=True)

    def _keys(self, event: str) -> list[str]:
        """The keys of the fits in the lines of one event, "start" or "end"."""
        try:
            lines = self.path.read_text(encoding="utf-8").splitlines()
        except FileNotFoundError:
            return []
        keys = []
        for line in lines:
            if line.startswith(event):
                _, _, key = line.partition(" ")
                keys.append(key)
        return keys


@dataclass(frozen=True)
class Attempt:
    """One attempt at a job, counted from 1."""

    journal: Journal
    number: int = 1

    @property
    def is_closing(self) -> bool:
        """Whether this is the last attempt, which records killed fits as failures and does not retry them."""
        return self.number > FITTING_ATTEMPTS
