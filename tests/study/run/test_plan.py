"""Identities, batches and resources, without running anything."""

import ast
import json
import os
import pickle
import signal
import time
from pathlib import Path

import pytest
from helpers import ROOT, small_study, workflow
from hypothesis import given
from hypothesis import strategies as st

import warpbench as wb
from warpbench.sources import imports
from warpbench.sources.imports import _NO_BEARING, _OUTPUT_ONLY, module_file, source_files
from warpbench.study.config import documents
from warpbench.study.config.seeds import cells
from warpbench.study.run import progress, records, supervision
from warpbench.study.run.batches import balanced
from warpbench.study.run.plan import JobGraph
from warpbench.study.store.scores import write_scores

MINE = {"methods": {"mine": {"function": "code/mine.py:align"}}}


def write(files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)


@pytest.fixture
def plan(tmp_path, monkeypatch):
    monkeypatch.chdir(workflow(tmp_path, small_study()))
    write({"code/mine.py": ""})
    return lambda **settings: JobGraph({"studies": ["benchmark"], **settings})


@pytest.fixture(scope="module")
def hpc():
    files = [ROOT / "config/config.yaml", ROOT / "config/hpc.yaml"]
    return JobGraph(documents.merged(*map(documents.read, files)), home=ROOT)


def identity(plan):
    return plan.job("summarise", ["benchmark"]).identity


def test_an_identity_follows_what_changes_scores_and_nothing_else(plan):
    def method(**keys):
        return {"overrides": {"benchmark": {"methods": {"none": {"method": "none", **keys}}}}}

    same = [{}, {"batch_seconds": 0.1}, {"results": "/elsewhere"}, method(seconds=9)]
    assert len({identity(plan(**settings)) for settings in same}) == 1
    others = [{}, {"seed": 1}, {"max_replicates": 2}, {"only_methods": ["none"]}, MINE]
    others += [method(params={"reference": 0}), method(max_replicates=1)]
    assert len({identity(plan(**settings)) for settings in others}) == len(others)


@pytest.mark.parametrize(
    ("statement", "file"),
    [
        ("import a", "code/a.py"),
        ("def f():\n    from a import x", "code/a.py"),
        ("from pack import b as c", "code/pack/b.py"),
        ("import pack.b", "code/pack/deep/c.py"),
        ("import lib.top", "lib/top.py"),
        ("import importlib; importlib.import_module('a')", "code/a.py"),
        ("import sys; sys.path.append('lib'); import top", "lib/top.py"),
    ],
)
def test_an_edit_to_what_a_method_imports_is_noticed(plan, statement, file):
    write({"code/mine.py": statement, "code/a.py": "", "code/unused.py": "", "lib/top.py": ""})
    write({"code/pack/b.py": "from .deep import c", "code/pack/deep/c.py": "from .. import b"})
    before = identity(plan(**MINE))
    write({"code/unused.py": "x = 1"})
    assert identity(plan(**MINE)) == before
    write({file: "x = 1"})
    assert identity(plan(**MINE)) != before


def test_libraries_are_not_followed_but_warpbench_is(plan):
    write({"code/mine.py": "import json, numpy.linalg\nfrom scipy import fft"})
    assert imports.from_file(Path("code/mine.py")) == [Path("code/mine.py")]
    write({"code/mine.py": "import warpbench as wb"})
    assert module_file("warpbench.methods.dtw") in imports.from_file(Path("code/mine.py"))


@pytest.mark.parametrize(
    "added",
    [
        {"methods": {"mine": {"command": ["python", "-m", "extra"]}}},
        {"scenarios": {"mine": {"function": "code/mine.py:f", "depends_on": ["extra.py"]}}},
    ],
    ids=["module", "scenario"],
)
def test_a_commands_module_and_a_scenarios_files_are_watched(plan, added):
    write({"extra.py": ""})
    before = identity(plan(**added))
    write({"extra.py": "x = 1"})
    assert identity(plan(**added)) != before


def test_a_data_file_counts_by_its_contents(plan):
    write({"a.csv": "1"})
    plans = [plan(datasets={"d": {"file": file}}) for file in ("a.csv", f"{Path.cwd()}/a.csv")]
    assert identity(plans[0]) == identity(plans[1])
    write({"a.csv": "2"})
    assert identity(plan(datasets={"d": {"file": "a.csv"}})) != identity(plans[0])


def test_our_modules_import_only_in_ways_that_are_followed():
    for path in (ROOT / "src/warpbench").rglob("*.py"):
        module = ".".join(path.relative_to(ROOT / "src").with_suffix("").parts)
        found = source_files(module)
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                assert not any(alias.name.startswith("warpbench.") for alias in node.names), path
            if isinstance(node, ast.ImportFrom):
                assert not node.level, path
                for name in (name for name in node.names if name.name != "__version__"):
                    file = module_file(f"{node.module}.{name.name}") or module_file(node.module)
                    only_output = node.col_offset and node.module.startswith(_OUTPUT_ONLY)
                    no_bearing = file and (
                        file.parent.name == "sources" or path.name in _NO_BEARING
                    )
                    assert file is None or only_output or no_bearing or file in found, (path, file)


