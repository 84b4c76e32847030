"""What a job is expected to take, and so what to ask of a cluster. docs/clusters.md has the measurements."""

from collections.abc import Mapping, Sequence
from math import ceil
from pathlib import Path
from typing import Any, NamedTuple

from warpbench.core.parameters import keywords
from warpbench.methods import built_in
from warpbench.metrics import BY_CURVE, DETAIL_PREFIX, known_metrics
from warpbench.scenarios import scenario_defaults
from warpbench.study.config.experiments import Experiment
from warpbench.study.config.methods import Method
from warpbench.study.run.supervision import MOST_TIMEOUTS_IN_A_ROW
from warpbench.study.store.trials import Reuse, Trial

# Starting Python, and importing numba and SciPy.
_START_SECONDS = 1.0
# On a node with a slow file system and a cold kernel cache.
_SLOWEST_START_SECONDS = 90
# Nodes differ, and `seconds` is a user's guess.
_TIME_MARGIN = 3
_BASE_MB = 600
# Twice what was measured: a fit holds so many arrays of the size of its curves, a sampler so many
# more for each draw, and a summary so many bytes for each score.
_COPIES, _COPIES_PER_DRAW = 40, 6
_BYTES_PER_SCORE, _SECONDS_PER_SCORE = 1200, 1e-5
_SECONDS_PER_DRAWN_VALUE, _SECONDS_PER_ROW, _SCORING_SECONDS = 1e-7, 2e-4, 0.02
# For curves whose size only running the user's code would tell.
_USUAL_CURVES, _USUAL_POINTS = 50, 1000


class Cost(NamedTuple):
    """A job's `fits`, its expected CPU `seconds` and its `megabytes`, both beyond start-up.

    `patience` is the time that it may lose to fits that hang. `repeats` of the fits were made before.
    """

    fits: int = 0
    seconds: float = 1.0
    megabytes: float = 0.0
    patience: float = 0.0
    repeats: int = 0

    @property
    def total_seconds(self) -> float:
        """The expected time, with start-up."""
        return _START_SECONDS + self.seconds

    def minutes(self, attempt: int) -> int:
        """The time limit. All but the time-outs doubles with each attempt."""
        work = _SLOWEST_START_SECONDS + _TIME_MARGIN * self.seconds
        return ceil((work * 2 ** (attempt - 1) + self.patience) / 60)

    def memory_mb(self, attempt: int) -> int:
        """The memory limit, which doubles with each attempt."""
        return ceil((_BASE_MB + self.megabytes) / 100) * 100 * 2 ** (attempt - 1)


def size(experiment: Experiment, cell: Mapping[str, Any]) -> int:
    """Roughly how many values one data set holds."""
    if experiment.file and Path(experiment.file).is_file():
        return max(Path(experiment.file).stat().st_size // 8, 1)
    given = experiment.params | dict(cell)
    if experiment.scenario:
        given = scenario_defaults(experiment.scenario) | given
    in_blocks = _count(given.get("block_size")) * _count(given.get("n_blocks"))
    curves = in_blocks or _count(given.get("n_curves")) or _USUAL_CURVES
    return curves * (_count(given.get("n_points")) or _USUAL_POINTS)


def of_trial(trial: Trial, reuse: Reuse, seconds: float) -> Cost:
    """What is left to do of a trial, if fitting and scoring it take `seconds`."""
    if (entry := reuse.entry(trial)) is None:
        return Cost(1, seconds)
    unscored = reuse.unscored(trial, entry)
    for name in unscored:  # The method must run again for a detail that was left out.
        metric = known_metrics().get(name.removesuffix(BY_CURVE))
        if (metric.detail if metric else name.removeprefix(DETAIL_PREFIX)) in entry["left_out"]:
            return Cost(1, seconds, repeats=1)
    return Cost(0, _SECONDS_PER_ROW + (min(seconds, _SCORING_SECONDS) if unscored else 0))


def of_fits(method: Method, trials: Sequence[Cost], largest: int) -> Cost:
    """Trials of one method, whose `largest` data set has so many values."""
    defaults = keywords(built_in(method.method).function) if method.method else {}
    draws = [(defaults | method.params).get("n_draws"), *method.grid.get("n_draws", [])]
    copies = _COPIES + _COPIES_PER_DRAW * max(map(_count, draws))
    megabytes = method.memory_mb - _BASE_MB if method.memory_mb else 8e-6 * largest * copies
    fits, seconds, _, _, repeats = map(sum, zip(Cost(seconds=0), *trials, strict=True))
    patience = min(len(trials), MOST_TIMEOUTS_IN_A_ROW) * method.timeout
    return Cost(fits, seconds, megabytes, patience, repeats)


def of_drawing(sizes: list[int], replicates: int) -> Cost:
    """Drawing each replicate of cells of these sizes. A cell too large to store is drawn once."""
    values = sum(n * replicates if n * replicates <= 1e6 else n for n in sizes)
    seconds = _SECONDS_PER_DRAWN_VALUE * values + 0.005 * replicates * len(sizes)
    return Cost(seconds=seconds, megabytes=8e-6 * max(sizes) * _COPIES, patience=600)


def of_reading(scores: int, seconds: float = 1.0) -> Cost:
    """A job that holds so many scores at once. A figure may also run fits of unknown length."""
    seconds += _SECONDS_PER_SCORE * scores
    return Cost(seconds=seconds, megabytes=400 + 1e-6 * _BYTES_PER_SCORE * scores, patience=600)


def _count(value: Any) -> int:
    return max(int(value), 0) if isinstance(value, int | float) and abs(value) < 1e12 else 0
