"""No stale score passes for a new one, no up-to-date one is made again, and no run is lost to one job."""

import os
import random
import re
import shutil
import tarfile
import time

import pandas as pd
import pytest
from helpers import ROOT, configure, run, small_study, workflow

pytestmark = pytest.mark.slow
SCORES, TABLE = "results/benchmark/scores.parquet", "reports/tables/means.csv"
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


def snakemake(folder, *arguments, **options):
    return run("snakemake", *arguments, "--cores", 1, cwd=folder, **options)


def comparable(folder):
    return pd.read_parquet(folder / SCORES).query("metric != 'cpu_time'").reset_index(drop=True)


def new_folder(path, first_release=False, **config):
    workflow(path, small_study([]), methods=MINE, **config)
    (path / "mine.py").write_text(METHOD)
    (path / "neighbour.py").write_text("SLOPE = 0.1\n")
    if first_release:
        with tarfile.open(ROOT / "tests/format-1/workflow.tar.gz") as archive:
            rules = [member for member in archive if not member.name.startswith("config")]
            archive.extractall(path, rules, filter="data")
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


@pytest.mark.parametrize("first_release", [False, True])
def test_a_copy_is_kept_whatever_its_times(original, tmp_path, first_release):
    rng = random.Random(0)
    for file in sorted(copied(original, tmp_path, first_release=first_release).rglob("*")):
        os.utime(file, (0, time.time() + rng.uniform(-3600, 3600)))
    assert "Nothing to be done" in snakemake(tmp_path, TABLE)


@pytest.mark.parametrize("first_release", [False, True])
def test_a_copy_does_not_pass_for_another_seed(original, tmp_path, first_release):
    copied(original, tmp_path, first_release=first_release)
    configure(tmp_path, methods=MINE, batch_seconds=3, seed=1)
    snakemake(tmp_path, SCORES)
    assert set(comparable(tmp_path)["seed"]).isdisjoint(comparable(original)["seed"])
    assert len(comparable(tmp_path)) == len(comparable(original))


def test_another_batch_size_neither_repeats_nor_drops_a_row(original, tmp_path):
    copied(original, tmp_path, batch_seconds=1)
    (tmp_path / SCORES).unlink()
    snakemake(tmp_path, SCORES)
    pd.testing.assert_frame_equal(comparable(tmp_path), comparable(original), check_exact=True)
    assert not (tmp_path / "calls").exists()
    (tmp_path / SCORES).unlink(), (tmp_path / "results/benchmark/fits/mine/0.json").unlink()
    snakemake(tmp_path, SCORES)
    pd.testing.assert_frame_equal(comparable(tmp_path), comparable(original), check_exact=True)
    assert not (tmp_path / "calls").exists()
    (tmp_path / SCORES).unlink(), (tmp_path / "results/benchmark/fits/mine/1.json").unlink()
    for index in tmp_path.glob("results/benchmark/fits/mine/*/*.index"):
        index.unlink()
    snakemake(tmp_path, SCORES)
    pd.testing.assert_frame_equal(comparable(tmp_path), comparable(original), check_exact=True)
    assert (tmp_path / "calls").stat().st_size == 3
    assert "Nothing to be done" in snakemake(tmp_path, SCORES)


def test_a_remote_job_follows_the_plan_and_not_an_edited_config(original, tmp_path):
    """As on a cluster, each job is another Snakemake, which reads the config again."""
    new_folder(tmp_path, batch_seconds=3)
    rules = tmp_path / "workflow/rules/scores.smk"  # Snakemake spawns itself for a `run:` block.
    text, count = re.subn(
        r"(?s)(rule fit:.*?)shell:\s+(.*?)\n", r"\1run:\n        shell(\2)\n", rules.read_text()
    )
    assert count == 1 and rules.write_text(text)
    (tmp_path / "mine.py").write_text(METHOD.replace("== 5", "== 1"))
    edit = (
        "p = pathlib.Path('config/config.yaml'); p.write_text(p.read_text().replace(': 3', ': 1'))"
    )
    snakemake(tmp_path, SCORES, env={"TROUBLE": edit})
    assert "batch_seconds: 1" in (tmp_path / "config/config.yaml").read_text()
    pd.testing.assert_frame_equal(comparable(tmp_path), comparable(original), check_exact=True)


@pytest.mark.parametrize("victim", ["os.getpid()", "os.getppid()"], ids=["fit", "job"])
def test_a_killed_job_changes_no_score_and_repeats_one_fit(original, tmp_path, victim):
    trouble = f"os.kill({victim}, 9); os._exit(1)"
    snakemake(new_folder(tmp_path), SCORES, env={"TROUBLE": trouble})
    pd.testing.assert_frame_equal(comparable(tmp_path), comparable(original), check_exact=True)
    assert (tmp_path / "calls").stat().st_size in (7, 8)  # The job may not have noted its fourth.


def test_an_edit_to_an_import_is_named_and_a_stale_table_is_refused(original, tmp_path):
    (copied(original, tmp_path) / "neighbour.py").write_text("SLOPE = 0.2\n")
    said = snakemake(tmp_path, TABLE, "--dry-run")
    assert "Plan: 6 fits in 3 jobs" in said and "(neighbour.py changed)" in said
    said = snakemake(tmp_path, TABLE, "--allowed-rules", "table", ok=False)
    assert f"{SCORES} is not the planned result" in said


def test_results_without_records_are_kept_aside_and_made_again(original, tmp_path):
    for records in list(copied(original, tmp_path).rglob(".made")):
        shutil.rmtree(records)
    assert "no record of what made it" in snakemake(tmp_path, TABLE)
    kept = tmp_path / "results/benchmark/scores.unrecorded.parquet"
    assert kept.read_bytes() == (original / SCORES).read_bytes()


def test_another_directory_and_a_mistyped_config_file(original, tmp_path):
    home = new_folder(tmp_path / "home")
    snakemake(home, SCORES, "--directory", tmp_path / "scratch")
    pd.testing.assert_frame_equal(comparable(tmp_path / "scratch"), comparable(original))
    shutil.move(tmp_path / "scratch/results", home)
    assert "Nothing to be done" in snakemake(home, SCORES)
    said = snakemake(home, "--configfile", "config/quik.yaml", ok=False)
    assert "no config file 'config/quik.yaml'" in said and "Traceback" not in said


def test_deleted_scores_are_made_again_though_the_table_is_there(original, tmp_path):
    (copied(original, tmp_path) / SCORES).unlink()
    snakemake(tmp_path, TABLE)
    pd.testing.assert_frame_equal(comparable(tmp_path), comparable(original), check_exact=True)
    assert not (tmp_path / "calls").exists()
