"""How the methods stand, over all scenarios, in each, and on real data."""

from dataclasses import dataclass
from itertools import takewhile
from typing import NamedTuple

import numpy as np
import pandas as pd

from warpbench.metrics import FLOOR
from warpbench.study.analysis import ranking
from warpbench.study.analysis.harm import harm
from warpbench.study.analysis.subjects import rank_on_subjects, with_subjects
from warpbench.study.config.model import Study
from warpbench.study.store.scores import family_column, select

# The marks of real data judge a fit if there are any.
_REAL_ERRORS = ("mark_error", "held_out_error")
_RATIOS = ["ratio_to_best", "ratio_low", "ratio_high", "rank"]
_SHARES = ["share_left", "share_low", "share_high", "rank"]
# An interval over fewer fields than this is too wide to say anything.
_FEWEST_FIELDS = 3
# Advice warns of a method that does harm in at least this share of the fits.
OFTEN = 0.25


@dataclass(frozen=True)
class Recommendation:
    """For one family of curves: the methods that rank first, and those that often do harm.

    Attributes:
        experiments: Those of the family.
        share: How much of the error with no registration the first of the `methods` leaves.
        harmful: The share of the fits in which each did harm, the worst first.
        ties_with_none: Whether no method is shown to beat no registration.
    """

    family: str
    experiments: list[str]
    methods: list[str]
    share: float
    harmful: dict[str, float]
    ties_with_none: bool


class Standing(NamedTuple):
    """A method's error relative to another's, its 95% interval, and a rank that admits ties."""

    method: str
    ratio: float
    low: float
    high: float
    rank: int


def geometric_means(scores: pd.DataFrame, metric: str, floor: float) -> pd.DataFrame:
    """Scenarios by methods: the geometric mean of a metric, with `floor` added to keep zeros finite."""
    rows = select(scores, {"metric": metric})
    logs = rows.assign(value=np.log(rows["value"].clip(lower=0) + floor))
    return np.exp(logs.pivot_table("value", "scenario", "method"))


def in_study_order(study: Study, means: pd.DataFrame) -> pd.DataFrame:
    """Rows and columns in the order that the study names scenarios and methods."""
    scenarios = dict.fromkeys(e.scenario or name for name, e in study.experiments.items())
    methods = dict.fromkeys(m for e in study.experiments.values() for m in e.methods)
    return means.loc[[s for s in scenarios if s in means.index], [m for m in methods if m in means]]


def noise_ranks(scores: pd.DataFrame) -> pd.Series:
    """1 for each scenario's lowest noise variance, and so on. NaN if others have three and it has not."""
    if "noise_variance" not in scores:
        return pd.Series(np.nan, index=scores.index)
    levels = scores.groupby("scenario")["noise_variance"]
    counts = levels.transform("nunique")
    return levels.rank(method="dense").where(counts >= min(3, counts.max()))


def leading_errors(scores: pd.DataFrame) -> pd.DataFrame:
    """What the findings rest on: the weighted warp error of the noisy cells, as far as a study has them."""
    has_weighted = (scores["metric"] == "weighted_warp_rmse").any()
    errors = select(scores, {"metric": "weighted_warp_rmse" if has_weighted else "warp_rmse"})
    noisy = ranking.noisy_cells(errors)
    return (noisy if len(noisy) else errors).assign(metric="error")


def overall_ranking(scores: pd.DataFrame) -> list[Standing]:
    """Each method's leading error over the best method's, with a 95% interval over families."""
    return overall(leading_errors(scores))


def real_rankings(scores: pd.DataFrame) -> dict[str, list[Standing]]:
    """The share of the error left on real curves, by what it is taken over.

    That is all fields, with a 95% interval over them; or, if they are too few, each field's subjects.
    """
    fields = {name: order for name, order in _by_field(scores).items() if order}
    if len(fields) >= _FEWEST_FIELDS:
        ranks = ranking.rank_fields(ranking.first_metric(scores, _REAL_ERRORS))
        if order := _standings(ranks, _SHARES):
            return {f"over {len(fields)} fields": order}
    return {f"of {name}": order for name, order in fields.items()}


