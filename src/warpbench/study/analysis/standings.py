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

# A fit of real data is judged by the first of these that the data have.
_REAL_ERRORS = ("mark_error", "held_out_error")
# The measures that fill a `Standing`, for errors over the best method's and over that of `none`.
_RATIOS = ["ratio_to_best", "ratio_low", "ratio_high", "rank"]
_SHARES = ["share_left", "share_low", "share_high", "rank"]

# The next four were set by judgement.
# An interval over fewer fields than this is too wide to say anything.
_MIN_FIELDS = 3
# Advice warns of a method that does harm in at least this share of the fits.
MIN_HARM_SHARE_TO_WARN = 0.25
# A scenario needs this many levels of noise for them to be ranked, unless no scenario has as many.
_MIN_NOISE_LEVELS = 3
# A method whose error is at most this many times the least is as good as the best.
_MAX_RATIO_OF_A_TIE = 1.001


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
    """The geometric mean of a metric, with a row for each scenario and a column for each method.

    `floor` is added to each score to keep the logarithm of zero finite, and the means still include it.
    """
    rows = select(scores, {"metric": metric})
    logs = rows.assign(value=np.log(rows["value"].clip(lower=0) + floor))
    return np.exp(logs.pivot_table("value", "scenario", "method"))


def in_study_order(study: Study, means: pd.DataFrame) -> pd.DataFrame:
    """Rows and columns in the order that the study names scenarios and methods."""
    experiments = study.experiments
    scenarios = dict.fromkeys(one.scenario or name for name, one in experiments.items())
    methods = dict.fromkeys(name for one in experiments.values() for name in one.methods)
    rows = [name for name in scenarios if name in means.index]
    columns = [name for name in methods if name in means.columns]
    return means.loc[rows, columns]


def noise_ranks(scores: pd.DataFrame) -> pd.Series:
    """For each row, 1 at its scenario's lowest noise variance, 2 at the next, and so on.

    The rows of a scenario with too few levels of noise get NaN.
    """
    if "noise_variance" not in scores:
        return pd.Series(np.nan, index=scores.index)
    variances = scores.groupby("scenario")["noise_variance"]
    n_levels = variances.transform("nunique")
    has_enough = n_levels >= min(_MIN_NOISE_LEVELS, n_levels.max())
    return variances.rank(method="dense").where(has_enough)


def leading_errors(scores: pd.DataFrame) -> pd.DataFrame:
    """The errors that the findings rest on, under the metric name "error".

    They are the weighted warp errors, or else the plain ones. Cells without noise are left out, unless
    there are no others.
    """
    has_weighted = (scores["metric"] == "weighted_warp_rmse").any()
    errors = select(scores, {"metric": "weighted_warp_rmse" if has_weighted else "warp_rmse"})
    noisy = ranking.noisy_cells(errors)
    if len(noisy):
        errors = noisy
    return errors.assign(metric="error")


def overall_ranking(scores: pd.DataFrame) -> list[Standing]:
    """Each method's leading error over the best method's, with a 95% interval over families."""
    return overall(leading_errors(scores))


def real_rankings(scores: pd.DataFrame) -> dict[str, list[Standing]]:
    """Rankings by the share of the error left on real curves, each under words that say what it covers.

    With enough fields there is one ranking, with 95% intervals over the fields. Otherwise each field
    has its own, with intervals over its subjects.
    """
    fields = {name: order for name, order in _rankings_by_field(scores).items() if order}
    if len(fields) >= _MIN_FIELDS:
        ranks = ranking.rank_fields(ranking.first_metric(scores, _REAL_ERRORS))
        order = _standings(ranks, _SHARES)
        if order:
            return {f"over {len(fields)} fields": order}
    return {f"of {name}": order for name, order in fields.items()}


def _rankings_by_field(scores: pd.DataFrame) -> dict[str, list[Standing]]:
    """For each field, which is a family of real data sets, the methods in order of the error they leave."""
    rows = ranking.first_metric(with_subjects(scores), _REAL_ERRORS)
    fields = rows.groupby(family_column(rows))
    return {name: _standings(rank_on_subjects(part, keys=[]), _SHARES) for name, part in fields}


def agreement(simulated: list[Standing], real: list[Standing]) -> float:
    """Spearman's correlation of two rankings, over the methods in both. NaN if those are fewer than three."""
    on_simulated = pd.Series({standing.method: standing.ratio for standing in simulated})
    on_real = pd.Series({standing.method: standing.ratio for standing in real})
    ranks = pd.concat([on_simulated, on_real], axis=1).dropna().rank()
    return float(ranks.corr().iloc[0, 1]) if len(ranks) > 2 else np.nan


