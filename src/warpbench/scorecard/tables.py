"""From records to tables: each fit's score, the methods' ranks, and their errors by family."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from warpbench.core.grids import canonical
from warpbench.numerics.arrays import Array
from warpbench.scorecard.records import Record, published_records
from warpbench.scorecard.suites import REAL, load_suite
from warpbench.study.analysis.harm import does_harm
from warpbench.study.analysis.means import cells_of
from warpbench.study.analysis.ranking import count_lower, log_errors, paired_interval

# Mean logarithms that agree to so many decimals are equal. Set by judgement.
_DECIMALS = 6


def scores_of(record: Record) -> pd.DataFrame:
    """A row for each data set. A failed fit has the `value` of no alignment, and so an `error` of 1."""
    unaligned = published_records(record.suite)["none"].outcomes
    rows = []
    for data_set in load_suite(record.suite).data_sets:
        outcome = record.outcomes[data_set.name]
        value_of_none = unaligned[data_set.name].error
        rows.append(
            {
                "data_set": data_set.name,
                "method": record.method,
                "kind": data_set.kind,
                "family": data_set.family,
                "scenario": data_set.scenario,
                "parameters": canonical(data_set.parameters),
                "replicate": data_set.replicate,
                "value": value_of_none if outcome.error is None else outcome.error,
                "value_of_none": value_of_none,
                "failure": None if outcome.failure is None else str(outcome.failure),
                "warned": outcome.warned,
                "seconds": outcome.seconds,
                "reference_seconds": outcome.reference_seconds,
            }
        )
    scores = pd.DataFrame(rows).astype({"seconds": float, "reference_seconds": float})
    logs = log_errors(scores[["value", "value_of_none"]])
    error = np.exp(logs["value"] - logs["value_of_none"])
    scores.insert(scores.columns.get_loc("failure"), "error", error)
    return scores


def all_scores(records: Iterable[Record]) -> pd.DataFrame:
    """The scores of several methods on one suite."""
    return pd.concat([scores_of(record) for record in records], ignore_index=True)


def ranking(scores: pd.DataFrame, own: str | None = None) -> pd.DataFrame:
    """A row for each method, the best first, from the scores on one kind of data.

    `Placing.ranking` explains the columns. With the name of one's `own` method, `ratio` is its error
    over that of the row's method.
    """
    logs, cells = _observations(scores)
    rows = {}
    for method, fits in scores.groupby("method", sort=False):
        error, low, high = _ratio(logs[method], cells)
        row = {
            "error": error,
            "low": low,
            "high": high,
            "rank_low": 1 + count_lower(logs, method, cells),
            "rank_high": len(logs.columns) - count_lower(-logs, method, cells),
        }
        if own is not None:
            log_ratios = logs[own] - logs[method]
            row["ratio"], row["ratio_low"], row["ratio_high"] = _ratio(log_ratios, cells)
        row["harmed"] = does_harm(fits["error"]).mean()
        row["failed"] = fits["failure"].count()
        row["cpu"] = relative_cpu(fits)
        rows[method] = row
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("method")
    table.insert(table.columns.get_loc("rank_low"), "rank", _places(table["error"]))
    return table.sort_values(["rank", "method"])


def by_family(scores: pd.DataFrame) -> pd.DataFrame:
    """The geometric mean of the errors, with a row for each family and a column for each method."""
    logs = np.log(scores["error"]).groupby([scores["family"], scores["method"]]).mean()
    return np.exp(logs.unstack("method").reindex(scores["family"].unique()))


def family_standings(scores: pd.DataFrame, own: str, rival: str) -> pd.DataFrame:
    """How one's `own` method stands in each family, among all methods and against a `rival`.

    `error` and `rank` are those of the own method. `best` is the best of the other methods, and
    `best_error` its error. `ratio` is the own error over the rival's, with a 95% interval unless the data
    are real. The own method beats the rival on `n_better` of the `n` data sets.
    """
    errors = by_family(scores)
    rows = {}
    for family, fits in scores.groupby("family", sort=False):
        others = errors.loc[family].drop(own)
        logs, _ = _logs_by_data_set(fits)
        log_ratios = logs[own] - logs[rival]
        # A family's cells have too few replicates to show their own spread, so they count as one.
        ratio, low, high = _ratio(log_ratios, np.zeros(len(logs)))
        kind = fits["kind"].iloc[0]
        if kind == REAL:  # The parts of a real set are not independent.
            low = np.nan
            high = np.nan
        rows[family] = {
            "kind": kind,
            "error": errors.loc[family, own],
            "rank": _places(errors.loc[family])[own],
            "best": _places(others).idxmin(),
            "best_error": others.min(),
            "rival": rival,
            "ratio": ratio,
            "ratio_low": low,
            "ratio_high": high,
            "verdict": verdict(low, high),
            "n_better": (log_ratios.round(_DECIMALS) < 0).sum(),
            "n": len(logs),
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("family")


def verdict(low: float, high: float) -> str:
    """What the interval of a ratio of errors says of the method in its numerator."""
    if round(high, _DECIMALS) < 1:
        return "wins"
    if round(low, _DECIMALS) > 1:
        return "loses"
    return "undecided"


def relative_cpu(fits: pd.DataFrame) -> float:
    """The geometric mean of the CPU time over that of the reference method, or NaN if none was timed."""
    ratios = fits["seconds"] / fits["reference_seconds"]
    return float(np.exp(np.log(ratios[ratios > 0]).mean()))


def seen_data(records: Mapping[str, Record], kind: str) -> dict[str, str]:
    """For each method, "designed" or "tuned" if it was so on this kind of the suite's data, and else ""."""
    # The records call the simulated data "scenarios".
    name_in_records = "real" if kind == REAL else "scenarios"
    found = {}
    for method, record in records.items():
        if name_in_records in record.designed_on:
            found[method] = "designed"
        elif name_in_records in record.tuned_on:
            found[method] = "tuned"
        else:
            found[method] = ""
    return found


def _observations(scores: pd.DataFrame) -> tuple[pd.DataFrame, Array]:
    """Independent rows of log errors, and the cell of each.

    The parts of a real set share their subjects or their plant, so each set is one observation. The
    real sets all lie in one cell, so intervals come from the spread between them.
    """
    if (scores["kind"] == REAL).all():
        logs = np.log(by_family(scores))
        return logs, np.zeros(len(logs))
    return _logs_by_data_set(scores)


def _logs_by_data_set(scores: pd.DataFrame) -> tuple[pd.DataFrame, Array]:
    """Log errors with a row for each data set and a column for each method, and each row's cell.

    A cell is one scenario with one choice of its parameters. Its data sets are replicates.
    """
    keys = ["scenario", "parameters", "replicate"]
    errors = scores.pivot(index=keys, columns="method", values="error")
    cells, _ = pd.factorize(cells_of(errors.index.to_frame()))
    return np.log(errors).reset_index(drop=True), cells


def _ratio(log_ratios: pd.Series, cells: Array) -> tuple[float, float, float]:
    """The geometric mean of some ratios, and the ends of its 95% interval from the spread within `cells`."""
    mean, _, half_width = paired_interval(log_ratios, cells)
    return np.exp(mean), np.exp(mean - half_width), np.exp(mean + half_width)


def _places(errors: pd.Series) -> pd.Series:
    """Ranks from 1, for the least error. Equal errors share the better rank."""
    return np.log(errors).round(_DECIMALS).rank(method="min").astype(int)
