"""What a red gate says."""

from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

from warpbench.report import gate
from warpbench.study.analysis import regression

SCORES = [  # method, metric, baseline, now, and what the gate must make of it
    ("a", "warp_rmse", 1, 1.001, "kept", ""),
    ("a", "fisher_rao", 1, 2, "moved", "worse"),
    ("a", "held_out_error[x]", -1, -2, "moved", "better"),
    ("a", "warp_coverage", 0.96, 1, "moved", "worse"),
    ("a", "converged", 0, 1, "moved", "better"),
    ("a", "noise_sd_ratio", 0.9, 0.5, "moved", "worse"),
    ("a", "mine", 1, 2, "moved", ""),
    ("b_1_", "sync", 1, np.nan, "failed", ""),
    ("b_1_", "sigma", 1, None, "gone", ""),
    ("b_1_", "warp_rmse", None, 1, "new", ""),
    ("c", "sync", 1, 1, "kept", ""),
]


def scores_in(column):
    fit = {"experiment": "e", "scenario": "s", "parameters": "{}", "settings": "{}", "replicate": 0}
    return pd.DataFrame(
        fit | {"method": row[0], "metric": row[1], "value": float(row[column])}
        for row in SCORES
        if row[column] is not None
    )


@pytest.fixture
def compared():
    baseline = scores_in(column=2)
    scores = scores_in(column=3)
    scores["failure"] = np.where(scores["value"].isna(), "<b>\x1b[31m no\n# luck", None)
    return regression.compare_scores(scores, baseline, {"default": {"relative": 0.01}})


def test_each_change_has_its_direction(compared):
    found = compared[["method", "metric", "change", "accuracy"]].itertuples(index=False, name=None)
    assert set(found) == {(*row[:2], *row[4:]) for row in SCORES}


def test_the_summaries_group_by_method_and_keep_text_as_text(compared):
    text = gate.as_text(compared, ["<x>.py"])
    page = gate.as_markdown(compared, ["<x>.py"])
    assert "b_1_: 1 failed, 1 gone, 1 new\na: 3 worse, 1 moved, 2 better\n" in text
    assert "| b\\_1\\_ | 1 failed" in page and "- \\<x\\>.py" in page and "### c" not in page
    assert all(line.startswith("    ") for line in page.splitlines() if "luck" in line)
    root = ElementTree.fromstring(gate.as_junit(compared, ["<x>.py"]))
    assert (root.get("tests"), root.get("failures")) == ("3", "2")
    assert [suite.get("failures") for suite in root] == ["1", "1", "0"]
    assert "luck" in root[1].find(".//failure").text


def test_what_changed_since_the_baseline_is_named(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    then = {"numpy": "2.2", "CPU": "one"}
    code = {"a": {"a.py": "1", "all.py": "1"}, "b": {"b.py": "1"}}
    assert regression.changes_since("base.csv", then, code)[0].startswith("unknown")
    regression.note_origin("base.csv", then, code, whole=True)
    regression.note_origin("base.csv", then, {"b": code["b"]}, whole=False)
    assert regression.changes_since("base.csv", then, code)[0].startswith("no code")
    code["a"]["a.py"] = "2"
    assert regression.changes_since("base.csv", then | {"numpy": "3", "SWITCH": "on"}, code) == [
        "numpy: 2.2 → 3",
        "SWITCH: not set → on",
        "a.py, used by a",
    ]