def _by_field(scores: pd.DataFrame) -> dict[str, list[Standing]]:
    rows = ranking.first_metric(with_subjects(scores), _REAL_ERRORS)
    fields = rows.groupby(family_column(rows))
    return {name: _standings(rank_on_subjects(part, []), _SHARES) for name, part in fields}


def agreement(simulated: list[Standing], real: list[Standing]) -> float:
    """Spearman's correlation of two rankings, over the methods that they share."""
    first, second = (pd.Series({s.method: s.ratio for s in one}) for one in (simulated, real))
    pairs = pd.concat([first, second], axis=1).dropna().rank()
    return float(pairs.corr().iloc[0, 1]) if len(pairs) > 2 else np.nan


def guide(study: Study, scores: pd.DataFrame, real: bool = False) -> list[Recommendation]:
    """What to use and what to avoid, for each family of scenarios or field of `real` data."""
    errors = ranking.first_metric(scores, _REAL_ERRORS) if real else leading_errors(scores)
    places = {name: k for k, name in enumerate(study.experiments)}
    errors = errors.sort_values("experiment", key=lambda names: names.map(places), kind="stable")
    families = dict(list(errors.groupby(family_column(errors), sort=False)))
    rankings = _by_field(scores) if real else {k: _within(part) for k, part in families.items()}
    advice = []
    for family, part in families.items():
        if not (order := rankings[family]):
            continue
        # An erratic method ties with any other, so the list ends at the first that is beaten or useless.
        tied = takewhile(lambda s: s.rank == 1 and s.method != "none", order)
        methods = [s.method for s in tied] or [order[0].method]
        harms = select(harm(part, scores, ["method"]), {"metric": "harmed"}).set_index("method")
        shares = harms["ours"].sort_values(ascending=False, kind="stable")
        harmful = shares[shares.round(9) >= OFTEN].to_dict()
        ties = any(s.method == "none" and s.rank == 1 for s in order[1:])
        experiments = list(part["experiment"].unique())
        advice.append(Recommendation(family, experiments, methods, order[0].ratio, harmful, ties))
    return advice


def _within(errors: pd.DataFrame) -> list[Standing]:
    """The methods in order over one family's data sets, with errors as shares of that of `none`."""
    order = _standings(ranking.rank_methods(errors.assign(scenario=""), ["scenario"]))
    plain = next((s.ratio for s in order if s.method == "none"), np.nan)
    return [Standing(s.method, s.ratio / plain, np.nan, np.nan, s.rank) for s in order]


def worst_ratios(means: pd.DataFrame) -> pd.Series:
    """How far each method falls behind the best in its worst scenario, given `geometric_means`."""
    return means.div(means.min(axis=1), axis=0).max(skipna=False).dropna()


def misled_by_sync(scores: pd.DataFrame, means: pd.DataFrame) -> list[bool]:
    """For each scenario with a Sync, whether the least Sync misses the least of the `means`."""
    sync = geometric_means(ranking.noisy_cells(scores), "sync", FLOOR).reindex(means.index)
    chosen = sync.dropna(how="all").idxmin(axis=1).items()
    return [means.loc[row, method] > 1.001 * means.loc[row].min() for row, method in chosen]


def overall(errors: pd.DataFrame) -> list[Standing]:
    """The methods in order, by the one metric in `errors`."""
    return _standings(ranking.rank_overall(errors)) if len(errors) else []


def _standings(long: pd.DataFrame, measures: list[str] = _RATIOS) -> list[Standing]:
    wide = long.pivot(index="method", columns="metric", values="ours").reindex(columns=measures)
    rows = wide.dropna(subset=[measures[0], "rank"]).sort_values(measures[0])
    return [Standing(*row) for row in rows.astype({"rank": int}).itertuples()]
