"""Ranks on real data, with intervals from resampling patients or subjects.

A task is one score on one data set with one choice of parameters, such as the marks of one lead. A
subject is drawn with its scores in every task and by every method, so all comparisons are paired.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from warpbench.metrics import of_real_curves
from warpbench.metrics.resampling import interval, ranks, resampled_counts, resampled_means
from warpbench.numerics.arrays import Array
from warpbench.study.analysis.shared import in_groups, without_key


class _Measure(NamedTuple):
    """A value for each method, and its standard error."""

    values: Array
    errors: Array


def with_subjects(scores: pd.DataFrame) -> pd.DataFrame:
    """The real-data scores, with a metric such as "mark_error[patient_7]" split into score and subject."""
    parts = scores["metric"].str.extract(r"(?s)^(?P<score>\w+)(?:\[(?P<subject>.*)\])?$")
    rows = scores.assign(metric=parts["score"], score=parts["score"], subject=parts["subject"])
    return rows[rows["metric"].isin(of_real_curves())]


def rank_on_subjects(rows: pd.DataFrame, keys: Sequence[str]) -> pd.DataFrame:
    """Compare methods within each combination of `keys`, in rows from `with_subjects`.

    `share_left` is a task's score over that with no registration, averaged over tasks. The score itself
    is given too where the tasks share its units. `n` counts subjects.
    """
    table = []
    for group, part in in_groups(rows, keys, sort=False, dropna=False):
        methods = list(part["method"].unique())
        by_subject = part.dropna(subset=["subject", "value"])
        if len(by_subject):
            measures = _measures(by_subject, methods)
        else:  # One empty measure keeps the methods, and their failures, in the table.
            measures = {part["score"].iloc[0]: _without_errors(np.full(len(methods), np.nan))}
        subjects = by_subject.drop_duplicates(["method", "experiment", "subject"])
        n_subjects = subjects["method"].value_counts()
        n_failed = part.groupby("method")["failure"].count()
        for k, method in enumerate(methods):
            n = n_subjects.get(method, 0)
            for name, (values, errors) in measures.items():
                table.append((*group, method, name, values[k], errors[k], n, n_failed[method]))
    return pd.DataFrame(table, columns=[*keys, "method", "metric", "ours", "se", "n", "failed"])


def _measures(by_subject: pd.DataFrame, methods: list[str]) -> dict[str, _Measure]:
    """The share left and the rank, and the score itself if all tasks have it in one unit."""
    score_draws, share_draws = _bootstrap(by_subject, methods)
    measures = _estimate(share_draws, names=("share_left", "share_low", "share_high"))
    score = by_subject["score"].iloc[0]
    has_one_score = by_subject["score"].nunique() == 1
    has_one_source = by_subject["scenario"].nunique() == 1
    # The held-out error is a share, so it has the same unit in every data set.
    if has_one_score and (has_one_source or score == "held_out_error"):
        measures |= _estimate(score_draws, names=(score, "low", "high"))
        measures["rank"] = _without_errors(ranks(score_draws))
    else:
        measures["rank"] = _without_errors(ranks(share_draws))
    return measures


def _estimate(draws: Array, names: tuple[str, str, str]) -> dict[str, _Measure]:
    """The observed value and the two ends of its 95% interval, under these three names.

    `draws` come from `_bootstrap`, so row 0 is the sample itself and the others are resamples.
    """
    observed = draws[0]
    # A draw that holds none of a method's subjects counts as the observed value.
    filled = np.where(np.isnan(draws), observed, draws)
    low, high = interval(draws)
    value_name, low_name, high_name = names
    return {
        value_name: _Measure(observed, errors=filled[1:].std(axis=0)),
        low_name: _without_errors(low),
        high_name: _without_errors(high),
    }


def _without_errors(values: Array) -> _Measure:
    return _Measure(values, errors=np.full(len(values), np.nan))


def _bootstrap(by_subject: pd.DataFrame, methods: list[str]) -> tuple[Array, Array]:
    """The mean over tasks of the score, and of its share of that with no registration.

    Both have a column for each method and a row for each draw. Row 0 is the sample itself.
    """
    # Subjects are fitted in groups, which are parts of one task.
    task_of = {text: without_key(text, "group") for text in by_subject["parameters"].unique()}
    table = by_subject.assign(task=by_subject["parameters"].map(task_of)).pivot_table(
        values="value",
        index=["experiment", "subject"],
        columns=["score", "scenario", "task", "method"],
    )
    counts = resampled_counts(table.index.get_level_values("experiment").to_numpy())
    scores = []
    shares = []
    for score, scenario, task in table.columns.droplevel("method").unique():
        with_none = table[score, scenario, task].reindex(columns=[*methods, "none"]).to_numpy()
        values = with_none[:, :-1]
        # The held-out error is already a share of that with no registration.
        of_none = 1.0 if score == "held_out_error" else with_none[:, -1:]
        # Where a method failed on some subjects, no registration is scored without them too.
        unregistered = np.where(np.isnan(values), np.nan, of_none)
        means = resampled_means(counts, values)
        scores.append(means)
        with np.errstate(divide="ignore", invalid="ignore"):
            shares.append(means / resampled_means(counts, unregistered))
    return np.mean(scores, axis=0), np.mean(shares, axis=0)
