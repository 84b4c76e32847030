"""Advice from marks, held-out signals and channels."""

import numpy as np
import pytest

import warpbench as wb
from warpbench.advice.evidence import judge, n_steps
from warpbench.cli.compare import compare
from warpbench.io.writing import write_curves
from warpbench.metrics.withheld import mark_error

METHODS = ["least-squares-shift", "elastic"]
SAMPLE = wb.simulate("multimodal-peaks", n_curves=10, n_points=60, noise_variance=1e-4)
CURVES = SAMPLE.curves
MARKS = SAMPLE.truth.warps[:, [18, 41]]


def test_the_marks_decide_even_against_the_curves():
    right = judge(wb.Sample(CURVES, marks=MARKS), METHODS)
    assert (right.best, right.confidence, right.helps) == ("elastic", "high", True)
    assert right.mark_errors["elastic"] == mark_error(wb.register(CURVES, method="elastic"), MARKS)
    fixed = judge(wb.Sample(CURVES, marks=np.tile([0.3, 0.7], (10, 1))), ["none", *METHODS])
    assert (fixed.best, fixed.helps, fixed.expected["none"]) == ("none", False, 1)


def test_channels_are_held_out_in_turn():
    values = np.stack([CURVES.values, CURVES.values**2, 0 * CURVES.values], axis=2)
    sample = wb.Sample(wb.Curves(CURVES.t, values))
    steps = []
    advice = judge(sample, METHODS, progress=steps.append)
    assert (advice.best, advice.judged_by) == ("elastic", "channels held out in turn")
    assert len(steps) == n_steps(sample, METHODS) == 9


def test_thinning_keeps_the_marked_curves():
    marks = np.full((900, 1), np.nan)
    marks[[1, 2, 3], 0] = [0.2, 0.3, 0.4]
    advice = judge(
        wb.Sample(wb.simulate("shifted-sine", n_curves=900).curves, marks=marks), ["none"]
    )
    assert len(advice.curves) == 200 and advice.mark_errors["none"] == pytest.approx(0.1)


def test_compare_takes_files_and_reports_a_failure_as_text(tmp_path, capsys):
    header = ",".join(["t", *CURVES.names])
    for name, values in (("in.csv", CURVES.values), ("other.csv", CURVES.values**2)):
        np.savetxt(
            tmp_path / name, np.vstack([CURVES.t, values]).T, "%g", ",", header=header, comments=""
        )
    lines = (f"{name},{a},{b}\n" for name, (a, b) in zip(CURVES.names, MARKS, strict=True))
    (tmp_path / "marks.csv").write_text("".join(lines))
    (tmp_path / "bad.py").write_text("def fit(t, values): raise ValueError('<b>')")
    methods = [f"{tmp_path}/bad.py:fit", *METHODS]
    compare(
        tmp_path / "in.csv",
        {},
        methods,
        tmp_path,
        seed=0,
        marks=tmp_path / "marks.csv",
        held_out=tmp_path / "other.csv",
    )
    said = capsys.readouterr().out
    page = (tmp_path / "index.html").read_text()
    assert "Advised method: elastic" in said and "your marks and your held-out signals" in said
    assert "ValueError: &lt;b&gt;" in page and "look-alike" not in page


def test_cycles_are_compared_as_cycles(tmp_path, capsys):
    sample = wb.simulate("cyclic-peaks", n_curves=6, n_points=50, noise_variance=1e-4)
    curves = sample.curves
    marks = sample.truth.warps[:, [15]] % sample.truth.period
    write_curves(tmp_path / "in.csv", curves, curves.values)
    rows = (f"{name},{mark}" for name, (mark,) in zip(curves.names, marks, strict=True))
    (tmp_path / "marks.csv").write_text("\n".join(rows))
    for given in (tmp_path / "marks.csv", None):
        compare(tmp_path / "in.csv", {}, ["none", "elastic"], tmp_path, 0, given, cyclic=True)
        assert "Advised method: elastic (confidence: high)" in capsys.readouterr().out
        assert "To keep it quick" not in (tmp_path / "index.html").read_text()
    with pytest.raises(wb.InputError, match="dtw cannot align cycles"):
        compare(tmp_path / "in.csv", {}, ["dtw"], tmp_path, 0, cyclic=True)
