import json

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, run

import warpbench as wb
from warpbench.cli.align import align
from warpbench.datasets.bundle import FOLDER
from warpbench.io.writing import write_wide

PINCH = FOLDER / "pinch.csv"


def warpbench(*arguments, **options):
    return run("warpbench", *arguments, **options)


def test_align_writes_everything_and_says_how_it_read(tmp_path):
    said = warpbench(
        "align",
        PINCH,
        "--out",
        tmp_path,
        "--method",
        "landmark",
        "--set",
        "warp=shift",
        "--reference",
        "rep03",
    )
    assert "20 curves of 151 points" in said and "time from 't_s'" in said
    given = wb.read_curves(PINCH)
    aligned = wb.read_curves(tmp_path / "aligned.csv")
    warps = wb.read_curves(tmp_path / "warps.csv")
    assert aligned.names == warps.names == given.names
    np.testing.assert_allclose(aligned.values, given.at(warps.values))
    template = wb.read_curves(tmp_path / "template.csv").values
    real = wb.read_curves(tmp_path / "observed.csv").values
    np.testing.assert_allclose(template[0], np.average(aligned.values, axis=0, weights=real))
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["sync"] < 25 and summary["details"]["shifts"][2] == 0
    assert (tmp_path / "alignment.png").read_bytes().startswith(b"\x89PNG")


def test_segment_feeds_align(tmp_path):
    warpbench(
        "segment", FOLDER / "ecg_mitbih_208.csv", "--rate", 360, "--out", tmp_path / "beats.csv"
    )
    warpbench("align", tmp_path / "beats.csv", "--method", "periodogram", "--out", tmp_path)
    beats = wb.read_curves(tmp_path / "aligned.csv")
    assert len(beats) > 480 and np.median(np.abs(beats.t[beats.values.argmax(axis=1)])) < 0.005


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["align", "nowhere.csv"], "nowhere.csv: there is no such file"),
        (["align", FOLDER / "README.md"], "README.md: "),
        (["align", PINCH, "--method", "elastik"], "did you mean 'elastic'"),
        (["align", PINCH, "--set", "penalti=1"], "did you mean 'penalty'"),
        (["align", PINCH, "--layout", "tall"], "'wide', 'rows' or 'long'"),
        (["segment", FOLDER / "walking.csv", "--rate", 50, "--by", "w"], "from: x, y, z"),
        (["segment", FOLDER / "ecg_mitbih_208.csv", "--rate", 0], "rate must be a positive"),
    ],
)
def test_bad_input_gets_one_line(tmp_path, arguments, message):
    said = [
        line
        for line in warpbench(*arguments, cwd=tmp_path, ok=False).splitlines()
        if not line.startswith("Read ")
    ]
    assert len(said) == 1 and message in said[0]
    assert not list(tmp_path.iterdir())


def test_an_input_is_never_overwritten(tmp_path):
    (tmp_path / "aligned.csv").write_bytes(PINCH.read_bytes())
    (tmp_path / "link.csv").symlink_to(tmp_path / "aligned.csv")
    assert "overwrite the input" in warpbench(
        "align", tmp_path / "link.csv", "--out", tmp_path, ok=False
    )
    assert (tmp_path / "aligned.csv").read_bytes() == PINCH.read_bytes()


def test_a_failed_run_leaves_earlier_outputs_whole(tmp_path, monkeypatch):
    align(PINCH, {}, "none", tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    monkeypatch.setattr(wb.Registration, "plot", lambda _: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        align(PINCH, {}, "landmark", tmp_path)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_dates_and_odd_names_survive(tmp_path):
    frame = pd.read_csv(PINCH, index_col=0).iloc[:, :2].set_axis(["=A1", "<b>"], axis=1)
    frame.set_axis(pd.date_range("2024-01-01", periods=151, name=r"date $\oops$")).to_csv(
        tmp_path / "in.csv"
    )
    align(tmp_path / "in.csv", {}, "none", tmp_path)
    assert (tmp_path / "warps.csv").read_text().splitlines()[:2] == [
        r"date $\oops$,'=A1,<b>",
        "2024-01-01,2024-01-01,2024-01-01",
    ]


@pytest.mark.parametrize(
    ("scenario", "best"), [("shifted-sine", "least-squares-shift"), ("peak-trough", "elastic")]
)
def test_compare_advises_by_the_kind_of_warp(tmp_path, scenario, best):
    curves = wb.simulate(scenario, n_curves=10, noise_variance=1e-4).curves
    write_wide(tmp_path / "<i>.csv", curves, curves.values, curves.names)
    said = warpbench(
        "compare",
        tmp_path / "<i>.csv",
        "--out",
        tmp_path,
        "--methods",
        "none,least-squares-shift,elastic",
    )
    assert f"Advised method: {best} (confidence: " in said
    page = (tmp_path / "index.html").read_text()
    assert "&lt;i&gt;.csv" in page and "<i>" not in page


def test_your_own_method_aligns_and_competes(tmp_path):
    curves = wb.simulate("split-bumps", n_curves=6).curves
    file = tmp_path / "in.csv"
    write_wide(file, curves, curves.values, curves.names)
    mine = f"{ROOT}/examples/centre_of_mass.py:align"
    align(file, {}, mine, tmp_path, settings=["power=4"])
    assert json.loads((tmp_path / "summary.json").read_text())["sync"] < 20
    said = warpbench("compare", file, "--out", tmp_path, "--methods", f"none,{mine}")
    assert f"Advised method: {mine}" in said


def test_init_overwrites_nothing(tmp_path):
    warpbench("init", tmp_path)
    assert (tmp_path / "config/studies/james.yaml").exists()
    assert "already has Snakefile" in warpbench("init", tmp_path, ok=False)
