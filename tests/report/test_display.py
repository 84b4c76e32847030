import json

import numpy as np
import pandas as pd
import pytest

from warpbench.report.layout import panels
from warpbench.report.page import write_report
from warpbench.report.stored import read_table
from warpbench.report.strips import claim_strip
from warpbench.report.tables import write_csv
from warpbench.study.analysis.claims import judge_all
from warpbench.study.config.claims import Claim
from warpbench.study.config.displays import TableSpec
from warpbench.study.config.model import Study

CLAIM = Claim(claim="", of={"metric": "error"}, below=1, published=0.8)


def test_a_table_comes_back_as_it_was_written(tmp_path):
    frame = pd.DataFrame(
        {"method": ["null", "007"], "budget": ["=1+1", "'tis"], "ours": [0.25, np.nan], "n": [3, 0]}
    )
    write_csv(tmp_path / "table.csv", frame)
    pd.testing.assert_frame_equal(read_table(tmp_path / "table.csv"), frame, check_dtype=False)


def test_the_papers_rows_come_first():
    table = TableSpec(
        caption="",
        rows=["n_blocks", "method"],
        metrics=["error"],
        published=[{"method": "theirs", "values": [1]}],
    )
    rows = [
        {"n_blocks": n, "method": method, "published": 1 if method == "theirs" else np.nan}
        for n in (20, 100)
        for method in ("extra", "theirs")
    ]
    long = pd.DataFrame(rows).assign(metric="error", ours=2.0, se=0.1, n=5, failed=0)
    assert [
        (panel.title, [keys for keys, _ in panel.rows]) for panel in panels(table, long, {})
    ] == [
        ("error, N = 20", [["theirs"]]),
        ("error, N = 100", [["theirs"]]),
        ("error, further rows", [["20", "extra"], ["100", "extra"]]),
    ]


def test_a_plot_puts_the_estimate_between_the_published_value_and_the_bound():
    strip = claim_strip(CLAIM, {"ours": [["", 0.9, 0.85, 0.95]], "control": [["", 500, 400, 600]]})
    (_, _, our_marks), (_, _, control_marks) = strip.rows
    (ours,) = our_marks
    (control,) = control_marks
    assert strip.line < ours.low < ours.at < ours.high < strip.zone[1]
    assert ours.at == pytest.approx((strip.line + strip.zone[1]) / 2, abs=0.1)
    assert (ours.beyond, control.beyond) == (0, 1)


@pytest.mark.parametrize("case", [[0, 0, 0], [1e-9, 1e-12, 1e6], [-3, -4, 2], [5, None, None]])
def test_every_mark_stays_on_the_plot(case):
    strip = claim_strip(CLAIM, {"ours": [["", *case]], "control": [["", 0, -1, 1]]})
    marks = [mark for _, _, row in strip.rows for mark in row]
    assert strip.ticks and all(0 <= m.low <= m.at <= m.high <= 100 for m in marks)


def test_the_page_shows_what_the_jobs_wrote_and_not_the_scores_again(tmp_path, monkeypatch):
    search = {"grid": {"penalty": [1, 2]}, "minimise": "error"}
    study = Study(
        title="Small",
        methods={"a": {"method": "continuous", "tune": search}},
        experiments={"e": {"scenario": "steps", "methods": ["a"], "metrics": ["error"]}},
        tables={"means": {"caption": "", "rows": ["method"], "metrics": ["error"]}},
        claims=[CLAIM],
    )
    keys = dict.fromkeys(["experiment", "scenario", "parameters", "settings"], "e")
    scores = pd.DataFrame({"replicate": range(3), "value": [0.7, 0.8, 0.9], "failure": None})
    studies = {"small": study}
    scores = {"small": scores.assign(method="a", metric="error", **keys)}
    write_csv(tmp_path / "claims.csv", judge_all(studies, scores).assign(why="As stored."))
    row = {"method": "a", "metric": "error", "published": np.nan, "ours": 4321, "se": 1, "n": 3}
    write_csv(tmp_path / "tables/means.csv", pd.DataFrame([row]).assign(failed=0))
    tuned = tmp_path / "small/tuned/e"
    tuned.mkdir(parents=True)
    choice = {"best": {"penalty": 2}, "within_limits": True, "on_edge": ["penalty"]}
    (tuned / "a.json").write_text(json.dumps([choice]))

    monkeypatch.setattr("warpbench.report.page.read_scores", scores.get)
    monkeypatch.setattr("warpbench.report.page.read_provenance", lambda _: {"by": []})
    write_report(tmp_path / "index.html", studies, {"small": "small"}, {}, results=tmp_path)
    page = (tmp_path / "index.html").read_text()
    assert "As stored." in page and "4,321" in page and "1 of 1 choices lie on the edge" in page


def test_the_best_is_bold_among_all_settings_and_by_the_metrics_ideal():
    table = TableSpec(
        caption="", rows=["method", "power"], metrics=["sync", "warp_coverage"], bold_best=True
    )
    rows = pd.DataFrame({"method": ["a", "b", "c", "c"], "power": [np.nan, np.nan, 1, 2]})
    values = {"sync": [2, 3, 4, 1], "warp_coverage": [1, 0.94, 0.5, 0.9]}
    long = pd.concat([rows.assign(metric=k, ours=x) for k, x in values.items()], ignore_index=True)
    found = panels(table, long.assign(se=0.1, n=5, failed=0, published=np.nan), {})
    assert [[keys for keys, cells in p.rows if cells[0].best] for p in found] == [
        [["c", "2"]],
        [["b", ""]],
    ]


@pytest.mark.parametrize("side_by_side", [False, True])
def test_a_failed_fit_counts_once_however_many_metrics_are_shown(side_by_side):
    table = TableSpec(
        caption="",
        rows=["method"],
        columns=["scenario"],
        metrics=["sync", "warp_rmse"],
        side_by_side=side_by_side,
    )
    rows = pd.DataFrame({"method": "a", "scenario": ["one", "two"], "failed": [1, 2]})
    long = pd.concat([rows.assign(metric=metric) for metric in table.metrics], ignore_index=True)
    for panel in panels(table, long.assign(ours=1.0, se=0.1, n=5, published=np.nan), {}):
        ((_, cells),) = panel.rows
        assert panel.counts(cells) == "5 (3 failed)"
