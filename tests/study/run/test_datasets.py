"""A stored data set is the one that was drawn."""

from dataclasses import asdict

import numpy as np
import pytest

from warpbench.study.run.datasets import StoredData, draw, write_data


def parts(sample):
    found = asdict(sample)
    for curves in filter(None, (found["curves"], found["held_out"])):
        del curves["time_name"]
    return found


@pytest.mark.parametrize(
    "given",
    [
        {"scenario": "partial-curves"},
        {"scenario": "two-channels"},
        {"scenario": "cyclic-peaks"},
        {"dataset": "walking-axes", "params": {"fitted_on": "x"}},
        {"dataset": "gait", "marks": "marks.csv"},
        {"function": "mine.py:sometimes_marked"},
    ],
    ids=str,
)
def test_nothing_is_lost_in_storing(given, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "marks.csv").write_text("boy01,0.7\nboy03,0.75\n")
    (tmp_path / "mine.py").write_text(
        "import warpbench as wb\n"
        "def sometimes_marked(rng):\n"
        "    return wb.Sample(wb.load_dataset('gait'), marks=[0.5] * 39 if rng.random() < 0.5 else None)"
    )
    source = {"name": "x", "seed": 0, "params": {}, "grid": {}, "replicates": 6} | given
    write_data("data.npz", source)
    for replicate in range(6):
        stored = StoredData("data.npz", source).sample(0, replicate)
        np.testing.assert_equal(parts(stored), parts(draw(source, {}, replicate)))
