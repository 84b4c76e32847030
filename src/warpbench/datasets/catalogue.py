"""The bundled data as curves."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from warpbench.core.curves import Curves
from warpbench.core.errors import unknown
from warpbench.datasets import dryer, nylon
from warpbench.datasets.bundle import ECG_RATE, WALKING_RATE, ecg_recording, read_columns
from warpbench.datasets.peaks import find_main_peaks
from warpbench.datasets.periods import cycle_length
from warpbench.datasets.segmentation import segment
from warpbench.numerics.arrays import midpoints

# The samples in a stride, which is two steps of this walker.
_STRIDE_SAMPLES = 64
# The derivatives of growth are evaluated at this many ages, from smoothing splines with this roughness
# penalty. Both were set by judgement.
_GROWTH_POINTS = 100
_GROWTH_PENALTY = 0.1


def load_dataset(name: str) -> Curves:
    """One of the bundled data sets. `warpbench list datasets` says what each is.

    Args:
        name: "growth", "growth-velocity", "growth-acceleration", "gait", "gait-angles", "pinch",
            "yeast", "ecg", "walking", "walking-axes", "exam-scores", "dryer" or "nylon".

    Returns:
        The curves, with their names, and with groups or channels if they have any.

    Raises:
        InputError: If there is no data set of that name.

    Examples:
        >>> import warpbench as wb
        >>> curves = wb.load_dataset("growth")
        >>> curves.values.shape
        (93, 31)
        >>> sorted(set(curves.groups))
        ['boy', 'girl']
    """
    if name not in BUNDLED:
        error = unknown("data set", name, BUNDLED)
        raise error
    return BUNDLED[name].load()


def _wide(file: str) -> Curves:
    """A file that has time in its first column, and a curve in each of the others."""
    columns = read_columns(file)
    time_name, *names = columns.keys()
    t, *values = columns.values()
    return Curves(t, np.array(values), tuple(names), time_name)


def _growth() -> Curves:
    heights = _wide("growth")
    return replace(heights, groups=tuple(name.rstrip("0123456789") for name in heights.names))


def _growth_derivative(order: int, first_age: float) -> Curves:
    """A smoothing spline through the differences of the heights, as James does it."""
    from scipy.interpolate import make_smoothing_spline

    growth = _growth()
    ages = growth.t
    differences = growth.values
    for _ in range(order):
        differences = np.diff(differences) / np.diff(ages)
        ages = midpoints(ages)
    t = np.linspace(first_age, ages[-1], _GROWTH_POINTS)
    values = [make_smoothing_spline(ages, row, lam=_GROWTH_PENALTY)(t) for row in differences]
    return replace(growth, t=t, values=np.array(values))


def _gait_angles() -> Curves:
    hip = _wide("gait_hip")
    knee = _wide("gait_knee")
    return replace(hip, values=np.stack([hip.values, knee.values], -1), channels=("hip", "knee"))


def _strides() -> Curves:
    """Acceleration over two steps. Each window starts halfway between two heel strikes."""
    columns = read_columns("walking")
    upward = -columns["y"]
    strikes = find_main_peaks(upward, cycle_length(upward), "up").main
    starts = midpoints(strikes)[::2].astype(int)
    starts = starts[starts + _STRIDE_SAMPLES <= len(upward)]
    windows = starts[:, None] + np.arange(_STRIDE_SAMPLES)
    strides = np.stack([columns["x"], upward, columns["z"]], -1)[windows]
    names = tuple(f"stride_{k + 1}" for k in range(len(strides)))
    t = np.arange(_STRIDE_SAMPLES) / WALKING_RATE
    return Curves(t, strides, names, "t_s", channels=("x", "up", "z"))


def _score_distributions() -> Curves:
    """Each school's empirical distribution function, from its count of pupils with each score."""
    columns = read_columns("exam_scores")
    groups, row = np.unique(columns["group"], return_inverse=True)
    scores, column = np.unique(columns["score"], return_inverse=True)
    counts = np.zeros((len(groups), len(scores)))
    np.add.at(counts, (row, column), columns["count"])
    shares = counts.cumsum(axis=1) / counts.sum(axis=1, keepdims=True)
    return Curves(scores, shares, tuple(f"school_{group:g}" for group in groups), "score")


class Bundled(NamedTuple):
    """What a bundled data set is, and the function that reads it."""

    summary: str
    load: Callable[[], Curves]


BUNDLED = {
    "growth": Bundled(
        "Heights of 93 children of the Berkeley growth study, in the groups boy and girl.", _growth
    ),
    "growth-velocity": Bundled(
        "The first derivative of those heights.",
        lambda: _growth_derivative(1, first_age=2.0),
    ),
    "growth-acceleration": Bundled(
        "The second derivative of those heights, from age 10.",
        lambda: _growth_derivative(2, first_age=10.0),
    ),
    "gait": Bundled(
        "Children's knee angles over one cycle of walking.", lambda: _wide("gait_knee")
    ),
    "gait-angles": Bundled("Their hip and knee angles, as two channels.", _gait_angles),
    "pinch": Bundled("Twenty records of the force of a pinch.", lambda: _wide("pinch")),
    "yeast": Bundled(
        "The expression of yeast genes over the cell cycle.", lambda: _wide("yeast_g1")
    ),
    "ecg": Bundled(
        "The heartbeats of MIT-BIH record 208, cut at their peaks.",
        lambda: segment(ecg_recording(), ECG_RATE),
    ),
    "walking": Bundled(
        "Upward acceleration over strides of level walking.", lambda: _strides().channel(1)
    ),
    "walking-axes": Bundled("Those strides with three channels: x, up and z.", _strides),
    "exam-scores": Bundled(
        "The distribution function of the scores of each of 19 Scottish schools.",
        _score_distributions,
    ),
    "dryer": Bundled(
        "Batches of an industrial dryer, each stretched from 0 to 1.",
        lambda: dryer.temperatures().curves,
    ),
    "nylon": Bundled(
        "Batches of a nylon autoclave, each stretched from 0 to 1.", lambda: nylon.batches().curves
    ),
}