def test_only_methods_leaves_out_the_figures_that_run_others():
    settings = {"studies": ["trigano"], "only_methods": ["periodogram"]}
    jobs = JobGraph(settings, home=ROOT).jobs
    assert {key[1] for key in jobs if key[0] == "compile"} == {"periodogram"}
    assert ("figure", "trigano-figure-2") in jobs and ("figure", "trigano-figure-4") not in jobs


@given(st.lists(st.floats(0.01, 50), min_size=1, max_size=200), st.floats(0.1, 500))
def test_each_unit_is_batched_once_and_batches_are_even(times, batch_seconds):
    seconds = {("e", cell, 0): time for cell, time in enumerate(times)}
    batches = balanced(seconds, batch_seconds)
    assert sorted(unit for batch in batches for unit in batch) == list(seconds)
    loads = [sum(seconds[unit] for unit in batch) for batch in batches]
    assert min(loads) > 0 and max(loads) - min(loads) <= max(times) + 1e-9


def test_the_cluster_config_is_valid(hpc):
    assert hpc.job("report").inputs


def test_no_batch_of_the_cluster_run_is_all_small_or_all_large(hpc):
    jobs = [job for key, job in hpc.jobs.items() if key[:3] == ("fit", "benchmark", "npmle")]
    for job in jobs:
        grids = {
            key: cells(part["source"]["grid"]) for key, part in job.spec["experiments"].items()
        }
        assert len({grids[key][cell]["n_curves"] for key, cell, _ in job.spec["units"]}) == 4


def test_limits_cover_the_time_outs_and_grow_with_each_attempt(hpc):
    for job in hpc.jobs.values():
        assert job.cost.minutes(1) < job.cost.minutes(2) < job.cost.minutes(3)
        assert job.cost.memory_mb(2) == 2 * job.cost.memory_mb(1)
        if job.kind in ("fit", "tune"):
            hanging = min(job.cost.fits, 3) * job.spec["method"]["timeout"]
            assert 60 * job.cost.minutes(1) > hanging + job.cost.seconds
    sampler, plain = (hpc.job("fit", ["benchmark", name, "0"]) for name in ("bayes-smc", "none"))
    assert sampler.cost.memory_mb(1) > plain.cost.memory_mb(1)


def test_a_summary_refuses_rows_that_were_not_planned(tmp_path):
    keys = {"experiment": "e", "scenario": "s", "parameters": "{}", "method": "m", "settings": "{}"}
    fit = keys | {"replicate": 0, "seed": 1, "scores": {"sync": 1.0}, "failures": {}}
    (batch := tmp_path / "0.json").write_text(json.dumps([fit]))
    for batches in ([batch], [batch, batch]):
        with pytest.raises(wb.InputError, match="should hold 2 fits"):
            write_scores(tmp_path / "scores.parquet", batches, 2, "")


def test_a_job_refuses_code_that_was_edited_after_planning(plan):
    spec = pickle.loads(
        Path(plan(**MINE).job("fit", ["benchmark", "mine", "0"]).spec_file()).read_bytes()
    )
    records.check_sources(spec["making"])
    write({"code/mine.py": "x = 1"})
    with pytest.raises(wb.InputError, match=r"mine\.py changed after this run was planned"):
        records.check_sources(spec["making"])


def test_progress_counts_the_share_that_a_job_has_noted(plan):
    job = plan().job("fit", ["benchmark", "none", "0"])
    records.note_progress(job.outputs[0], 0.5)
    assert progress.status([job], 0, 60) == (3, "Progress: 3 of 6 fits, about 60 s left.")


def test_only_what_is_used_of_warpbench_counts(plan):
    def files(code):
        write({"code/mine.py": code})
        return {path.name for path in imports.from_file(Path("code/mine.py"))}

    for code in ("import warpbench as wb\nwb.Sample", "from warpbench import Sample"):
        assert "sample.py" in files(code) and "dtw.py" not in files(code)
    for use in ("wb.register", "getattr(wb, 'register')", "wb.methods.dtw"):
        assert "dtw.py" in files(f"import warpbench as wb\nwb.Sample, {use}")


def test_time_spent_suspended_is_no_time_out():
    def work(_):
        job = os.getppid()
        os.kill(job, signal.SIGSTOP), time.sleep(1.5), os.kill(job, signal.SIGCONT), time.sleep(0.1)
        return "done"

    if not (job := os.fork()):
        os._exit(list(supervision.supervised(work, [0], 1)) != ["done"])
    assert os.waitpid(job, 0)[1] == 0


def test_a_fit_that_is_always_killed_fails_its_job_until_the_last_try(monkeypatch):
    def work(item):
        return item or os.kill(os.getpid(), signal.SIGKILL)

    results = list(supervision.supervised(work, [1, 0, 2], 30))
    assert results == [1, supervision.Failure("crashed: Killed"), 2]
    monkeypatch.setattr(supervision, "may_give_up", True)
    with pytest.raises(wb.InputError, match="killed twice"):
        list(supervision.supervised(work, [1, 0, 2], 30))
