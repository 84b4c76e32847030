"""What the benchmark and the real data show, as sentences."""

import numpy as np
import pandas as pd

from warpbench.metrics import FLOOR
from warpbench.study.analysis import standings as analysis
from warpbench.study.analysis.harm import harm
from warpbench.study.analysis.standings import Standing
from warpbench.study.store.scores import select


def headlines(scores: pd.DataFrame) -> list[str]:
    """The findings that hold across scenarios, as sentences."""
    errors = analysis.leading_errors(scores)
    means = analysis.geometric_means(errors, "error", FLOOR)
    if means.empty:
        return []
    plain = select(scores, {"metric": "warp_rmse"})
    sentences = [
        *_lead("On noisy curves, with errors weighted by the curves' slope", errors),
        *_lead("By plain warp error, which counts flat stretches and noiseless curves too", plain),
    ]
    if len(worst := analysis.worst_ratios(means)):
        sentences.append(
            f"The {len(means)} scenarios are won by {means.idxmin(axis=1).nunique()} of the "
            f"{means.shape[1]} methods. The one that falls least far behind in its worst scenario is "
            f"{worst.idxmin()}, at {worst.min():.1f} times the best error."
        )
    harms = harm(errors, scores, ["method"]).pivot(index="method", columns="metric", values="ours")
    if len(harms) > 1 and (shares := harms["harmed"].dropna()).any():
        sentences.append(
            f"On noisy curves, a method leaves more error than no registration in {shares.min():.0%} "
            f"({shares.idxmin()}) to {shares.max():.0%} ({shares.idxmax()}) of its fits."
        )
    if misled := analysis.misled_by_sync(scores, means):
        count = f"{sum(misled)} of {len(misled)} scenarios"
        sentences.append(f"Choosing by Sync would miss the most accurate method in {count}.")
    return sentences


def real_headlines(scores: pd.DataFrame, simulated: pd.DataFrame | None = None) -> list[str]:
    """The findings on real data, as sentences, with how far the benchmark's scores foretold them."""
    sentences, foretold = [], [] if simulated is None else analysis.overall_ranking(simulated)
    for kind, standings in analysis.real_rankings(scores).items():
        best = standings[0]
        text = (
            f"On real curves {kind}, {method_name(best.method)} leaves the least: {best.ratio:.2f} of "
            f"the error with no registration ({best.low:.2f} to {best.high:.2f}){_level(standings)}."
        )
        others = [s for s in standings if s.method != "none"]
        if harmful := [s.method for s in others if s.low > 1]:
            text += f" Worse than no registration: {', '.join(harmful)}."
        if useless := [s.method for s in others if s.high >= 1 and s.method not in harmful]:
            text += f" Not shown to be better than no registration: {', '.join(useless)}."
        if np.isfinite(correlation := analysis.agreement(foretold, standings)):
            text += f" The rank correlation with the simulations is {correlation:.2f}."
        sentences.append(text)
    return sentences


def _lead(situation: str, errors: pd.DataFrame) -> list[str]:
    """A sentence on the best two methods, if there are any errors to rank."""
    if not (standings := analysis.overall(errors)):
        return []
    text = f"{situation}, {method_name(standings[0].method)} has the least error over all scenarios"
    if len(standings) > 1:
        second, ratio, low, high, _ = standings[1]
        interval = f" ({low:.2f} to {high:.2f})" if np.isfinite(high) else ""
        text += f"{_level(standings)}. Next is {method_name(second)}, "
        text += f"with {ratio:.2f} times as much{interval}"
    return [f"{text}."]


def _level(standings: list[Standing]) -> str:
    tied = [method_name(s.method) for s in standings[1:] if s.rank <= standings[0].rank]
    return f", though it cannot be told from {', '.join(tied)}" if tied else ""


def method_name(method: str) -> str:
    """A method as a sentence names it."""
    return "no registration" if method == "none" else method
