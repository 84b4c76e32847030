"""The workflow as a module of another one, as docs/guides/extending.md shows it."""

import re

import pandas as pd
import pytest
import yaml
from helpers import ROOT, run, small_study, workflow

pytestmark = pytest.mark.slow
TWO_MODULES = """
module plain:
    snakefile: "../theirs/Snakefile"

module moved:
    snakefile: "../theirs/Snakefile"
    config: {"seed": 1}
    prefix: "elsewhere"

use rule * from plain
use rule * from moved as moved_*
"""


@pytest.fixture
def host(tmp_path):
    """A folder with a config of its own, which is none of warpbench's."""
    (tmp_path / "host/config").mkdir(parents=True)
    (tmp_path / "host/config/config.yaml").write_text("samples: [a, b]\n")
    return tmp_path / "host"


@pytest.mark.weekly
def test_the_manuals_module_runs_and_is_forced_by_its_own_names(host):
    manual = (ROOT / "docs/guides/extending.md").read_text()
    (host / "Snakefile").write_text(re.search(r"```snakemake\n(.*?)```", manual, re.S)[1])
    (host / "config/studies").mkdir()
    (host / "config/studies/james.yaml").write_text(yaml.safe_dump(small_study(["none"])))
    assert "gaussian-bumps" in run("snakemake", "wb_james", "--cores", 2, cwd=host)
    assert pd.read_csv(host / "registration/reports/tables/means.csv")["n"].tolist() == [6]
    assert not (host / "results").exists() and not (host / "reports").exists()
    assert "Plan: 0 fits in 1 job" in run("snakemake", "wb_james", "--dry-run", cwd=host)
    forced = run("snakemake", "wb_james", "--dry-run", "--forcerun", "wb_fit", cwd=host)
    assert "Plan: 6 fits" in forced


def test_another_folder_can_be_imported_twice(host):
    mine = {"mine": {"function": "examples/centre_of_mass.py:align"}}
    workflow(host.with_name("theirs"), small_study([]), methods=mine)
    (host / "Snakefile").write_text(TWO_MODULES)
    paths = ["results/benchmark/scores.parquet", "elsewhere/results/benchmark/scores.parquet"]
    run("snakemake", *paths, "--cores", 2, cwd=host)
    first = pd.read_parquet(host / paths[0])
    second = pd.read_parquet(host / paths[1])
    assert first["value"].count() == second["value"].count() == 18
    assert set(first["seed"]).isdisjoint(second["seed"])
