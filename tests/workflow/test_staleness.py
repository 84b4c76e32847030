"""No stale score passes for a new one, no up-to-date fit is made again, and no run is lost to one job."""

import os
import random
import shutil
import sys
import time

import pandas as pd
import pytest
from helpers import configure, run, small_study, spawn_fit_jobs, workflow

pytestmark = pytest.mark.slow
SCORES = "results/benchmark/scores.parquet"
TABLE = "reports/tables/means.csv"
MINE = {"mine": {"function": "mine.py:align", "seconds": 1}}
# A method that makes the trouble that its environment asks for, once, at its fifth fit.
METHOD = """
import os, pathlib
from neighbour import SLOPE

def align(t, values):
    with open("calls", "a") as calls:
        calls.write(".")
    if os.path.getsize("calls") == 5:
        exec(os.environ.get("TROUBLE", ""))
    return t + SLOPE * values[:, 30:31]
"""
NOTE_MODULES = """
import atexit, sys
if "--target-jobs" in sys.argv:
    atexit.register(lambda: print(*sys.modules, file=open("modules", "a"), flush=True))
"""


def snakemake(folder, *arguments, **options):
    return run("snakemake", *arguments, "--cores", 1, cwd=folder, **options)


def comparable(folder):
    return pd.read_parquet(folder / SCORES).query("metric != 'cpu_time'").reset_index(drop=True)


def new_folder(path, **config):
    workflow(path, small_study([]), methods=MINE, **config)
    (path / "mine.py").write_text(METHOD)
    (path / "neighbour.py").write_text("SLOPE = 0.1\n")
    return path


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = new_folder(tmp_path_factory.mktemp("cluster"), batch_seconds=3)
    (folder / "said").write_text(snakemake(folder, TABLE))
    return folder


def copied(original, path, **options):
    """The results in a new folder, without .snakemake. Their times say that they are up to date."""
    for file in new_folder(path, **options).rglob("*"):
        os.utime(file, (0, 1e9))
    for name in ("results", "reports"):
        shutil.copytree(original / name, path / name)
    return path


def test_the_plan_comes_before_the_first_job(original):
    assert "Plan: 6 fits in 5 jobs" in (original / "said").read_text().partition("localrule")[0]


def scramble_times(folder):
    rng = random.Random(0)
    for file in sorted(folder.rglob("*")):
        os.utime(file, (0, time.time() + rng.choice([-1, 1]) * rng.uniform(100, 3600)))


def test_a_copy_is_kept(original, tmp_path):
    assert "Nothing to be done" in snakemake(copied(original, tmp_path), TABLE)


def test_a_copy_refits_nothing_whatever_its_times(original, tmp_path):
    scramble_times(copied(original, tmp_path))
    snakemake(tmp_path, TABLE)
    pd.testing.assert_frame_equal(comparable(tmp_path), comparable(original), check_exact=True)
    assert not (tmp_path / "calls").exists()


def test_a_copy_does_not_pass_for_another_seed_nor_that_for_the_first(original, tmp_path):
    scramble_times(copied(original, tmp_path))
    configure(tmp_path, methods=MINE, batch_seconds=3, seed=1)
    snakemake(tmp_path, SCORES)
    assert set(comparable(tmp_path)["seed"]).isdisjoint(comparable(original)["seed"])
    assert len(comparable(tmp_path)) == len(comparable(original))
    shutil.rmtree(tmp_path / ".snakemake")
    configure(tmp_path, methods=MINE, batch_seconds=3)
    assert "Plan: 0 fits" in snakemake(tmp_path, SCORES)
    pd.testing.assert_frame_equal(comparable(tmp_path), comparable(original), check_exact=True)


def test_touching_does_not_pass_scores_for_another_seed(original, tmp_path):
    copied(original, tmp_path, seed=1)
    snakemake(tmp_path, SCORES, "--touch")
    snakemake(tmp_path, SCORES)
    assert set(comparable(tmp_path)["seed"]).isdisjoint(comparable(original)["seed"])


def test_another_batch_size_neither_repeats_nor_drops_a_row(original, tmp_path):
    copied(original, tmp_path, batch_seconds=1)
    assert "Nothing to be done" in snakemake(tmp_path, SCORES)
    (tmp_path / SCORES).unlink()
    snakemake(tmp_path, SCORES)
    pd.testing.assert_frame_equal(comparable(tmp_path), comparable(original), check_exact=True)
    assert not (tmp_path / "calls").exists()
    (tmp_path / SCORES).unlink()
    (tmp_path / "results/benchmark/fits/mine/1.json").unlink()
    for index in tmp_path.glob("results/benchmark/fits/mine/**/*.index"):
        index.unlink()
    snakemake(tmp_path, SCORES)
    pd.testing.assert_frame_equal(comparable(tmp_path), comparable(original), check_exact=True)
    assert (tmp_path / "calls").stat().st_size == 1


