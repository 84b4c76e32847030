import json

import numpy as np
import pytest
from typer.testing import CliRunner

import warpbench as wb
from warpbench.cli.main import app


def simulate(scenario, folder, *settings):
    words = [word for setting in settings for word in ("--set", setting)]
    arguments = ["simulate", scenario, "--seed", "3", "--out", str(folder), *words]
    CliRunner().invoke(app, arguments, catch_exceptions=False)


def columns(path):
    return np.loadtxt(path, delimiter=",", skiprows=1).T


def test_the_files_hold_the_sample_to_the_bit(tmp_path):
    simulate("peak-trough", tmp_path, "n_curves=7", "warp_scale=0.5")
    sample = wb.simulate("peak-trough", 3, n_curves=7, warp_scale=0.5)
    t, *curves = columns(tmp_path / "curves.csv")
    _, *warps = columns(tmp_path / "warps.csv")
    _, template = columns(tmp_path / "template.csv")
    assert np.array_equal(curves, sample.curves.values) and np.array_equal(
        warps, sample.truth.warps
    )
    for curve, warp in zip(curves, warps, strict=True):
        np.testing.assert_allclose(np.interp(warp, t, curve), template, atol=0.005)


def test_gaps_channels_and_unscored_curves_are_shown(tmp_path):
    simulate("partial-curves", tmp_path)
    observed = wb.simulate("partial-curves", 3).curves.observed
    assert np.array_equal(np.isfinite(columns(tmp_path / "curves.csv")[1:]), observed)
    simulate("two-channels", tmp_path)
    assert wb.read_curves(tmp_path / "curves.csv").channels == ("early", "late")
    simulate("blanks", tmp_path)
    assert len(json.loads((tmp_path / "simulation.json").read_text())["not_scored"]) == 5


def test_a_users_own_file_is_not_replaced(tmp_path):
    (tmp_path / "curves.csv").write_text("mine")
    with pytest.raises(wb.InputError, match="choose another"):
        simulate("peak-trough", tmp_path)
    assert (tmp_path / "curves.csv").read_text() == "mine"
