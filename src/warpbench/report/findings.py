"""What the benchmark shows, worked out from its scores."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from warpbench.study.analysis.ranking import FLOOR, rank_methods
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


def advice_by_scenario(study: Study, scores: pd.DataFrame) -> list[Advice]:
    """Which methods to use for each scenario."""
    errors = select(scores, {"metric": "warp_rmse"})
    order = in_study_order(study, geometric_means(errors, "warp_rmse", FLOOR)).index
    return [_advice(name, errors[errors["scenario"] == name]) for name in order]


def headlines(scores: pd.DataFrame) -> list[str]:
    """The findings that hold across scenarios, as sentences."""
    errors = select(scores, {"metric": "warp_rmse"})
    means = geometric_means(errors, "warp_rmse", FLOOR)
    if means.empty:
        return []
    levels = noise_ranks(errors)
    groups = {
        "Over all scenarios": errors,
        "At the lowest noise level": errors[levels == 1],
        "At the highest noise level": errors[levels == levels.max()],
    }
    sentences = [
        _sentence(_advice(name, rows)) for name, rows in groups.items() if rows["value"].count()
    ]
    worst = means.div(means.min(axis=1), axis=0).max(skipna=False).dropna()
    if len(worst):
        sentences.append(
            f"The {len(means)} scenarios are won by {means.idxmin(axis=1).nunique()} of the "
            f"{means.shape[1]} methods. The one that falls least far behind in its worst scenario is "
            f"{worst.idxmin()}, at {worst.min():.1f} times the best error."
        )
    sync = geometric_means(scores, "sync", FLOOR).reindex(means.index).dropna(how="all")
    if len(sync):
        chosen = sync.idxmin(axis=1).items()
        misled = sum(
            means.loc[row, method] > 1.001 * means.loc[row].min() for row, method in chosen
        )
        sentences.append(
            f"Choosing by Sync would miss the most accurate method in {misled} of {len(sync)} scenarios."
        )
    return sentences


def _advice(situation: str, errors: pd.DataFrame) -> Advice:
    ranks = rank_methods(errors.assign(group=""), ["group"]).pivot(
        index="method", columns="metric", values="ours"
    )
    ranks = ranks.dropna(subset="rank").sort_values("ratio_to_best")
    first, rest = (
        ranks[ranks["rank"] == ranks["rank"].min()],
        ranks[ranks["rank"] > ranks["rank"].min()],
    )
    error = np.exp(np.log(errors.loc[errors["method"] == first.index[0], "value"] + FLOOR).mean())
    runner_up, ratio = (
        (rest.index[0], rest["ratio_to_best"].iloc[0]) if len(rest) else (None, np.nan)
    )
    return Advice(situation, list(first.index), float(error), runner_up, float(ratio))


def _sentence(advice: Advice) -> str:
    best, *tied = ("no registration" if name == "none" else name for name in advice.methods)
    text = (
        f"{advice.situation}, {best} has the least warp error: {advice.error:.2%} of the time range"
    )
    text += f", level with {', '.join(tied)}." if tied else "."
    return text + (
        f" Next is {advice.runner_up}, with {advice.ratio:.2f} times that."
        if advice.runner_up
        else ""
    )
