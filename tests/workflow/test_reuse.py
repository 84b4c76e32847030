"""After a change to a finished study, the method is called for the new fits and no others."""

import os
import shutil
import signal
import subprocess
import sys
import time

import pandas as pd
import pytest
import yaml
from helpers import ROOT, configure, run, spawn_fit_jobs, workflow

import warpbench as wb

pytestmark = pytest.mark.slow
SCORES = "results/benchmark/scores.parquet"
METHOD = """
import os, time

def align(t, values, share=1):
    "Shifts by the peaks."
    with open("calls", "a") as calls:
        calls.write(".")
    exec(os.environ.get("TROUBLE", ""))
    return t + share * t[values.argmax(axis=1), None]
"""
TUNE = {"grid": {"share": [0.5, 1]}, "minimise": "warp_rmse"}


def study(replicates=3, sizes=(4, 6), metrics=("warp_rmse",), methods=("mine", "tuned")):
    """Each cell takes two fits for each replicate, and two more to tune."""
    mine = {"function": "mine.py:align"}
    bumps = {"scenario": "gaussian-bumps", "grid": {"n_curves": [*sizes]}, "replicates": replicates}
    return {
        "title": "Growing",
        "methods": {"mine": mine, "tuned": mine | {"tune": TUNE}},
        "experiments": {"bumps": bumps | {"methods": [*methods], "metrics": [*metrics]}},
    }


def new_folder(path, **changes):
    (workflow(path, study(**changes)) / "mine.py").write_text(METHOD)
    return path


def calls(folder, *arguments, env=None, **changes):
    """How often a run calls the method, which its plan must have foretold."""
    if changes:
        (folder / "config/studies/benchmark.yaml").write_text(yaml.safe_dump(study(**changes)))
    (folder / "calls").write_text("")
    said = run("snakemake", SCORES, "--cores", 2, *arguments, cwd=folder, env=env)
    count = (folder / "calls").stat().st_size
    assert f"Plan: {count} fit" in said or (not count and "Nothing to be done" in said), said
    return count


def comparable(folder):
    return pd.read_parquet(folder / SCORES)


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = new_folder(tmp_path_factory.mktemp("original"))
    assert calls(folder) == 16
    return folder


@pytest.fixture
def folder(original, tmp_path):
    return shutil.copytree(original, tmp_path / "copy")


def test_one_more_metric_fits_and_tunes_nothing(folder):
    assert calls(folder, metrics=["warp_rmse", "sync"]) == 0
    assert comparable(folder).groupby("metric")["value"].count().tolist() == [12, 12]


@pytest.mark.weekly
def test_fewer_replicates_fit_nothing_and_forcing_withdraws_the_rest(folder, original):
    assert calls(folder, replicates=2) == 0
    expected = comparable(original).query("replicate < 2").reset_index(drop=True)
    pd.testing.assert_frame_equal(comparable(folder), expected, check_exact=True)
    assert calls(folder, "--forcerun", "fit") == 8 and calls(folder, replicates=3) == 4


def test_a_study_grown_in_three_steps_fits_only_what_is_new(tmp_path, original):
    assert calls(new_folder(tmp_path, replicates=2, sizes=[6])) == 6
    assert calls(tmp_path, replicates=3, sizes=[6]) == 2  # One more replicate.
    assert calls(tmp_path, replicates=3, sizes=[4, 6]) == 8  # One more grid value.
    pd.testing.assert_frame_equal(comparable(tmp_path), comparable(original), check_exact=True)


