"""How fast an error falls: the slope of log error against the log of a parameter."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from warpbench.study.analysis.shared import without_key


class Slope(NamedTuple):
    """A fitted slope with its 95% interval, from `n` data sets. NaN where the data do not decide."""

    slope: float
    low: float
    high: float
    n: int
    failed: int


def fit_slope(scores: pd.DataFrame, along: str) -> Slope:
    """The least-squares slope of log(score) on log(parameter), with Student's interval.

    Each combination of the data's other parameters and the method's settings has an intercept of its own.
    Failed fits, and scores that are not positive, take no part.
    """
    failed = int(scores["failure"].count())
    usable = scores[(scores["value"] > 0) & (scores[along] > 0)]
    if usable[along].nunique() < 2:
        return Slope(np.nan, np.nan, np.nan, len(usable), failed)
    logs = np.log(usable[[along, "value"]].astype(float))
    other_parameters = usable["parameters"].map(lambda text: without_key(text, along))
    other_settings = usable["settings"].map(lambda text: without_key(text, along))
    lines = logs.groupby([usable["scenario"], usable["method"], other_parameters, other_settings])
    # Centring each line's points takes out its intercept.
    centred = logs - lines.transform("mean")
    x, y = centred.to_numpy().T
    if np.allclose(x, 0):
        return Slope(np.nan, np.nan, np.nan, len(usable), failed)
    slope = x @ y / (x @ x)
    freedom = len(usable) - lines.ngroups - 1
    margin = np.nan
    if freedom > 0:
        residual_variance = np.sum((y - slope * x) ** 2) / freedom
        margin = stdtrit(freedom, 0.975) * np.sqrt(residual_variance / (x @ x))
    return Slope(slope, slope - margin, slope + margin, len(usable), failed)


def slopes(scores: pd.DataFrame, keys: Sequence[str], along: str) -> pd.DataFrame:
    """A `Slope` for each combination of `keys`."""
    rows = []
    if along in scores:
        for group, part in scores.groupby(list(keys), dropna=False, sort=False):
            rows.append((*group, *fit_slope(part, along)))
    return pd.DataFrame(rows, columns=[*keys, *Slope._fields])
