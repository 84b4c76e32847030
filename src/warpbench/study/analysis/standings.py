"""How the methods stand, over all scenarios, in each, and on real data."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from warpbench.study.analysis.ranking import FLOOR, noisy_cells, rank_methods, rank_overall
from warpbench.study.analysis.subjects import rank_on_subjects, with_subjects
from warpbench.study.config.model import Study
from warpbench.study.store.scores import select


@dataclass(frozen=True)
class Recommendation:
    """For one situation: the methods that rank first, their warp error, and the next best."""

    situation: str
    methods: list[str]
    error: float
    runner_up: str | None
    ratio: float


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
    """1 for each scenario's lowest noise variance, 2 for the next, and so on."""
    if "noise_variance" not in scores:
        return pd.Series(np.nan, index=scores.index)
    return scores.groupby("scenario")["noise_variance"].rank(method="dense")


def leading_errors(scores: pd.DataFrame) -> pd.DataFrame:
    """What the findings rest on: the weighted warp error of the noisy cells, as far as a study has them."""
    has_weighted = (scores["metric"] == "weighted_warp_rmse").any()
    errors = select(scores, {"metric": "weighted_warp_rmse" if has_weighted else "warp_rmse"})
    noisy = noisy_cells(errors)
    return (noisy if len(noisy) else errors).assign(metric="error")


def overall_ranking(scores: pd.DataFrame) -> list[Standing]:
    """Each method's leading error over the best method's, with a 95% interval over scenarios."""
    return overall(leading_errors(scores))


def real_rankings(scores: pd.DataFrame) -> dict[str, list[Standing]]:
    """For each kind of real evidence: the share of the error left, with a 95% interval over subjects."""
    rows = with_subjects(scores)
    marks, twelve = (
        rows["score"] == "mark_error",
        rows.index.isin(select(rows, {"n_leads": 12}).index),
    )
    kinds = {
        "held-out channels": ~marks,
        "marks": marks & ~twelve,
        "marks, from twelve leads": marks & twelve,
    }
    found = {
        kind: _standings(rank_on_subjects(rows[chosen], []), "share_left", "share")
        for kind, chosen in kinds.items()
    }
    return {kind: standings for kind, standings in found.items() if standings}


def agreement(simulated: list[Standing], real: list[Standing]) -> float:
    """Spearman's correlation of two rankings, over the methods that they share."""
    first, second = (pd.Series({s.method: s.ratio for s in one}) for one in (simulated, real))
    pairs = pd.concat([first, second], axis=1).dropna().rank()
    return float(pairs.corr().iloc[0, 1]) if len(pairs) > 2 else np.nan


def advice_by_scenario(study: Study, scores: pd.DataFrame) -> list[Recommendation]:
    """Which methods to use for each scenario."""
    errors = leading_errors(scores)
    order = in_study_order(study, geometric_means(errors, "error", FLOOR)).index
    return [_advice(name, errors[errors["scenario"] == name]) for name in order]


def worst_ratios(means: pd.DataFrame) -> pd.Series:
    """How far each method falls behind the best in its worst scenario, given `geometric_means`."""
    return means.div(means.min(axis=1), axis=0).max(skipna=False).dropna()


def misled_by_sync(scores: pd.DataFrame, means: pd.DataFrame) -> list[bool]:
    """For each scenario with a Sync, whether the least Sync misses the least of the `means`."""
    sync = geometric_means(noisy_cells(scores), "sync", FLOOR).reindex(means.index)
    chosen = sync.dropna(how="all").idxmin(axis=1).items()
    return [means.loc[row, method] > 1.001 * means.loc[row].min() for row, method in chosen]


def overall(errors: pd.DataFrame) -> list[Standing]:
    """The methods in order, by the one metric in `errors`."""
    return _standings(rank_overall(errors), "ratio_to_best", "ratio") if len(errors) else []


def _standings(long: pd.DataFrame, value: str, prefix: str) -> list[Standing]:
    names = [value, f"{prefix}_low", f"{prefix}_high", "rank"]
    wide = long.pivot(index="method", columns="metric", values="ours").reindex(columns=names)
    rows = wide.dropna(subset=[value, "rank"]).sort_values(value).itertuples()
    return [
        Standing(method, ratio, low, high, int(rank)) for method, ratio, low, high, rank in rows
    ]


def _advice(situation: str, errors: pd.DataFrame) -> Recommendation:
    standings = _standings(rank_methods(errors, ["scenario"]), "ratio_to_best", "ratio")
    top = min(s.rank for s in standings)
    first, rest = (
        [s.method for s in standings if s.rank == top],
        [s for s in standings if s.rank > top],
    )
    error = np.exp(np.log(errors.loc[errors["method"] == first[0], "value"] + FLOOR).mean())
    runner_up, ratio = (rest[0].method, rest[0].ratio) if rest else (None, np.nan)
    return Recommendation(situation, first, float(error), runner_up, ratio)
