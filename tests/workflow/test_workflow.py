"""The workflow as users run it, on small studies."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, configure, run, small_study, workflow

from warpbench.cli.scaffold import lay_down
from warpbench.study.run import datasets
from warpbench.study.store.scores import read_scores

pytestmark = pytest.mark.slow
SCORES = "results/benchmark/scores.parquet"
MINE = {"mine": {"function": "examples/centre_of_mass.py:align"}}
COUNT_TIMERS = """
onsuccess:
    import threading
    print(sum(isinstance(t, threading.Timer) for t in threading.enumerate()), "timers")
"""
WAITING = """
import os, time
def align(t, values):
    open("started", "w").close()
    while not os.path.exists("go"):
        time.sleep(0.02)
    return t + {slope} * values[:, 30:31]
"""
TROUBLE = """
import os, time
def raises(t, values): raise ValueError("no <luck>")
def dies(t, values): os.kill(os.getpid(), 11)
def hangs(t, values): time.sleep(600)
def babbles(t, values): return values
def sometimes(t, values): return values * 0 + t if len(values) == 4 else None
"""


def snakemake(folder, *arguments, cores=2, **options):
    return run("snakemake", *arguments, "--cores", cores, cwd=folder, **options)


def fitted_again(output):
    return set(re.findall(r"output: results/\w+/fits/([^/]+)/", output))


def comparable(folder):
    return pd.read_parquet(folder / SCORES).query("metric != 'cpu_time'").reset_index(drop=True)


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = workflow(tmp_path_factory.mktemp("a run") / "it's here", small_study())
    snakemake(folder)
    return folder


def test_a_run_makes_its_outputs_and_then_has_nothing_to_do(finished):
    table = pd.read_csv(finished / "reports/tables/means.csv")
    assert list(table) == ["scenario", "method", "metric", "published", "ours", "se", "n", "failed"]
    errors = comparable(finished).query("metric == 'warp_rmse' and method == 'landmark'")
    variance_within_cells = errors.groupby("parameters")["value"].var().mean()
    assert table.iloc[1][["ours", "se", "n"]].tolist() == pytest.approx(
        [errors["value"].mean(), np.sqrt(variance_within_cells / 6), 6]
    )
    with np.load(finished / "results/benchmark/data/bumps.npz") as data:
        assert data["1/2/values"].shape == (6, 100)
    assert "Nothing to be done" in snakemake(finished)
    snakemake(finished, "--report", "snakemake.html")
    assert (finished / "snakemake.html").stat().st_size > 10_000


def test_cores_batches_and_new_grid_points_change_no_score(finished, tmp_path):
    study = small_study()
    study["experiments"]["bumps"]["grid"]["n_curves"] = [6, 5, 4]
    snakemake(workflow(tmp_path, study, batch_seconds=0.05), SCORES, cores=32)
    scores = comparable(tmp_path)
    assert len(list(tmp_path.glob("results/benchmark/fits/landmark/*.json"))) > 1
    pd.testing.assert_frame_equal(
        scores[scores["parameters"] != '{"n_curves": 5}'].reset_index(drop=True),
        comparable(finished),
        check_exact=True,
    )


def test_adding_or_editing_a_method_reruns_only_that_method(tmp_path):
    snakemake(workflow(tmp_path, small_study(["none"])), SCORES)
    configure(tmp_path, methods=MINE)
    assert fitted_again(snakemake(tmp_path, SCORES)) == {"mine"}
    source = tmp_path / "examples/centre_of_mass.py"
    source.write_text(source.read_text().replace("float = 2", "float = 3"))
    assert fitted_again(snakemake(tmp_path, SCORES)) == {"mine"}


def test_finished_jobs_leave_no_polling_timers(tmp_path):
    with (workflow(tmp_path, small_study(["none"])) / "Snakefile").open("a") as file:
        file.write(COUNT_TIMERS)
    assert "0 timers" in snakemake(tmp_path, SCORES).splitlines()


def test_truncated_results_are_made_again(finished, tmp_path):
    shutil.copytree(finished, tmp_path, dirs_exist_ok=True)
    for name in (SCORES, "results/benchmark/fits/none/0.json", "results/benchmark/data/bumps.npz"):
        os.truncate(tmp_path / name, (tmp_path / name).stat().st_size // 2)
    said = snakemake(tmp_path, SCORES)
    assert "Plan: 0 fits" in said
    pd.testing.assert_frame_equal(comparable(tmp_path), comparable(finished), check_exact=True)


def test_large_cells_are_drawn_again_and_verified(tmp_path, monkeypatch):
    monkeypatch.setattr(datasets, "_MAX_STORED_VALUES", 10)
    source = {"seed": 0, "scenario": "split-bumps", "params": {}, "grid": {}, "replicates": 2}
    path = str(tmp_path / "data.npz")
    datasets.write_data(path, source)
    np.testing.assert_array_equal(
        datasets.StoredData(path, source).sample(0, 1).curves.values,
        datasets.draw(source, {}, 1).curves.values,
    )
    with pytest.raises(ValueError, match="does not match its checksum"):
        datasets.StoredData(path, source | {"seed": 1}).sample(0, 1)


@pytest.mark.weekly
def test_restart_after_kill_redoes_no_finished_job(finished, tmp_path):
    workflow(tmp_path, small_study(), batch_seconds=0.1)
    log = tmp_path / "first.log"
    with log.open("w") as output:
        command = [sys.executable, "-m", "snakemake", SCORES, "--cores", "1"]
        first = subprocess.Popen(
            command, cwd=tmp_path, stdout=output, stderr=output, start_new_session=True
        )
        while log.read_text().count("(Rule: fit)") < 2:
            assert first.poll() is None
            time.sleep(0.02)
        os.killpg(first.pid, signal.SIGKILL)
        first.wait()
    done = sorted(tmp_path.glob("results/benchmark/fits/*/[0-9]*.json"), key=os.path.getmtime)[:2]
    stamps = [path.stat().st_mtime_ns for path in done]
    assert not (tmp_path / SCORES).exists()
    snakemake(tmp_path, "--unlock")
    snakemake(tmp_path, SCORES)
    assert [path.stat().st_mtime_ns for path in done] == stamps
    pd.testing.assert_frame_equal(comparable(tmp_path), comparable(finished), check_exact=True)


@pytest.mark.weekly
def test_restart_after_a_kill_of_snakemake_alone_does_not_pass_a_broken_method(tmp_path):
    """The orphaned job finishes, and leaves an output that Snakemake has marked as incomplete."""
    method = {"function": "mine.py:align", "joins": ["regression"]}
    config = {
        "methods": {"mine": method},
        "only_methods": ["mine"],
        "regression": {"baseline": "b.csv"},
    }
    workflow(tmp_path, small_study(), **config)
    (tmp_path / "mine.py").write_text(WAITING.format(slope=0.1))
    (tmp_path / "go").touch()
    snakemake(tmp_path, "renew_baseline")
    (tmp_path / "mine.py").write_text(WAITING.format(slope=0.2))
    (tmp_path / "go").unlink()
    (tmp_path / "started").unlink()
    shutil.rmtree(tmp_path / "results")
    command = [sys.executable, "-m", "snakemake", "regression", "--cores", "1"]
    first = subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL)
    while not (tmp_path / "started").exists():
        assert first.poll() is None
        time.sleep(0.02)
    first.kill()
    first.wait()
    (tmp_path / "go").touch()
    log = tmp_path / "results/logs/fit/regression/mine/0.log"
    deadline = time.monotonic() + 60
    while "done in" not in log.read_text():
        assert time.monotonic() < deadline
        time.sleep(0.02)
    snakemake(tmp_path, "--unlock")
    said = snakemake(tmp_path, "regression", ok=False)
    assert "Plan: 0 fits" in said and "scores differ from b.csv" in said


def test_failures_become_rows_and_the_run_goes_on(tmp_path):
    methods = {
        n: {"function": f"trouble.py:{n}"} for n in ("raises", "dies", "babbles", "sometimes")
    }
    methods["hangs"] = {"function": "trouble.py:hangs", "timeout": 0.5}
    methods["quits"] = {
        "command": [sys.executable, "-c", "raise SystemExit('bad {x}')"],
        "params": {"x": "$(id)"},
    }
    workflow(tmp_path, small_study(["none"]), methods=methods)
    (tmp_path / "trouble.py").write_text(TROUBLE)
    said = snakemake(tmp_path)
    assert "warning: sometimes: 3 of 6 fits failed" in said and "warning: none" not in said
    reasons = (
        read_scores(tmp_path / SCORES).dropna(subset="failure").groupby("method")["failure"].first()
    )
    expected = {
        "raises": "no <luck> (trouble.py, line 3)",
        "dies": "crashed",
        "hangs": "timed out",
        "babbles": "backwards",
        "quits": "bad $(id)",
    }
    assert all(words in reasons[method] for method, words in expected.items())
    counts = pd.read_csv(tmp_path / "reports/tables/means.csv").set_index("method")[["n", "failed"]]
    assert counts.loc[["none", "sometimes", "hangs"]].to_numpy().tolist() == [
        [6, 0],
        [3, 3],
        [0, 6],
    ]
    assert "no &lt;luck&gt;" in (tmp_path / "reports/index.html").read_text()
    assert "fits failed" in snakemake(tmp_path, "no_failures", ok=False)


def test_your_own_scenario_file_and_metric_join(tmp_path):
    workflow(
        tmp_path,
        small_study(["none"]),
        **{
            "methods": MINE,
            "scenarios": {"chirps": {"function": "examples/chirps.py:generate"}},
            "datasets": {"forces": {"file": "my data.csv"}},
            "metrics": {"steepest": {"function": "examples/chirps.py:steepest_slope"}},
        },
    )
    shutil.copy(ROOT / "src/warpbench/datasets/bundled/pinch.csv", tmp_path / "my data.csv")
    snakemake(tmp_path, "all", "no_failures")
    ours = pd.read_csv(tmp_path / "reports/tables/means.csv").set_index(
        ["scenario", "method", "metric"]
    )["ours"]
    assert ours["gaussian-bumps", "mine", "warp_rmse"] < ours["gaussian-bumps", "none", "warp_rmse"]
    assert (
        ours["forces", "mine", "steepest"] == ours["chirps", "none", "steepest"] == pytest.approx(1)
    )


@pytest.mark.skipif(not shutil.which("Rscript"), reason="needs R")
def test_a_method_in_r(tmp_path):
    methods = {
        "in-r": {"command": ["Rscript", "examples/peak_shift.R", "{curves}", "{warps}"]},
        "ours": {"method": "landmark", "params": {"marks": "max", "warp": "shift"}},
    }
    snakemake(workflow(tmp_path, small_study([]), methods=methods), SCORES)
    errors = comparable(tmp_path).query("metric == 'warp_rmse'").groupby("method")["value"].mean()
    assert errors["in-r"] == pytest.approx(errors["ours"], abs=0.002)


@pytest.mark.weekly
def test_the_gate_catches_a_change_in_your_method(tmp_path):
    lay_down(tmp_path)
    gate = ("--configfile", "examples/gate.yaml")
    snakemake(tmp_path, "renew_baseline", *gate)
    assert "scores match" in snakemake(tmp_path, "regression", *gate)
    source = tmp_path / "examples/centre_of_mass.py"
    source.write_text(source.read_text().replace("t + (centres", "t + 1.02 * (centres"))
    said = snakemake(tmp_path, "regression", *gate, ok=False)
    assert re.search(r"centre-of-mass +beats +0 +warp_rmse .* (better|worse) +moved", said)
    assert "baseline:\n  examples/centre_of_mass.py, used by centre-of-mass\n\n" in said
    assert 'failures="0"' not in (tmp_path / "reports/regression.xml").read_text()
    assert "gate: failed" in (tmp_path / "reports/regression.md").read_text()


def test_tuning_sees_no_scored_data_set(tmp_path):
    tuned = {
        "method": "landmark",
        "tune": {"grid": {"warp": ["nonlinear", "shift"]}, "minimise": "warp_rmse"},
    }
    snakemake(workflow(tmp_path, small_study(["tuned"]) | {"methods": {"tuned": tuned}}), SCORES)
    trials = json.loads((tmp_path / "results/benchmark/tuned/bumps/tuned.json").read_text())[0]
    assert (
        trials["best"]["warp"]
        == min(trials["trials"], key=lambda trial: trial["warp_rmse"])["warp"]
    )
    assert not {trial["warp_rmse"] for trial in trials["trials"]} & set(
        comparable(tmp_path)["value"]
    )
