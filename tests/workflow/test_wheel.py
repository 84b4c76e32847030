"""The wheel, away from the checkout. scripts/install_check.sh installs it with its dependencies."""

import re
import tomllib
import zipfile

import pytest
import yaml
from helpers import ROOT, run


@pytest.mark.slow
def test_the_wheel_aligns_and_lays_down_a_workflow_that_runs(tmp_path):
    run("hatchling", "build", "--target", "wheel", "--directory", tmp_path, cwd=ROOT)
    site = tmp_path / "site"
    study = tmp_path / "study"
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site)
    assert (site / "warpbench/py.typed").exists()
    there = {"env": {"PYTHONPATH": str(site)}}

    pinch = site / "warpbench/datasets/bundled/pinch.csv"
    run("warpbench", "align", pinch, "--method", "landmark", cwd=tmp_path, **there)
    assert (tmp_path / "aligned/warps.csv").exists()

    run("warpbench", "init", study, **there)
    plan = run("snakemake", "--dry-run", cwd=study, **there)
    assert "reports/index.html" in plan
    assert not (study / "workflow/rules").exists()
    (site / "warpbench/workflow/rules/checks.smk").write_text("rule installed:\n    input: []\n")
    assert "installed" in run("snakemake", "--list-target-rules", cwd=study, **there)


def test_the_conda_environment_has_the_bounds_of_the_package():
    needed = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    conda = yaml.safe_load((ROOT / "envs/environment.yaml").read_text())["dependencies"]
    listed = {re.sub("-base|-minimal", "", name) for name in conda}
    assert {name.replace("[reports]", "") for name in needed} <= listed