@pytest.mark.weekly
def test_comments_readers_and_a_new_method_refit_nothing(folder, tmp_path):
    package = shutil.copytree(ROOT / "src/warpbench", tmp_path / "src/warpbench")
    additions = {
        package / "io/tables/decoding.py": "# A comment.\nA_CHANGE = 1\n",
        package / "fitting/pipeline.py": "# A comment.\n",
        package / "methods/added.py": (package / "methods/none.py").read_text(),
        folder / "mine.py": "# A comment.\n",
    }
    for path, text in additions.items():
        with path.open("a") as file:
            file.write(text)
    (folder / "mine.py").write_text((folder / "mine.py").read_text().replace("by the", "to the"))
    assert calls(folder, env={"PYTHONPATH": str(package.parent)}) == 0
    with (package / "fitting/pipeline.py").open("a") as file:
        file.write("A_CHANGE = 1\n")
    assert calls(folder, env={"PYTHONPATH": str(package.parent)}) == 16


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGINT], ids=["kill", "Ctrl-C"])
def test_a_stopped_run_resumes_with_other_cores(tmp_path, original, how):
    command = [sys.executable, "-m", "snakemake", SCORES, "--cores", "1"]
    hang = {"TROUBLE": "if os.path.getsize('calls') == 7: time.sleep(60)"}
    with (new_folder(tmp_path) / "log").open("w") as log:
        first = subprocess.Popen(
            command,
            cwd=tmp_path,
            env=os.environ | hang,
            stdout=log,
            stderr=log,
            start_new_session=True,
        )
        while not (tmp_path / "calls").exists() or (tmp_path / "calls").stat().st_size < 7:
            assert first.poll() is None
            time.sleep(0.05)
        os.killpg(first.pid, how)
        first.wait(30)
    logs = [tmp_path / "log", *tmp_path.glob("results/logs/**/*.log")]
    assert not any("Traceback" in path.read_text() for path in logs)
    configure(tmp_path, batch_seconds=0.1)
    assert calls(tmp_path, "--nolock") == 16 - 6
    pd.testing.assert_frame_equal(comparable(tmp_path), comparable(original), check_exact=True)


@pytest.mark.weekly
def test_forcing_fits_again_and_failures_can_be_tried_alone(folder, original):
    short = {"TROUBLE": "assert len(values) == 4 or os.path.getsize('calls') % 3"}
    configure(folder, only_methods=["mine"])
    assert calls(folder, "--forcerun", "fit", env=short) == 6
    assert comparable(folder)["failure"].count() == 1 and calls(folder) == 0
    assert calls(folder, "--config", "refit=failed") == 1
    expected = comparable(original).query("method == 'mine'").reset_index(drop=True)
    pd.testing.assert_frame_equal(comparable(folder), expected, check_exact=True)


def test_nothing_is_stored_once_the_code_is_edited_in_mid_run(tmp_path):
    new_folder(tmp_path, methods=["mine"])
    edit = {
        "TROUBLE": "os.path.getsize('calls') == 3 and print('x = 1', file=open('mine.py', 'a'), flush=True)"
    }
    said = run("snakemake", SCORES, "--cores", 1, cwd=tmp_path, env=edit, ok=False)
    assert "mine.py changed after this run was planned" in said
    (tmp_path / "mine.py").write_text(METHOD)
    assert calls(tmp_path) == 6 - 2


@pytest.mark.weekly
def test_a_metric_that_needs_draws_refits_once_and_says_so(tmp_path):
    def said(*metrics):
        sampler = {"method": "bayes-importance", "params": {"n_samples": 200, "n_draws": 40}}
        small = study(2, [3], metrics, ["sampler"]) | {"methods": {"sampler": sampler}}
        (tmp_path / "config/studies/benchmark.yaml").write_text(yaml.safe_dump(small))
        return run("snakemake", SCORES, "--cores", 2, cwd=tmp_path)

    new_folder(tmp_path)
    said("sync")
    second = said("sync", "warp_coverage")
    assert "2 of these fits run again" in second and "2 fits ran again for warp_draws" in second
    third = said("sync", "warp_coverage", "warp_rmse")
    assert "Plan: 0 fits" in third and "ran again" not in third
    assert wb.load_results(tmp_path / SCORES).scores["warp_coverage"].between(0, 1).all()


def test_forcing_a_batchs_file_refits_that_batch_alone(folder):
    assert calls(folder, "--forcerun", "results/benchmark/fits/mine/0.json") == 6
    assert "Nothing to be done" in run("snakemake", SCORES, "--cores", 5, cwd=folder)


def install(site, library, version):
    """A library's metadata, in a folder that comes first on Python's path."""
    info = site / f"{library}.dist-info"
    shutil.rmtree(info, ignore_errors=True)
    info.mkdir(parents=True)
    (info / "METADATA").write_text(f"Name: {library}\nVersion: {version}\n")
    (info / "top_level.txt").write_text(f"{library}\n")