def test_a_remote_job_plans_nothing_and_follows_no_edited_config(original, tmp_path):
    """In mid-run the seed is changed, and a dry run plans the new config."""
    spawn_fit_jobs(new_folder(tmp_path, batch_seconds=3))
    with (tmp_path / "Snakefile").open("a") as file:
        file.write(NOTE_MODULES)
    (tmp_path / "mine.py").write_text(METHOD.replace("== 5", "== 1"))
    edit = (
        "print('seed: 1', file=open('config/config.yaml', 'a'), flush=True);"
        f"assert os.system('{sys.executable} -m snakemake -n {SCORES}') == 0"
    )
    snakemake(tmp_path, SCORES, env={"TROUBLE": edit})
    pd.testing.assert_frame_equal(comparable(tmp_path), comparable(original), check_exact=True)
    spawned = (tmp_path / "modules").read_text().splitlines()
    assert len(spawned) == 2 and not any("numba" in line or "planner" in line for line in spawned)
    assert "Plan: 6 fits" in snakemake(tmp_path, SCORES, "--dry-run")


@pytest.mark.parametrize("victim", ["os.getpid()", "os.getppid()"], ids=["fit", "job"])
def test_a_killed_job_changes_no_score_and_repeats_one_fit(original, tmp_path, victim):
    trouble = f"os.kill({victim}, 9); os._exit(1)"
    snakemake(new_folder(tmp_path), SCORES, env={"TROUBLE": trouble})
    pd.testing.assert_frame_equal(comparable(tmp_path), comparable(original), check_exact=True)
    assert (tmp_path / "calls").stat().st_size in (7, 8)  # The job may not have noted its fourth.


def test_an_edit_to_an_import_is_named_and_a_stale_table_is_refused(original, tmp_path):
    (copied(original, tmp_path) / "neighbour.py").write_text("SLOPE = 0.2\n")
    said = snakemake(tmp_path, TABLE, "--dry-run")
    assert "Plan: 6 fits in 3 jobs" in said and "since the last run: neighbour.py\n" in said
    said = snakemake(tmp_path, TABLE, "--allowed-rules", "table", ok=False)
    assert f"{SCORES} is not the planned result" in said


def test_a_job_needs_no_file_that_snakemake_does_not_wait_for(original, tmp_path):
    """On a shared file system, any file but a job's inputs may be late."""
    new_folder(tmp_path, batch_seconds=3)
    (tmp_path / SCORES).parent.mkdir(parents=True)
    shutil.copy(original / SCORES, tmp_path / SCORES)
    assert "No fit failed" in snakemake(tmp_path, "no_failures", "--allowed-rules", "no_failures")
    snakemake(tmp_path, TABLE, "--config", "refit=never")
    assert (tmp_path / TABLE).read_text() == (original / TABLE).read_text()
    assert not (tmp_path / "calls").exists()


def test_snakemake_lists_the_outputs_that_a_change_reaches(original, tmp_path):
    def listed():
        said = snakemake(tmp_path, TABLE, "--list-changes", "input")
        return {line for line in said.splitlines() if line.startswith(("results/", "reports/"))}

    shutil.copytree(original, tmp_path, dirs_exist_ok=True)
    assert listed() == set()
    (tmp_path / "neighbour.py").write_text("SLOPE = 0.2\n")
    batches = {f"results/benchmark/fits/mine/{number}.json" for number in (0, 1)}
    assert listed() == {*batches, SCORES, TABLE, TABLE.replace(".csv", ".tex")}


def test_the_clusters_batch_size_outlasts_other_resources(tmp_path):
    workflow(tmp_path, small_study([]), methods={"slow": {"method": "none", "seconds": 100}})
    cluster = ["--profile", "workflow/profiles/slurm", "--executor", "local", "--dry-run"]
    said = run("snakemake", SCORES, *cluster, "--resources", "licences=1", cwd=tmp_path)
    assert said.count("output: results/benchmark/fits/slow/") == 6 * 100 / 300


def test_another_directory_and_a_mistyped_config_file(original, tmp_path):
    home = new_folder(tmp_path / "home")
    snakemake(home, SCORES, "--directory", tmp_path / "scratch")
    pd.testing.assert_frame_equal(comparable(tmp_path / "scratch"), comparable(original))
    shutil.move(tmp_path / "scratch/results", home)
    assert "Plan: 0 fits" in snakemake(home, SCORES)
    said = snakemake(home, "--configfile", "config/quik.yaml", ok=False)
    assert "no config file 'config/quik.yaml'" in said and "Traceback" not in said


def test_deleted_scores_are_made_again_though_the_table_is_there(original, tmp_path):
    (copied(original, tmp_path) / SCORES).unlink()
    snakemake(tmp_path)
    pd.testing.assert_frame_equal(comparable(tmp_path), comparable(original), check_exact=True)
    assert not (tmp_path / "calls").exists()
