"""What the benchmark and the real data show, worked out from their scores."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from warpbench.study.analysis.ranking import FLOOR, noisy_cells, rank_methods, rank_overall
from warpbench.study.analysis.subjects import rank_on_subjects, with_subjects
from warpbench.study.config.model import Study
from warpbench.study.run.scores import select


@dataclass(frozen=True)
class Advice:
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
    return _overall(leading_errors(scores))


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


def advice_by_scenario(study: Study, scores: pd.DataFrame) -> list[Advice]:
    """Which methods to use for each scenario."""
    errors = leading_errors(scores)
    order = in_study_order(study, geometric_means(errors, "error", FLOOR)).index
    return [_advice(name, errors[errors["scenario"] == name]) for name in order]


def headlines(scores: pd.DataFrame) -> list[str]:
    """The findings that hold across scenarios, as sentences."""
    errors = leading_errors(scores)
    means = geometric_means(errors, "error", FLOOR)
    if means.empty:
        return []
    rankings = {
        "On noisy curves, with errors weighted by the curves' slope": _overall(errors),
        "By plain warp error, which counts flat stretches and noiseless curves too": _overall(
            select(scores, {"metric": "warp_rmse"})
        ),
    }
    sentences = [_lead(name, standings) for name, standings in rankings.items() if standings]
    worst = means.div(means.min(axis=1), axis=0).max(skipna=False).dropna()
    if len(worst):
        sentences.append(
            f"The {len(means)} scenarios are won by {means.idxmin(axis=1).nunique()} of the "
            f"{means.shape[1]} methods. The one that falls least far behind in its worst scenario is "
            f"{worst.idxmin()}, at {worst.min():.1f} times the best error."
        )
    sync = (
        geometric_means(noisy_cells(scores), "sync", FLOOR).reindex(means.index).dropna(how="all")
    )
    if len(sync):
        chosen = sync.idxmin(axis=1).items()
        misled = sum(
            means.loc[row, method] > 1.001 * means.loc[row].min() for row, method in chosen
        )
        sentences.append(
            f"Choosing by Sync would miss the most accurate method in {misled} of {len(sync)} scenarios."
        )
    return sentences


def real_headlines(scores: pd.DataFrame, simulated: pd.DataFrame | None = None) -> list[str]:
    """The findings on real data, as sentences, with how far the benchmark's scores foretold them."""
    sentences, foretold = [], [] if simulated is None else overall_ranking(simulated)
    for kind, standings in real_rankings(scores).items():
        best = standings[0]
        text = (
            f"On real curves judged by {kind}, {_name(best.method)} leaves the least: {best.ratio:.2f} of "
            f"the error with no registration ({best.low:.2f} to {best.high:.2f}){_level(standings)}."
        )
        others = [s for s in standings if s.method != "none"]
        if harmful := [s.method for s in others if s.low > 1]:
            text += f" Worse than no registration: {', '.join(harmful)}."
        if useless := [s.method for s in others if s.high >= 1 and s.method not in harmful]:
            text += f" Not shown to be better than no registration: {', '.join(useless)}."
        if np.isfinite(correlation := agreement(foretold, standings)):
            text += f" The rank correlation with the simulations is {correlation:.2f}."
        sentences.append(text)
    return sentences


def _overall(errors: pd.DataFrame) -> list[Standing]:
    return _standings(rank_overall(errors), "ratio_to_best", "ratio") if len(errors) else []


def _standings(long: pd.DataFrame, value: str, prefix: str) -> list[Standing]:
    names = [value, f"{prefix}_low", f"{prefix}_high", "rank"]
    wide = long.pivot(index="method", columns="metric", values="ours").reindex(columns=names)
    rows = wide.dropna(subset=[value, "rank"]).sort_values(value).itertuples()
    return [
        Standing(method, ratio, low, high, int(rank)) for method, ratio, low, high, rank in rows
    ]


def _advice(situation: str, errors: pd.DataFrame) -> Advice:
    standings = _standings(rank_methods(errors, ["scenario"]), "ratio_to_best", "ratio")
    top = min(s.rank for s in standings)
    first, rest = (
        [s.method for s in standings if s.rank == top],
        [s for s in standings if s.rank > top],
    )
    error = np.exp(np.log(errors.loc[errors["method"] == first[0], "value"] + FLOOR).mean())
    runner_up, ratio = (rest[0].method, rest[0].ratio) if rest else (None, np.nan)
    return Advice(situation, first, float(error), runner_up, ratio)


def _lead(situation: str, standings: list[Standing]) -> str:
    text = f"{situation}, {_name(standings[0].method)} has the least error over all scenarios"
    if len(standings) < 2:
        return f"{text}."
    second = standings[1]
    text += f"{_level(standings)}. Next is {_name(second.method)}, with {second.ratio:.2f} times as much"
    if np.isfinite(second.high):
        text += f" ({second.low:.2f} to {second.high:.2f} over scenarios)"
    return f"{text}."


def _level(standings: list[Standing]) -> str:
    tied = [_name(s.method) for s in standings[1:] if s.rank <= standings[0].rank]
    return f", though it cannot be told from {', '.join(tied)}" if tied else ""


def _name(method: str) -> str:
    return "no registration" if method == "none" else method
