"""What a job is expected to take, and so what to ask of a cluster at each attempt."""

from math import ceil
from typing import NamedTuple

from warpbench.study.run.attempts import FITTING_ATTEMPTS

# The time to start, on a node with a slow file system and no compiled kernels. Set by judgement.
_SLOWEST_START_SECONDS = 90
# The limit is this many times the expected time, since nodes differ and `seconds` is a user's guess.
# Set by judgement.
_TIME_MARGIN = 3
# The memory for all of a small job's processes. Under SLURM, two processes of Snakemake hold 350 MB,
# and a small job of fits holds as much again.
BASE_MB = 800


class Cost(NamedTuple):
    """A job's expected CPU `seconds` and its `megabytes`, both beyond start-up.

    `spare_seconds` is the time that it may lose to fits that hang, or to work of unknown length.
    """

    seconds: float = 1.0
    megabytes: float = 0.0
    spare_seconds: float = 0.0

    def minutes(self, attempt: int) -> int:
        """The time limit. All but the spare time doubles with each attempt."""
        work = _SLOWEST_START_SECONDS + _TIME_MARGIN * self.seconds
        return ceil((work * _growth(attempt) + self.spare_seconds) / 60)

    def memory_mb(self, attempt: int) -> int:
        """The memory limit, which doubles with each attempt."""
        rounded_up = ceil((BASE_MB + self.megabytes) / 100) * 100
        return rounded_up * _growth(attempt)


def _growth(attempt: int) -> int:
    """The factor by which limits grow. The closing attempt fits nothing, so it has that of the first."""
    return 1 if attempt > FITTING_ATTEMPTS else int(2 ** (attempt - 1))
