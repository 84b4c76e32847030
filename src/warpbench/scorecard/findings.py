"""A card in sentences, for the terminal, the page and a paper."""

import numpy as np
import pandas as pd

from warpbench.core.errors import listing
from warpbench.report.layout import number
from warpbench.scorecard import tables
from warpbench.scorecard.placing import Placing
from warpbench.scorecard.running import REFERENCE
from warpbench.scorecard.suites import REAL, SIMULATED
from warpbench.study.analysis.harm import does_harm

# How a table marks a method that has seen such data.
SIGNS = {"designed": "†", "tuned": "‡", "": ""}
# A sentence names at most this many families. The suites have no more.
_MAX_NAMED_FAMILIES = 16


def findings(placing: Placing) -> list[str]:
    """All that a reader should know, the rank first."""
    sentences = [
        _rank(placing, SIMULATED),
        _against_rival(placing),
        _strongest_and_weakest(placing),
        _rank(placing, REAL),
        _harm(placing.scores),
        _failures(placing.scores),
        _cpu_time(placing.scores),
    ]
    return [sentence for sentence in sentences if sentence]


def citation(placing: Placing) -> str:
    """The sentence to quote, with the suite's version."""
    row = placing.ranking.loc[placing.name]
    release = placing.record.versions["warpbench"]
    failed = f" Failed fits count as no alignment; it had {row['failed']}." if row["failed"] else ""
    return (
        f"On the simulated data of the warpbench {placing.suite.title} (warpbench {release}), "
        f"the warp error of {placing.name} is {_error(row)}, "
        f"and it ranks {_place(row, len(placing.ranking))}.{failed}"
    )


def with_interval(value: float, low: float, high: float) -> str:
    """Such as "0.52 (0.47 to 0.58)"."""
    return f"{share(value)} ({share(low)} to {share(high)})"


def share(value: float) -> str:
    """A ratio of errors, to two decimals or, if it is small, to two significant digits."""
    return f"{value:.2f}" if value >= 0.095 else f"{value:#.2g}"


def _error(row: pd.Series) -> str:
    interval = f"95% interval {share(row['low'])} to {share(row['high'])}"
    return f"{share(row['error'])} times that of no alignment ({interval})"


def _place(row: pd.Series, n_methods: int) -> str:
    return f"{row['rank']} of {n_methods} (plausible ranks {row['rank_low']} to {row['rank_high']})"


def _rank(placing: Placing, kind: str) -> str:
    ranking = placing.ranking if kind == SIMULATED else placing.real_ranking
    row = ranking.loc[placing.name]
    error = "warp error" if kind == SIMULATED else "prediction error"
    return (
        f"On {kind} curves, {placing.name} ranks {_place(row, len(ranking))}. "
        f"Its {error} is {_error(row)}."
    )


def _against_rival(placing: Placing) -> str:
    """The method against the best other one on simulated curves: overall, and family by family."""
    families = _simulated_families(placing)
    rival = families["rival"].iloc[0]
    row = placing.ranking.loc[rival]
    ratio = with_interval(row["ratio"], row["ratio_low"], row["ratio_high"])
    won = _named(families.index[families["verdict"] == "wins"])
    lost = _named(families.index[families["verdict"] == "loses"])
    n_undecided = (families["verdict"] == "undecided").sum()
    rest = f" There is no clear difference in the other {n_undecided}." if n_undecided else ""
    return (
        f"That is {ratio} times the error of {rival}, the best other method. "
        f"Against {rival} it wins in {won} and loses in {lost}.{rest}"
    )


def _strongest_and_weakest(placing: Placing) -> str:
    """The simulated families in which the method ranks best and worst, or "" if its ranks are all equal."""
    in_order = _simulated_families(placing).sort_values("rank", kind="stable")["rank"]
    if in_order.iloc[0] == in_order.iloc[-1]:
        return ""
    return (
        f"Among the {len(in_order)} families its best rank is {in_order.iloc[0]}, on {in_order.index[0]}, "
        f"and its worst is {in_order.iloc[-1]}, on {in_order.index[-1]}."
    )


def _simulated_families(placing: Placing) -> pd.DataFrame:
    return placing.families[placing.families["kind"] == SIMULATED]


def _named(families: pd.Index) -> str:
    if families.empty:
        return "no family"
    count = "1 family" if len(families) == 1 else f"{len(families)} families"
    return f"{count} ({listing(list(families), most=_MAX_NAMED_FAMILIES)})"


def _harm(scores: pd.DataFrame) -> str:
    """On how many data sets the method is worse than no alignment, and how many of those fits warned."""
    harmed = does_harm(scores["error"])
    counts = harmed.groupby(scores["kind"]).agg(["sum", "size"])
    simulated = f"{counts['sum'][SIMULATED]} of {counts['size'][SIMULATED]}"
    real = f"{counts['sum'][REAL]} of {counts['size'][REAL]}"
    sentence = (
        f"It is worse than no alignment on {simulated} simulated data sets and {real} real ones."
    )
    if harmed.any():
        n_warned = scores["warned"][harmed].sum()
        sentence += f" The method, or warpbench's checks, warned in {n_warned} of these {harmed.sum()} fits."
    return sentence


def _failures(scores: pd.DataFrame) -> str:
    reasons = scores["failure"].dropna()
    if reasons.empty:
        return "No fit failed."
    # Reasons that differ only in their numbers count as the same reason.
    patterns = reasons.str.replace(r"-?[\d.]+", "", regex=True)
    commonest_pattern = patterns.value_counts().index[0]
    commonest = reasons[patterns == commonest_pattern].iloc[0]
    return (
        f"{len(reasons)} of {len(scores)} fits failed, and count as no alignment. "
        f"The commonest reason: {commonest}"
    )


def _cpu_time(scores: pd.DataFrame) -> str:
    ratio = tables.relative_cpu(scores[scores["kind"] == SIMULATED])
    if np.isnan(ratio):
        return ""
    return (
        f"A fit takes {number(ratio, 2)} times the CPU time of {REFERENCE}, timed in the same run."
    )
