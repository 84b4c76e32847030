"""What a job is expected to take, and so what to ask of a cluster at each attempt."""

from math import ceil
from typing import NamedTuple

from warpbench.study.run.attempts import FITTING_ATTEMPTS

# On a node with a slow file system and a cold kernel cache.
_SLOWEST_START_SECONDS = 90
# Nodes differ, and `seconds` is a user's guess.
_TIME_MARGIN = 3
# For all of a job's processes. Under SLURM two of Snakemake hold 350 MB, and a small job of fits as much.
BASE_MB = 800


class Cost(NamedTuple):
    """A job's expected CPU `seconds` and its `megabytes`, both beyond start-up.

    `patience` is the time that it may lose to fits that hang.
    """

    seconds: float = 1.0
    megabytes: float = 0.0
    patience: float = 0.0

    def minutes(self, attempt: int) -> int:
        """The time limit. All but the time-outs doubles with each attempt."""
        work = _SLOWEST_START_SECONDS + _TIME_MARGIN * self.seconds
        return ceil((work * _growth(attempt) + self.patience) / 60)

    def memory_mb(self, attempt: int) -> int:
        """The memory limit, which doubles with each attempt."""
        return ceil((BASE_MB + self.megabytes) / 100) * 100 * _growth(attempt)


def _growth(attempt: int) -> int:
    """The closing attempt fits nothing, so it gets the limits of the first."""
    return 1 if attempt > FITTING_ATTEMPTS else int(2 ** (attempt - 1))
