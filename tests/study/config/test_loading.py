"""Config, and the plan that follows from it."""

from pathlib import Path

import pytest
from helpers import ROOT, planned

import warpbench as wb
from warpbench.cli.scaffold import lay_down
from warpbench.study.config import documents
from warpbench.study.config.seeds import replicate_seed

HUGE = {"n_curves": list(range(200)), "n_points": list(range(200))}


@pytest.fixture
def plan(tmp_path, monkeypatch):
    lay_down(tmp_path)
    monkeypatch.chdir(tmp_path)

    def plan(text=""):
        Path("mine.yaml").write_bytes(text.encode() if isinstance(text, str) else text)
        files = [Path("config/config.yaml"), Path("mine.yaml")]
        # Snakemake lists the files from the command line first, though they are merged last.
        return planned(documents.merged(*map(documents.read, files)), files[::-1])

    return plan


@pytest.mark.parametrize(
    "file",
    [
        "config/quick.yaml",
        "config/peers.yaml",
        "config/real.yaml",
        "examples/config.yaml",
        "examples/gate.yaml",
    ],
)
def test_shipped_configs_are_valid(plan, file):
    assert plan((ROOT / file).read_bytes()).job("report").inputs


def test_the_benchmark_and_the_gate_leave_nothing_out(plan):
    studies = plan().studies
    assert sorted(e.scenario for e in studies["benchmark"].experiments.values()) == sorted(
        wb.scenario_names()
    )
    experiments = [
        *studies["benchmark"].experiments.values(),
        studies["regression"].experiments["peaks"],
    ]
    assert all(set(e.methods) >= set(wb.method_names()) for e in experiments)
    assert (
        sum(len(row["values"]) for row in studies["james"].tables["james-table-1"].published) == 48
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sead: 1", "mine.yaml: at sead: .*did you mean 'seed'"),
        ("studies: [jams]", "mine.yaml: at studies: .*did you mean 'james'"),
        (
            "methods: {m: {method: dtw, parms: {}}}",
            "mine.yaml: at methods.m.parms: .*did you mean 'params'",
        ),
        (
            "methods: {m: {method: dtw, params: {windw: 1}}}",
            "mine.yaml: at methods.m: .*did you mean 'window'",
        ),
        ("methods: {m: {function: 'no.py:f'}}", "mine.yaml: .*no file 'no.py'"),
        ("methods: {'../x; rm': {method: dtw}}", "mine.yaml: .*cannot name a file"),
        ("methods: {elastic: {method: dtw}}", "'elastic' is taken"),
        (
            "overrides: {james: {experiments: {one: {replicats: 1}}}}",
            "mine.yaml: at overrides.james.experiments.one.replicats: .*'replicates'",
        ),
        (
            "overrides: {james: {defaults: {replicats: 1}}}",
            "mine.yaml: at overrides.james.defaults.replicats: .*'replicates'",
        ),
        (
            "overrides: {james: {experiments: {one: {metrics: [synk]}}}}",
            "mine.yaml: .*did you mean 'sync'",
        ),
        ("overrides: {james: {defaults: 3}}", "at overrides.james.defaults: it must be a mapping"),
        (
            "overrides: {james: {methods: [dtw]}}",
            "at overrides.james.methods: it must be a mapping",
        ),
        ("overrides: {james: {defaults: {replicates: 100000000}}}", "too many fits"),
        (
            f"scenarios: {{s: {{scenario: damped-sine, grid: {HUGE}}}}}",
            "too many grid cells",
        ),
        ("datasets: {d: {file: no.csv}}", "mine.yaml: at datasets.d: there is no file"),
        (
            "methods: {m: {method: dtw, joins: [james]}}\nstudies: [zhang]\nonly_methods: [m]",
            "mine.yaml: at methods.m.joins: 'm' joins none",
        ),
        ("seed: [", "mine.yaml: it is not valid YAML"),
        ("seed: &a [*a]", "too many levels"),
    ],
    ids=range(18),
)
def test_mistakes_are_named(plan, text, message):
    with pytest.raises(wb.InputError, match=message):
        plan(text)


def test_a_mistake_in_a_study_names_its_file(plan):
    study = Path("config/studies/james.yaml")
    study.write_text(study.read_text().replace("side_by_side", "side_by_syde", 1))
    with pytest.raises(
        wb.InputError, match=r"james.yaml: at tables.james-table-1.side_by_syde: .*'side_by_side'"
    ):
        plan()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_scientific_notation_is_a_number(plan, encoding):
    added = plan("methods: {m: {method: elastic, params: {penalty: 1e-4}}}".encode(encoding))
    assert added.job("fit", "benchmark", "m", "0").spec["method"]["params"] == {"penalty": 0.0001}


def test_a_seed_depends_on_names_and_values_only():
    source = {"seed": 0, "scenario": "s", "name": "first", "params": {"a": 1}}
    same = replicate_seed(source | {"name": "second", "params": {"b": 2.0}}, {"a": 1.0}, 3)
    assert replicate_seed(source, {"b": 2}, 3) == same
    others = [
        (source, {"b": 2}, 4),
        (source, {"b": 3}, 3),
        (source | {"seed": 1}, {"b": 2}, 3),
        (source, {"b": 2}, "tuning"),
    ]
    assert same not in [replicate_seed(*arguments) for arguments in others]


def test_a_users_source_may_not_take_the_name_of_ours(plan):
    Path("mine.csv").write_text("t,a,b\n0,0,1\n1,1,2\n2,0,1\n3,0,0\n")
    with pytest.raises(wb.InputError, match="'spectra' is taken"):
        plan("datasets: {spectra: {file: mine.csv}}")


def test_only_the_real_sets_that_are_wanted_and_not_bundled_are_downloaded(plan):
    def downloading(planner):
        return {one.name for one in planner.study("real").data if one.job.inputs["download"]}

    assert not downloading(plan())
    waiting = downloading(plan((ROOT / "config/real.yaml").read_text() + "piano: false"))
    assert waiting == {"records-1-100", "records-101-200", "birdsong", "sniff"}


def test_of_ludb_only_the_records_and_leads_in_use_are_downloaded(plan):
    text = "overrides: {real: {experiments: {few: {ludb: {last: 2}, grid: {lead: [II, aVR]}}}}}"
    files = plan(text).job("download", "ludb").spec["files"]
    assert files == [f"data/{n}.{end}" for n in (1, 2) for end in ("avr", "dat", "hea", "ii")]


def test_a_scenario_has_one_family(plan):
    with pytest.raises(wb.InputError, match="'blanks' twice"):
        plan("overrides: {benchmark: {families: {mine: [blanks]}}}")
