"""Identities, batches and resources, without running anything."""

import json
from pathlib import Path

import pytest
from helpers import ROOT, planned, small_study, workflow
from hypothesis import given
from hypothesis import strategies as st

import warpbench as wb
from warpbench.core.grids import cells
from warpbench.study.config import documents
from warpbench.study.config.model import Study
from warpbench.study.plan import outline
from warpbench.study.plan.batches import divide
from warpbench.study.run.attempts import RUN_VARIABLE, Journal
from warpbench.study.run.specs import read_spec, require_unchanged, write_spec
from warpbench.study.store.files import Store, part_name
from warpbench.study.store.reuse import Reuse
from warpbench.study.store.scores import write_scores
from warpbench.study.store.trials import scored_trials

MINE = {"methods": {"mine": {"function": "code/mine.py:align"}}}


def write(files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)


@pytest.fixture
def plan(tmp_path, monkeypatch):
    monkeypatch.chdir(workflow(tmp_path, small_study()))
    write({"code/mine.py": ""})
    return lambda **settings: planned({"studies": ["benchmark"], **settings})


@pytest.fixture(scope="module")
def hpc():
    files = [ROOT / "config/config.yaml", ROOT / "config/hpc.yaml"]
    settings = documents.merged(*map(documents.read, files))
    return planned(settings | {"results": "nowhere"}, home=ROOT)


def identity(planner):
    return planner.study("benchmark").identity


def sources_of_mine(planner):
    return planner.job("fit", "benchmark", "mine", "0").spec["sources"]


def test_an_identity_follows_what_changes_scores_and_nothing_else(plan):
    def method(**keys):
        return {"overrides": {"benchmark": {"methods": {"none": {"method": "none", **keys}}}}}

    same = [{}, {"batch_seconds": 0.1}, {"results": "/elsewhere"}, method(seconds=9)]
    assert len({identity(plan(**settings)) for settings in same}) == 1
    others = [{}, {"seed": 1}, {"max_replicates": 2}, {"only_methods": ["none"]}, MINE]
    others += [method(params={"reference": 0}), method(max_replicates=1)]
    others += [method(tune={"grid": {"reference": [k]}, "minimise": "sync"}) for k in (0, 1)]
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


def test_a_library_counts_by_its_version_and_those_of_its_requirements(plan):
    write({"code/mine.py": "import json, numpy.linalg\nfrom sklearn import svm"})
    sources = sources_of_mine(plan(**MINE))
    assert list(sources["files"]) == ["code/mine.py"]
    assert {"scikit-learn", "joblib", "numpy"} <= sources["libraries"].keys()


@pytest.mark.parametrize(
    "statement",
    [
        "import warpbench",
        "import warpbench.fitting.pipeline as p",
        "from warpbench import register",
    ],
)
def test_any_import_of_warpbench_counts_every_method(plan, statement):
    def of_fits():
        methods = plan(**MINE).study("benchmark").methods
        named_mine = [one for one in methods if one.name == "mine"]
        (mine,) = named_mine
        return mine.sources.package

    assert "methods/**/*.py" not in of_fits()
    write({"code/mine.py": statement})
    assert "methods/**/*.py" in of_fits()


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
    relative = identity(plan(datasets={"d": {"file": "a.csv"}}))
    absolute = identity(plan(datasets={"d": {"file": f"{Path.cwd()}/a.csv"}}))
    assert relative == absolute
    write({"a.csv": "2"})
    assert identity(plan(datasets={"d": {"file": "a.csv"}})) != relative


def test_only_methods_leaves_out_the_figures_that_run_others():
    planner = planned({"studies": ["trigano"], "only_methods": ["periodogram"]}, home=ROOT)
    figures = {Path(path).stem for path in planner.job("report").inputs["figures"]}
    assert "trigano-figure-2" in figures and "trigano-figure-4" not in figures


EXPERIMENTS = st.tuples(st.lists(st.integers(1, 500), min_size=1, max_size=6), st.integers(1, 9))


