"""A method, a data set and a metric of the package take one file each."""

import shutil
from functools import partial
from hashlib import sha256
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread

import pandas as pd
import pytest
from helpers import ROOT, run, workflow

METHOD = """
from warpbench.core.task import Estimate
from warpbench.methods import BuiltIn

@BuiltIn(seconds=1 / 1000)  # A comment.
def fit(task):
    return Estimate(shifts=task.grid[task.values.argmax(axis=1)])
"""
DATASET = """
import numpy as np
from warpbench.core.curves import Curves
from warpbench.core.sample import Sample
from warpbench.datasets import Dataset

@Dataset(credit="Four <made-up> peaks", provides=("marks",), url="{url}", checksums={{"peaks.txt": "{sum}"}})
def load(folder):
    t, peaks = np.linspace(0, 10, 101), np.loadtxt(folder / "peaks.txt")[:, None]
    return Sample(Curves(t, np.exp(-((t - peaks) ** 2))), marks=peaks)
"""
METRIC = """
from warpbench.metrics import Metric

@Metric(label="furthest move", ideal=None)
def reach(fit):
    return float(abs(fit.warps - fit.t).max())
"""
STUDY = {
    "title": "Added",
    "experiments": {"new": {"dataset": "four-peaks", "methods": ["*"], "metrics": ["reach"]}},
    "tables": {
        "new": {"caption": "", "rows": ["scenario", "method"], "metrics": ["reach", "mark_error"]}
    },
}


@pytest.mark.slow
@pytest.mark.weekly
def test_three_new_files_reach_a_studys_table(tmp_path):
    package = tmp_path / "src/warpbench"
    served = tmp_path / "served"
    shutil.copytree(ROOT / "src/warpbench", package)
    served.mkdir()
    peaks = b"3 4 5 8"
    (served / "peaks.txt").write_bytes(peaks)
    folder = workflow(tmp_path / "run", STUDY, only_methods=["none", "highest-point"])
    with ThreadingHTTPServer(
        ("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=served)
    ) as http:
        Thread(target=http.serve_forever, args=(0.01,), daemon=True).start()
        source = {"url": f"http://127.0.0.1:{http.server_port}/", "sum": sha256(peaks).hexdigest()}
        (package / "methods/highest_point.py").write_text(METHOD)
        (package / "datasets/four_peaks.py").write_text(DATASET.format(**source))
        (package / "metrics/reach.py").write_text(METRIC)
        env = {"PYTHONPATH": str(package.parent), "no_proxy": "127.0.0.1"}
        run("snakemake", "all", "no_failures", "--cores", 2, cwd=folder, env=env)
        http.shutdown()
    table = pd.read_csv(folder / "reports/tables/new.csv").query("scenario == 'four-peaks'")
    ours = table.set_index(["method", "metric"])["ours"]
    assert ours["highest-point"].tolist() == pytest.approx([3, 0], abs=1e-9)
    assert ours["none"].tolist() == pytest.approx([0, (2 + 1 + 1 + 4) / 4])
    page = (folder / "reports/index.html").read_text()
    assert "furthest move" in page and "Four &lt;made-up&gt; peaks" in page and "LUDB" not in page
