"""Ranks on real data, with intervals from resampling patients or subjects.

A task is one score on one data set with one choice of parameters, such as the marks of one lead. A
subject is drawn with its scores in every task and by every method, so all comparisons are paired.
"""

import json
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from warpbench.core.grids import canonical
from warpbench.metrics import of_real_curves
from warpbench.metrics.resampling import interval, ranks, resampled_counts, resampled_means
from warpbench.numerics.arrays import Array


def with_subjects(scores: pd.DataFrame) -> pd.DataFrame:
    """The real-data scores, with a metric such as "mark_error[patient_7]" split into score and subject."""
    parts = scores["metric"].str.extract(r"(?s)^(\w+)(?:\[(.*)\])?$")
    rows = scores.assign(metric=parts[0], score=parts[0], subject=parts[1])
    return rows[rows["metric"].isin(of_real_curves())]


def rank_on_subjects(rows: pd.DataFrame, keys: Sequence[str]) -> pd.DataFrame:
    """Compare methods within each combination of `keys`, in rows from `with_subjects`.

    `share_left` is a task's score over that with no registration, averaged over tasks. The score itself
    is given too where the tasks share its units. `n` counts subjects.
    """
    found = []
    for group, part in rows.groupby(list(keys), sort=False, dropna=False) if keys else [((), rows)]:
        methods, each = list(part["method"].unique()), part.dropna(subset=["subject", "value"])
        measures = dict(_measures(each, methods)) if len(each) else {}
        counts = each.drop_duplicates(["method", "experiment", "subject"])["method"].value_counts()
        failed = part.groupby("method")["failure"].count()
        nothing = [np.full(len(methods), np.nan)] * 2
        found += [
            (*group, method, name, ours[k], se[k], counts.get(method, 0), failed[method])
            for k, method in enumerate(methods)
            for name, (ours, se) in (measures or {part["score"].iloc[0]: nothing}).items()
        ]
    return pd.DataFrame(found, columns=[*keys, "method", "metric", "ours", "se", "n", "failed"])


def _measures(each: pd.DataFrame, methods: list[str]) -> Iterator[tuple[str, Sequence[Array]]]:
    """Each measure's name, with its value and standard error for each method."""
    scores, shares = _resampled(each, methods)
    unknown = np.full(len(methods), np.nan)
    estimates = {("share_left", "share_low", "share_high"): shares}
    score, one_source = each["score"].iloc[0], each["scenario"].nunique() == 1
    in_one_unit = each["score"].nunique() == 1 and (one_source or score == "held_out_error")
    if in_one_unit:
        estimates[score, "low", "high"] = scores
    for (name, *ends), draws in estimates.items():
        yield name, (draws[0], np.where(np.isnan(draws), draws[0], draws)[1:].std(axis=0))
        for end, values in zip(ends, interval(draws), strict=True):
            yield end, (values, unknown)
    yield "rank", (ranks(scores if in_one_unit else shares), unknown)


def _resampled(each: pd.DataFrame, methods: list[str]) -> tuple[Array, Array]:
    """Draws by methods: the mean over tasks of the score, and of its share of that with no registration."""
    tasks = each["parameters"].map({text: _task(text) for text in each["parameters"].unique()})
    table = each.assign(task=tasks).pivot_table(
        "value", ["experiment", "subject"], ["score", "scenario", "task", "method"]
    )
    counts = resampled_counts(table.index.get_level_values("experiment").to_numpy())
    scores, shares = [], []
    for task in table.columns.droplevel("method").unique():
        values = table[task].reindex(columns=[*methods, "none"]).to_numpy()
        values, plain = values[:, :-1], 1.0 if task[0] == "held_out_error" else values[:, -1:]
        scores.append(resampled_means(counts, values))
        # Where a method failed on some subjects, no registration is scored without them too.
        unregistered = np.where(np.isnan(values), np.nan, plain)
        with np.errstate(divide="ignore", invalid="ignore"):
            shares.append(scores[-1] / resampled_means(counts, unregistered))
    return np.mean(scores, axis=0), np.mean(shares, axis=0)


def _task(parameters: str) -> str:
    """Subjects are fitted in groups, which are parts of one task."""
    return canonical({key: x for key, x in json.loads(parameters).items() if key != "group"})