@given(st.lists(EXPERIMENTS, min_size=1, max_size=4), st.floats(0.1, 60))
def test_each_data_set_is_batched_once_and_batches_are_even(experiments, wanted):
    sizes = {str(k): of_cells for k, (of_cells, _) in enumerate(experiments)}
    replicates = {str(k): count for k, (_, count) in enumerate(experiments)}
    batches = divide(sizes, replicates, wanted)
    for key in sizes:
        numbers = [number for batch in batches for number in batch.data_sets.get(key, ())]
        assert numbers == list(range(len(sizes[key]) * replicates[key]))
    total = sum(sum(sizes[key]) * replicates[key] for key in sizes)
    largest = max(max(of_cells) for of_cells in sizes.values())
    assert max(batch.share for batch in batches) <= 1 / wanted + largest / total + 1e-9


def test_a_spec_gives_back_every_shipped_study_and_keys_that_are_no_text(hpc, tmp_path):
    for study in hpc.studies.values():
        spec = {"study": study.model_dump(exclude_unset=True), "weights": {0: 1e-4, "a": {1.5: 2}}}
        again = read_spec(write_spec(f"{tmp_path}/job", spec))
        assert Study.model_validate(again["study"]) == study and again["weights"] == spec["weights"]


def batches_of(planner, method):
    return [job for job in planner.study("benchmark").jobs if job.names[1:2] == (method,)]


def test_no_batch_of_the_cluster_run_is_all_small_or_all_large(hpc):
    for job in batches_of(hpc, "npmle"):
        trials = scored_trials(job.spec, {})
        assert len({trial.parameters["n_curves"] for trial in trials}) == 4


def test_a_job_of_the_cluster_run_opens_only_its_part_of_the_store(hpc, tmp_path):
    opened = []

    def open_store(folder):
        opened.append(folder.name)
        return Store(folder)

    job = batches_of(hpc, "auto")[-1]
    reuse = Reuse(tmp_path, job.spec, "a-run", open_store=open_store)
    assert not any(reuse.entry(trial) for trial in scored_trials(job.spec, {}))
    assert opened == [part_name(99)]
    assert len(json.dumps(job.spec)) < 50_000


def test_limits_cover_the_time_outs_and_grow_with_each_attempt(hpc):
    for job in (job for name in hpc.config.studies for job in hpc.study(name).jobs):
        assert job.cost.minutes(1) < job.cost.minutes(2) < job.cost.minutes(3)
        assert job.cost.memory_mb(2) == 2 * job.cost.memory_mb(1)
        if job.rule == "fit":
            parts = job.spec["experiments"].values()
            n_fits = sum(len(range(*part["data_sets"])) for part in parts)
            hanging = min(n_fits * len(cells(job.spec["method"]["grid"])), 3)
            assert (
                60 * job.cost.minutes(1)
                > hanging * job.spec["method"]["timeout"] + job.cost.seconds
            )
    sampler = batches_of(hpc, "bayes-smc")[0]
    plain = batches_of(hpc, "none")[0]
    assert sampler.cost.memory_mb(1) > plain.cost.memory_mb(1)


def test_a_summary_refuses_rows_that_were_not_planned(tmp_path):
    keys = {"experiment": "e", "scenario": "s", "parameters": "{}", "method": "m", "settings": "{}"}
    fit = keys | {"replicate": 0, "seed": 1, "scores": {"sync": 1.0}, "failures": {}}
    for fits in ([fit], [fit, fit]):
        with pytest.raises(wb.InputError, match="should hold 2 fits"):
            write_scores(tmp_path / "scores.parquet", fits, 2, "", {})


def test_a_job_refuses_code_that_was_edited_after_planning(plan):
    sources = sources_of_mine(plan(**MINE))
    require_unchanged(sources)
    write({"code/mine.py": "x = 1"})
    with pytest.raises(wb.InputError, match=r"mine\.py changed after this run was planned"):
        require_unchanged(sources)


def test_progress_counts_the_fits_in_a_jobs_journal(plan, monkeypatch):
    monkeypatch.setenv(RUN_VARIABLE, "a-run")
    job = plan().job("fit", "benchmark", "none", "0")
    loads = outline.workloads({"spec.json": job}, "a-run", lambda job: "no")
    with Journal.of("spec.json").writing() as journal:
        journal.write("".join(f"start {key}\nend {key}\n" for key in "abc") + "start d\n")
    assert outline.status(loads, started=0) == ("Progress: 3 of 6 fits", 0.5)
