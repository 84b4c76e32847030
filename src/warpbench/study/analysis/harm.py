"""How often a method leaves more error than no registration does, and whether it says so."""

from collections.abc import Sequence

import pandas as pd

from warpbench.study.analysis.means import cells_of, stratified_mean
from warpbench.study.analysis.ranking import shares_left
from warpbench.study.store.scores import FIT_KEYS, family_column

WARNED = "details.warned"
# A method that leaves the curves alone may differ from `none` by rounding. So an error that exceeds
# that of `none` by no more than this share is no harm. Set by judgement.
_MAX_HARMLESS_EXCESS = 1e-6


def does_harm(shares: pd.Series) -> pd.Series:
    """Which fits did harm, given their errors as shares of that of `none`."""
    return shares > 1 + _MAX_HARMLESS_EXCESS


def harm(errors: pd.DataFrame, scores: pd.DataFrame, keys: Sequence[str]) -> pd.DataFrame:
    """Four shares of the fits in `errors`, for each combination of `keys`.

    - `harmed` is the share that left more error than `none` on the same data set.
    - `doubled` is the share that left over twice as much.
    - `warned_if_harmed` is the share of the harmful fits that warned.
    - `warned_otherwise` is the share of the other fits that warned.

    `errors` are the rows of one metric. `scores` are all the rows, and tell which fits warned. Each family
    counts once, and each scenario once within it. `n` counts the fits behind a share.
    """
    fit_keys = [key for key in FIT_KEYS if key in scores]
    warned = scores[scores["metric"] == WARNED].set_index(fit_keys)["value"].rename("_warned")
    fits = shares_left(errors).join(warned, on=fit_keys)
    fits = fits[fits["method"] != "none"]
    rows = []
    for group, part in fits.groupby(list(keys), sort=False, dropna=False):
        scored = part.dropna(subset="value")
        weights = _weights(scored)
        n_failed = part["failure"].count()
        for name, flags in _flags(scored).items():
            cells = cells_of(scored.loc[flags.index])
            share = stratified_mean(flags.to_numpy(float), cells, weights[flags.index].to_numpy())
            rows.append((*group, name, share.value, share.se, len(flags), n_failed))
    return pd.DataFrame(rows, columns=[*keys, "metric", "ours", "se", "n", "failed"])


def _weights(fits: pd.DataFrame) -> pd.Series:
    """Weights that add up to 1 in each family, and to the same in each scenario of a family."""
    scenarios_in_family = fits.groupby(family_column(fits))["scenario"].transform("nunique")
    fits_in_scenario = fits.groupby("scenario")["value"].transform("size")
    return 1 / (scenarios_in_family * fits_in_scenario)


def _flags(fits: pd.DataFrame) -> dict[str, pd.Series]:
    """For each of the four shares, a yes or a no for every fit that it is taken over."""
    harmed = does_harm(fits["value"])
    return {
        "harmed": harmed,
        "doubled": fits["value"] > 2,
        "warned_if_harmed": fits["_warned"][harmed].dropna(),
        "warned_otherwise": fits["_warned"][~harmed].dropna(),
    }
