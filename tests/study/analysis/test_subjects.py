"""Intervals over subjects, against the normal theory."""

import json

import numpy as np
import pandas as pd
import pytest

from warpbench.study.analysis.subjects import rank_on_subjects, with_subjects

RNG = np.random.default_rng(0)
PLAIN = RNG.gamma(4, 5, 200)
MISSES = {"none": PLAIN, "good": 0.9 * PLAIN + RNG.normal(0, 1, 200)}
MISSES["twin"] = MISSES["good"] + np.resize([-1, 1], 200)
SCORES = pd.DataFrame(
    {
        "parameters": json.dumps({"lead": lead, "group": k // 50}),
        "lead": lead,
        "method": method,
        "metric": f"mark_error[patient [{k}]]",
        "value": value,
    }
    for lead in ("II", "V2")
    for method, values in MISSES.items()
    for k, value in enumerate(values)
).assign(experiment="e", scenario="s", failure=None)


def table(scores, keys=()):
    return rank_on_subjects(with_subjects(scores), keys).set_index([*keys, "method", "metric"])


def test_a_subject_counts_once_however_many_tasks_repeat_it():
    for found in (table(SCORES), table(SCORES, ["lead"]).loc["II"]):
        ours, se, n, _ = found.loc["none", "mark_error"]
        assert (ours, n) == (pytest.approx(PLAIN.mean()), 200)
        assert se == pytest.approx(PLAIN.std() / 200**0.5, rel=0.05)


def test_comparisons_are_paired():
    found = table(SCORES)["ours"].unstack()
    # Unpaired, these intervals could not tell the methods apart.
    assert found.loc["good", "high"] > found.loc["none", "low"]
    assert found["rank"].to_dict() == {"good": 1, "twin": 1, "none": 3}
    assert found.loc["good", "share_low"] < 0.9 < found.loc["good", "share_high"] < 0.92


def test_failures_are_counted_and_earn_no_rank():
    failed = SCORES.iloc[:1].assign(method="broken", metric="mark_error", value=np.nan, failure="!")
    found = table(pd.concat([SCORES, failed], ignore_index=True)).loc["broken"]
    assert found["ours"].isna().all() and set(found["failed"]) == {1}
    alone = table(failed).loc["broken"]
    assert alone[["n", "failed"]].to_numpy().tolist() == [[0, 1]]