@pytest.mark.weekly
def test_an_upgraded_library_refits_all_that_use_it(tmp_path):
    site = tmp_path / "site-packages"
    env = {"PYTHONPATH": str(site)}
    folder = new_folder(tmp_path / "run", methods=["mine"], replicates=1)
    (folder / "mine.py").write_text(METHOD.replace("import os,", "import theirs, os,"))
    install(site, "theirs", "1.0")
    (site / "theirs.py").touch()
    assert calls(folder, env=env) == 2
    install(site, "theirs", "2.0")
    assert calls(folder, env=env, methods=["mine"], replicates=2) == 4
    install(site, "numpy", "9.9")
    said = run("snakemake", SCORES, "--dry-run", cwd=folder, env=env)
    assert "Plan: 4 fits" in said and "Changed since the last run: numpy\n" in said


def test_a_metric_follows_an_edit_to_the_method_that_it_calls_by_name(tmp_path):
    package = shutil.copytree(ROOT / "src/warpbench", tmp_path / "src/warpbench")
    env = {"PYTHONPATH": str(package.parent)}
    groups = {"function": "warpbench.scenarios.groups:generate", "params": {"difference": "timing"}}
    experiment = groups | {"methods": ["mine"], "metrics": ["timing_found"], "replicates": 3}
    folder = workflow(tmp_path / "run", study() | {"experiments": {"groups": experiment}})
    (folder / "mine.py").write_text(METHOD)
    run("snakemake", SCORES, "--cores", 2, cwd=folder, env=env)
    assert comparable(folder)["value"].max() == 1
    source = package / "methods/elastic.py"
    start = ") -> Estimate:\n"
    source.write_text(
        source.read_text().replace(start, start + "    raise ValueError('edited')\n", 1)
    )
    run("snakemake", SCORES, "--cores", 2, cwd=folder, env=env)
    assert comparable(folder)["failure"].str.contains("edited").all()


def test_a_spawned_job_leaves_its_next_attempt_to_the_scheduler(tmp_path):
    """The fit needs the memory of the third attempt."""
    noting = "echo $PPID {resources.mem_mb} >>asked; export MB={resources.mem_mb}; "
    spawn_fit_jobs(new_folder(tmp_path, replicates=1, sizes=[4], methods=["mine"]), noting)
    trouble = {"TROUBLE": "int(os.environ['MB']) > 2000 or os.kill(os.getpid(), 9)"}
    run("snakemake", SCORES, "--cores", 1, cwd=tmp_path, env=trouble)
    processes, limits = zip(
        *map(str.split, (tmp_path / "asked").read_text().splitlines()), strict=True
    )
    assert limits == ("900", "1800", "3600") and len(set(processes)) == 3
    assert comparable(tmp_path)["value"].count() == 1


def test_a_fit_that_takes_its_whole_job_down_at_every_attempt_becomes_a_failure(tmp_path):
    """So it is under cgroups. The fits of larger data sets are the ones that need too much."""
    new_folder(tmp_path, replicates=2, sizes=[6, 4], methods=["mine"])
    trouble = {
        "TROUBLE": "len(values) == 6 and [os.kill(p, 9) for p in (os.getppid(), os.getpid())]"
    }
    said = run("snakemake", SCORES, "--cores", 1, cwd=tmp_path, env=trouble)
    assert "mine: 2 of 4 fits failed" in said and (tmp_path / "calls").stat().st_size == 2 + 4
    scores = wb.load_results(tmp_path / SCORES).scores.set_index("n_curves")
    assert scores.loc[6, "failure"].str.startswith("killed").all()
    assert scores.loc[4, "warp_rmse"].count() == 2


@pytest.mark.parametrize(
    ("options", "reason"),
    [(["--sdm", "conda"], "none of conda's"), (["--shared-fs-usage", "none"], "storage plugin")],
)
def test_what_cannot_work_is_refused_at_the_start(folder, options, reason):
    if "conda" in options and os.path.isdir(f"{sys.prefix}/conda-meta"):  # noqa: PTH112
        pytest.skip("this environment is conda's")
    assert reason in run("snakemake", "--cores", 1, *options, cwd=folder, ok=False)
