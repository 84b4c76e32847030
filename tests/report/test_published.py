"""Ours beside a paper's table."""

import pandas as pd
import pytest

from warpbench.report import latex
from warpbench.report.layout import notes, panels
from warpbench.report.published import with_published
from warpbench.report.stored import read_table
from warpbench.study.config.displays import TableSpec

OURS = {"none": [10, 20], "old": [5.0, 1.004], "new": [5.22e-7, 3.0]}
PUBLISHED = {"none": [1, 4], "old": [0.55, 2.5], "new": ["<0.01", 0.61]}


def shown(**keys):
    table = TableSpec(
        caption="",
        rows=["method"],
        columns=["case"],
        metrics=["error"],
        published_along={"case": [1, 2]},
        published=[{"method": method, "values": values} for method, values in PUBLISHED.items()],
        **keys,
    )
    rows = [
        {"method": method, "case": case, "ours": ours}
        for method, values in OURS.items()
        for case, ours in enumerate(values, 1)
    ]
    long = with_published(table, pd.DataFrame(rows).assign(metric="error", se=0.3, n=9, failed=0))
    return long, panels(table, long, {}), " ".join(notes(table, long))


def test_ours_have_the_papers_precision():
    _, found, _ = shown()
    cells = [(cell.ours, cell.published) for _, row in found[0].rows[1:] for cell in row]
    assert cells == [("5.00", "0.55"), ("1.00", "2.50"), ("<0.01", "<0.01"), ("3.00", "0.61")]
    assert r"\textit{\textless{}0.01}" in latex.render(
        TableSpec(caption="", rows=[], metrics=[]), [], found
    )


def test_the_line_counts_cells_orders_and_reasons():
    _, found, line = shown(
        no_evidence=[{"where": {"method": "none"}, "because": "they set the scale"}],
        differences=[{"where": {"case": 2}, "because": "other curves"}],
    )
    assert line.startswith("1 of 4 cells lie within 20%") and "order in 1 of 2 cases" in line
    assert "other curves (2 cells); none is known (1 cell). † No evidence: they set" in line
    assert found[0].rows[0][1][0].published == "1.00†"


def test_a_single_run_is_held_to_the_spread_of_ours():
    """The sd is 0.9, so the 95% prediction interval reaches 2.19 each way."""
    _, found, line = shown(single_runs=True)
    assert line.startswith("2 of 6 cells agree")
    assert [row[1].published for _, row in found[0].rows] == ["4.00‡", "2.50", "0.61‡"]


def test_other_curves_are_compared_by_ratios():
    long, _, line = shown(relative_to={"method": "none"})
    ratios = long.query("metric == 'relative_error' and method == 'old'")
    assert ratios["ours"].tolist() == pytest.approx([0.5, 0.0502])
    assert ratios["published"].tolist() == pytest.approx([0.55, 0.625])
    assert line.startswith("3 of 4 ratios")


def test_a_run_without_the_papers_methods_has_nothing_to_compare(tmp_path):
    table = TableSpec(caption="", rows=["method"], metrics=["error"], published=[{"values": [1]}])
    (tmp_path / "table.csv").write_text("method,metric,published,ours,se,n,failed\n")
    long = read_table(tmp_path / "table.csv")
    assert panels(table, long, {}) == notes(table, long) == []


def test_a_published_cell_may_be_empty_but_not_a_word():
    keys = {"caption": "", "rows": ["method"], "metrics": ["error"]}
    long = pd.DataFrame({"method": ["old"], "metric": "error", "ours": 1.0})
    assert (
        with_published(TableSpec(**keys, published=[{"values": [None]}]), long)["published"]
        .isna()
        .all()
    )
    with pytest.raises(ValueError, match="'small' is no number"):
        TableSpec(**keys, published=[{"values": ["small"]}])
