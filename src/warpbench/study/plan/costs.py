"""Estimates of each job's time and memory. docs/clusters.md has the measurements."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from warpbench.core.parameters import keywords
from warpbench.methods import built_in
from warpbench.scenarios import scenario_defaults
from warpbench.study.config.experiments import Experiment
from warpbench.study.config.methods import Method
from warpbench.study.plan.limits import BASE_MB, Cost
from warpbench.study.run.supervision import MOST_TIMEOUTS_IN_A_ROW

# Starting Python, and importing numba and SciPy.
START_SECONDS = 1.0
# Taking further scores of a stored fit.
SCORING_SECONDS = 0.02
COMPILING = Cost(seconds=4, megabytes=400, patience=600)
# A fit by a user's method, if the config does not say.
_USUAL_SECONDS = 0.05
# The next four are about twice what was measured. A fit holds so many arrays the size of its curves.
_COPIES = 40
# A sampler holds so many more for each draw.
_COPIES_PER_DRAW = 6
# A job of fits holds the entry and the row of each.
_BYTES_PER_FIT = 30_000
_BYTES_PER_SCORE = 1200
_SECONDS_PER_SCORE = 1e-5
_SECONDS_PER_DRAWN_VALUE = 1e-7
# For curves whose size only running the user's code would tell.
_USUAL_CURVES = 50
_USUAL_POINTS = 1000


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


def seconds_per_fit(method: Method) -> float:
    """The mean CPU time of a fit, as the config or else the method itself declares it."""
    if method.seconds:
        return method.seconds
    return built_in(method.method).seconds if method.method else _USUAL_SECONDS


def of_fits(method: Method, n_fits: int, seconds: float, largest: int) -> Cost:
    """A job of fits by one method, whose `largest` data set has so many values."""
    defaults = keywords(built_in(method.method).function) if method.method else {}
    draws = [(defaults | method.params).get("n_draws"), *method.grid.get("n_draws", [])]
    copies = _COPIES + _COPIES_PER_DRAW * max(map(_count, draws))
    estimate = 1e-6 * (8 * largest * copies + _BYTES_PER_FIT * n_fits)
    megabytes = method.memory_mb - BASE_MB if method.memory_mb else estimate
    patience = min(n_fits, MOST_TIMEOUTS_IN_A_ROW) * method.timeout
    return Cost(seconds, megabytes, patience)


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
