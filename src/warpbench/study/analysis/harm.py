"""How often a method leaves more error than no registration does, and whether it says so."""

from collections.abc import Sequence

import pandas as pd

from warpbench.study.analysis.means import cells_of, stratified_mean
from warpbench.study.analysis.ranking import shares_left
from warpbench.study.store.scores import FIT_KEYS, family_column

WARNED = "details.warned"
# A method that leaves the curves alone may differ from `none` by rounding.
_ROUNDING = 1e-6


def does_harm(shares: pd.Series) -> pd.Series:
    """Which fits did harm, given their errors as shares of that of `none`."""
    return shares > 1 + _ROUNDING


def harm(errors: pd.DataFrame, scores: pd.DataFrame, keys: Sequence[str]) -> pd.DataFrame:
    """Shares of the fits in `errors`, for each combination of `keys`. `scores` say which fits warned.

    `harmed` is the share that left more error than `none` on the same data set, and `doubled` over twice
    as much. `warned_if_harmed` and `warned_otherwise` are the shares of those and of the rest that warned.
    Each family counts once, and each scenario once within it. `n` counts the fits behind a share.
    """
    fit = [key for key in FIT_KEYS if key in scores]
    warned = scores[scores["metric"] == WARNED].set_index(fit)["value"].rename("_warned")
    fits, rows = shares_left(errors).join(warned, on=fit), []
    for group, part in fits[fits["method"] != "none"].groupby(list(keys), sort=False, dropna=False):
        done = part.dropna(subset="value")
        scenarios = done.groupby(family_column(done))["scenario"].transform("nunique")
        weights = 1 / (scenarios * done.groupby("scenario")["value"].transform("size"))
        harmed = does_harm(done["value"])
        measures = {
            "harmed": harmed,
            "doubled": done["value"] > 2,
            "warned_if_harmed": done["_warned"][harmed].dropna(),
            "warned_otherwise": done["_warned"][~harmed].dropna(),
        }
        rows += [
            (
                *group,
                name,
                *_share(x, weights[x.index], done.loc[x.index]),
                len(x),
                part["failure"].count(),
            )
            for name, x in measures.items()
        ]
    return pd.DataFrame(rows, columns=[*keys, "metric", "ours", "se", "n", "failed"])


def _share(flags: pd.Series, weights: pd.Series, fits: pd.DataFrame) -> tuple[float, float]:
    """A weighted mean, and its Monte Carlo error."""
    mean = stratified_mean(flags.to_numpy(float), cells_of(fits), weights.to_numpy())
    return mean.value, mean.se