def guide(study: Study, scores: pd.DataFrame, real: bool = False) -> list[Recommendation]:
    """What to use and what to avoid, for each family of scenarios or field of `real` data."""
    errors = ranking.first_metric(scores, _REAL_ERRORS) if real else leading_errors(scores)
    positions = {name: position for position, name in enumerate(study.experiments)}
    errors = errors.sort_values("experiment", key=lambda names: names.map(positions), kind="stable")
    families = list(errors.groupby(family_column(errors), sort=False))
    if real:
        rankings = _rankings_by_field(scores)
    else:
        rankings = {family: _ranking_in_family(part) for family, part in families}
    return [
        _recommendation(family, rankings[family], part, scores)
        for family, part in families
        if rankings[family]
    ]


def _recommendation(
    family: str, order: list[Standing], errors: pd.DataFrame, scores: pd.DataFrame
) -> Recommendation:
    """The advice for one family, given its ranking and its `errors`."""
    best = order[0]
    # An erratic method ties with any other, so the list ends at the first that is beaten, or at `none`.
    tied = takewhile(lambda standing: standing.rank == 1 and standing.method != "none", order)
    tied_methods = [standing.method for standing in tied]
    harms = select(harm(errors, scores, ["method"]), {"metric": "harmed"})
    harm_shares = harms.set_index("method")["ours"].sort_values(ascending=False, kind="stable")
    is_often = harm_shares.round(9) >= MIN_HARM_SHARE_TO_WARN  # Rounding error must not decide.
    return Recommendation(
        family=family,
        experiments=list(errors["experiment"].unique()),
        methods=tied_methods or [best.method],
        share=best.ratio,
        harmful=harm_shares[is_often].to_dict(),
        ties_with_none=any(other.method == "none" and other.rank == 1 for other in order[1:]),
    )


def _ranking_in_family(errors: pd.DataFrame) -> list[Standing]:
    """The methods in order over one family's data sets, with errors as shares of that of `none`.

    The intervals are NaN, since those at hand are for the ratio to the best method and not to `none`.
    """
    # Each cell keeps its scenario's name, so that equal parameters do not merge two data sets.
    cell_names = errors["scenario"].astype(str) + errors["parameters"].astype(str)
    as_one_scenario = errors.assign(scenario="", parameters=cell_names)
    order = _standings(ranking.rank_methods(as_one_scenario, ["scenario"]), _RATIOS)
    ratios = {standing.method: standing.ratio for standing in order}
    of_none = ratios.get("none", np.nan)
    return [
        standing._replace(ratio=standing.ratio / of_none, low=np.nan, high=np.nan)
        for standing in order
    ]


def worst_ratios(means: pd.DataFrame) -> pd.Series:
    """Each method's largest ratio to the best error in a scenario, given `geometric_means`.

    A method that lacks a scenario is left out.
    """
    over_best = means.div(means.min(axis=1), axis=0)
    return over_best.max(skipna=False).dropna()


def misled_by_sync(scores: pd.DataFrame, means: pd.DataFrame) -> list[bool]:
    """For each scenario with a `sync` score, whether choosing by it would miss the most accurate method.

    Sync needs no true warps, so a user might choose the method with the least. `means` are the true
    errors, from `geometric_means`.
    """
    sync = geometric_means(ranking.noisy_cells(scores), "sync", FLOOR).reindex(means.index)
    choices = sync.dropna(how="all").idxmin(axis=1)
    return [
        means.loc[scenario, method] > _MAX_RATIO_OF_A_TIE * means.loc[scenario].min()
        for scenario, method in choices.items()
    ]


def overall(errors: pd.DataFrame) -> list[Standing]:
    """The methods in order, by the one metric in `errors`."""
    return _standings(ranking.rank_overall(errors), _RATIOS) if len(errors) else []


def _standings(ranks: pd.DataFrame, measures: list[str]) -> list[Standing]:
    """The methods in a table of ranks, best first. `measures` names the ratio, its ends and the rank."""
    by_method = ranks.pivot(index="method", columns="metric", values="ours")
    by_method = by_method.reindex(columns=measures)
    ratio = measures[0]
    rows = by_method.dropna(subset=[ratio, "rank"]).sort_values(ratio)
    return [Standing(*row) for row in rows.astype({"rank": int}).itertuples()]
