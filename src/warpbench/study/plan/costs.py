"""Estimates of each job's time and memory. docs/reference/clusters.md has the measurements."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from warpbench.core.parameters import keywords
from warpbench.methods import built_in
from warpbench.scenarios import scenario_defaults
from warpbench.study.config.experiments import Experiment
from warpbench.study.config.methods import Method
from warpbench.study.plan.limits import BASE_MB, Cost
from warpbench.study.run.supervision import MAX_TIMEOUTS_IN_A_ROW

# These are rough figures, set by judgement. They serve only for limits, batches and the printed plan.
# Starting Python, and importing numba and SciPy.
START_SECONDS = 1.0
# Taking further scores of a stored fit.
SCORING_SECONDS = 0.02
# A fit by a user's method, if the config does not say.
_USUAL_FIT_SECONDS = 0.05
# Drawing a data set, apart from what its size adds.
_SECONDS_PER_DATA_SET = 0.005
_SECONDS_PER_DRAWN_VALUE = 1e-7
# Reading one score, and making a table or a figure of it.
_SECONDS_PER_SCORE = 1e-5
# The memory for libraries, in a job that compiles or that reads scores.
_LIBRARIES_MB = 400
# The time allowed for work of unknown length, in a job that has no time-outs.
_SPARE_SECONDS = 600
# The size assumed for curves whose size only running the user's code would tell.
_USUAL_CURVES = 50
_USUAL_POINTS = 1000
# A parameter as large as this is taken to be no count of curves, points or draws.
_MAX_COUNT = 1e12

# The next four are about twice what was measured.
# A fit holds this many arrays the size of its curves.
_COPIES = 40
# A sampler holds this many more for each draw.
_COPIES_PER_DRAW = 6
# A job of fits holds the entry and the row of each.
_BYTES_PER_FIT = 30_000
# A job that reads scores holds them all.
_BYTES_PER_SCORE = 1200

_BYTES_PER_VALUE = 8
# The limit of `run/datasets.py` on the values that are stored for a cell. Importing it would be slow.
_MAX_STORED_VALUES = 1_000_000

COMPILING = Cost(seconds=4, megabytes=_LIBRARIES_MB, spare_seconds=_SPARE_SECONDS)


def size(experiment: Experiment, cell: Mapping[str, Any]) -> int:
    """Roughly how many values one data set holds."""
    if experiment.file and Path(experiment.file).is_file():
        return max(Path(experiment.file).stat().st_size // _BYTES_PER_VALUE, 1)
    given = experiment.params | dict(cell)
    if experiment.scenario:
        given = scenario_defaults(experiment.scenario) | given
    curves_in_blocks = _as_count(given.get("block_size")) * _as_count(given.get("n_blocks"))
    n_curves = curves_in_blocks or _as_count(given.get("n_curves")) or _USUAL_CURVES
    n_points = _as_count(given.get("n_points")) or _USUAL_POINTS
    return n_curves * n_points


def seconds_per_fit(method: Method) -> float:
    """The mean CPU time of a fit, as the config or else the method itself declares it."""
    if method.seconds:
        return method.seconds
    return built_in(method.method).seconds if method.method else _USUAL_FIT_SECONDS


def of_fits(method: Method, n_fits: int, seconds: float, largest: int) -> Cost:
    """The cost of a job of fits by one method. `largest` counts the values in its largest data set."""
    copies = _COPIES + _COPIES_PER_DRAW * _most_draws(method)
    if method.memory_mb:
        megabytes: float = method.memory_mb - BASE_MB
    else:
        megabytes = 1e-6 * (_BYTES_PER_VALUE * largest * copies + _BYTES_PER_FIT * n_fits)
    lost_to_timeouts = min(n_fits, MAX_TIMEOUTS_IN_A_ROW) * method.timeout
    return Cost(seconds, megabytes, spare_seconds=lost_to_timeouts)


def _most_draws(method: Method) -> int:
    """The most posterior draws that a fit of the method returns, or 0 if it has no `n_draws`."""
    defaults = keywords(built_in(method.method).function) if method.method else {}
    fixed = (defaults | method.params).get("n_draws")
    return max(_as_count(n_draws) for n_draws in [fixed, *method.grid.get("n_draws", [])])


def of_drawing(sizes: list[int], replicates: int) -> Cost:
    """The cost of drawing each replicate of cells of these sizes."""
    n_values = 0
    for cell_size in sizes:
        is_stored = cell_size * replicates <= _MAX_STORED_VALUES
        n_values += cell_size * replicates if is_stored else cell_size  # Else it is drawn once.
    seconds = _SECONDS_PER_DRAWN_VALUE * n_values + _SECONDS_PER_DATA_SET * replicates * len(sizes)
    megabytes = 1e-6 * _BYTES_PER_VALUE * max(sizes) * _COPIES
    return Cost(seconds, megabytes, _SPARE_SECONDS)


def of_reading(n_scores: int, seconds: float = 1.0) -> Cost:
    """The cost of a job that holds `n_scores` at once, and takes `seconds` apart from them."""
    seconds += _SECONDS_PER_SCORE * n_scores
    megabytes = _LIBRARIES_MB + 1e-6 * _BYTES_PER_SCORE * n_scores
    return Cost(seconds, megabytes, _SPARE_SECONDS)


def _as_count(value: Any) -> int:
    """A parameter as a count, or 0 if it cannot be one."""
    if isinstance(value, int | float) and abs(value) < _MAX_COUNT:
        return max(int(value), 0)
    return 0
