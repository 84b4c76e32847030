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
    unweighted_errors = select(scores, {"metric": "warp_rmse"})
    sentences = [
        _on_best_two("On noisy curves, with errors weighted by the curves' slope", errors),
        _on_best_two(
            "By plain warp error, which counts flat stretches and noiseless curves too",
            unweighted_errors,
        ),
        _on_worst_cases(means),
        _on_harm(errors, scores),
        _on_choosing_by_sync(scores, means),
    ]
    return [sentence for sentence in sentences if sentence]


def _on_best_two(situation: str, errors: pd.DataFrame) -> str:
    """A sentence on the best two methods, or "" if there are no errors to rank."""
    standings = analysis.overall(errors)
    if not standings:
        return ""
    text = f"{situation}, {method_name(standings[0].method)} has the least error over all scenarios"
    if len(standings) > 1:
        second = standings[1]
        interval = f" ({second.low:.2f} to {second.high:.2f})" if np.isfinite(second.high) else ""
        text += f"{_clause_on_ties(standings)}. Next is {method_name(second.method)}, "
        text += f"with {second.ratio:.2f} times as much{interval}"
    return f"{text}."


def _on_worst_cases(means: pd.DataFrame) -> str:
    """Which method is never far behind the best, given the mean errors as scenarios by methods."""
    worst_ratios = analysis.worst_ratios(means)
    if len(worst_ratios) == 0:
        return ""
    n_scenarios, n_methods = means.shape
    n_winners = means.idxmin(axis=1).nunique()
    return (
        f"The {n_scenarios} scenarios are won by {n_winners} of the "
        f"{n_methods} methods. The one that falls least far behind in its worst scenario is "
        f"{worst_ratios.idxmin()}, at {worst_ratios.min():.1f} times the best error."
    )


def _on_harm(errors: pd.DataFrame, scores: pd.DataFrame) -> str:
    """How often methods do worse than no registration, or "" if none does or there is only one method."""
    harms = harm(errors, scores, ["method"]).pivot(index="method", columns="metric", values="ours")
    if len(harms) <= 1:
        return ""
    shares = harms["harmed"].dropna()
    if not shares.any():
        return ""
    return (
        f"On noisy curves, a method leaves more error than no registration in {shares.min():.0%} "
        f"({shares.idxmin()}) to {shares.max():.0%} ({shares.idxmax()}) of its fits."
    )


def _on_choosing_by_sync(scores: pd.DataFrame, means: pd.DataFrame) -> str:
    """In how many scenarios the method with the least Sync is not the most accurate, or "" without Sync."""
    is_misled = analysis.misled_by_sync(scores, means)
    if not is_misled:
        return ""
    count = f"{sum(is_misled)} of {len(is_misled)} scenarios"
    return f"Choosing by Sync would miss the most accurate method in {count}."


def real_headlines(scores: pd.DataFrame, simulated: pd.DataFrame | None = None) -> list[str]:
    """The findings on real data, as sentences, with how well the `simulated` scores predict them."""
    simulated_ranking = [] if simulated is None else analysis.overall_ranking(simulated)
    return [
        _on_real_ranking(coverage, standings, simulated_ranking)
        for coverage, standings in analysis.real_rankings(scores).items()
    ]


def _on_real_ranking(
    coverage: str, standings: list[Standing], simulated_ranking: list[Standing]
) -> str:
    """Sentences on one ranking on real data: its best method, and those that are not shown to help.

    `coverage` says which data were ranked, such as "over 5 fields". The ratios in `standings` are to the
    error with no registration.
    """
    best = standings[0]
    text = (
        f"On real curves {coverage}, {method_name(best.method)} leaves the least: {best.ratio:.2f} of "
        f"the error with no registration ({best.low:.2f} to {best.high:.2f})"
        f"{_clause_on_ties(standings)}."
    )
    methods = [one for one in standings if one.method != "none"]
    harmful = [one.method for one in methods if one.low > 1]
    if harmful:
        text += f" Worse than no registration: {', '.join(harmful)}."
    unproven = [one.method for one in methods if one.high >= 1 and one.method not in harmful]
    if unproven:
        text += f" Not shown to be better than no registration: {', '.join(unproven)}."
    correlation = analysis.agreement(simulated_ranking, standings)
    if np.isfinite(correlation):
        text += f" The rank correlation with the simulations is {correlation:.2f}."
    return text


def _clause_on_ties(standings: list[Standing]) -> str:
    """The end of a sentence on the best method, which names any that share its rank."""
    best, *others = standings
    tied = [method_name(other.method) for other in others if other.rank <= best.rank]
    return f", though it cannot be told from {', '.join(tied)}" if tied else ""


def method_name(method: str) -> str:
    """A method as a sentence names it."""
    return "no registration" if method == "none" else method
