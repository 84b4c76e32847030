"""The manual: its commands run, its links lead somewhere, and its measured tables come from files."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
import yaml
from helpers import ROOT, code_blocks, follow, run

import warpbench as wb
from warpbench.cli.scaffold import lay_down

PAGES = [
    ROOT / "README.md",
    ROOT / "CONTRIBUTING.md",
    ROOT / "CHANGELOG.md",
    ROOT / "config/README.md",
    *sorted(ROOT.glob("docs/**/*.md")),
]
TUTORIALS = ROOT / "docs/tutorials"
# By tutorial, a file that following it leaves. That of `study` is in tests/workflow/test_results.py.
QUICK_TUTORIALS = {"align": "aligned/warps.csv"}
LONG_TUTORIALS = {
    "method": "scorecard/index.html",
    "paper": "reports/james.html",
    "grid": "reports/grid.html",
    "cluster": "reports/trial/zhang.html",
    "accuracy": "trusted/card.json",
}


@pytest.fixture
def folder(tmp_path):
    """A workflow folder that also has the bundled data where the repository has them."""
    lay_down(tmp_path)
    (tmp_path / "src").symlink_to(ROOT / "src")
    return tmp_path


def test_every_tutorial_is_tested():
    tested = {*QUICK_TUTORIALS, *LONG_TUTORIALS, "study"}
    assert {page.stem for page in TUTORIALS.glob("*.md")} == tested


@pytest.mark.slow
@pytest.mark.parametrize("name", QUICK_TUTORIALS)
def test_a_quick_tutorial(name, folder):
    follow(TUTORIALS / f"{name}.md", folder)
    assert (folder / QUICK_TUTORIALS[name]).is_file()


@pytest.mark.slow
@pytest.mark.weekly
@pytest.mark.parametrize("name", LONG_TUTORIALS)
def test_a_long_tutorial(name, folder):
    said = follow(TUTORIALS / f"{name}.md", folder)
    assert (folder / LONG_TUTORIALS[name]).is_file()
    if name == "accuracy":
        assert said.index("scores match") < said.index("The gate failed, as it should.")


def has_python(page):
    return page.parent != TUTORIALS and "```python" in page.read_text()


@pytest.mark.parametrize("page", list(filter(has_python, PAGES)), ids=lambda page: page.name)
def test_the_examples_of_another_page_run(page, tmp_path):
    (tmp_path / "src").symlink_to(ROOT / "src")
    script = "\n".join(code for language, code in code_blocks(page) if language == "python")
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr


def commands_on_bundled_data(page):
    """The page's calls of `align` and `segment`. Its other commands need the reader's own files."""
    shell = "".join(code for language, code in code_blocks(page) if language == "sh")
    return re.findall(r"^warpbench ((?:align|segment) .*)", shell, re.MULTILINE)


WITH_COMMANDS = [
    page for page in PAGES if page.parent != TUTORIALS and commands_on_bundled_data(page)
]


@pytest.mark.parametrize("page", WITH_COMMANDS, ids=lambda page: page.name)
def test_the_commands_of_another_page_run(page, tmp_path):
    (tmp_path / "src").symlink_to(ROOT / "src")
    for command in commands_on_bundled_data(page):
        run("warpbench", *command.split(), cwd=tmp_path)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: os.path.relpath(page, ROOT))
def test_links_lead_somewhere_and_measured_places_are_filled(page):
    text = page.read_text()
    for link in re.findall(r"\]\(([\w/.-]+\.\w+)[)#]", text):
        assert (page.parent / link).exists(), link
    assert not re.findall(r"<!-- (from .*) -->\s*<!-- end -->", text)


def test_the_overview_has_every_method():
    overview = (ROOT / "docs/explanation/methods.md").read_text()
    assert [name for name in wb.method_names() if f"`{name}`" not in overview] == []


def test_the_citation_has_this_version():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text())
    assert citation["version"] == wb.__version__


def test_a_reports_table_is_written_into_its_place_alone(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "scripts")
    import write_measured

    page = tmp_path / "page.md"
    untouched = "<!-- from the report: ranking -->\nkept\n<!-- end -->\n"
    page.write_text(f"<!-- from the report: harm -->\nold\n<!-- end -->\n{untouched}")
    monkeypatch.setattr(write_measured, "ROOT", tmp_path)
    monkeypatch.setattr(write_measured, "PAGES", [page])
    metrics = ["harmed", "doubled", "warned_if_harmed", "warned_otherwise"]
    table = pd.DataFrame({"method": "dtw", "metric": metrics, "ours": [0.25, 0.1, 0.5, 0]})
    Path(tmp_path, "tables").mkdir()
    table.to_csv(tmp_path / "tables/benchmark-harm.csv")

    write_measured.from_report(tmp_path)
    assert "| `dtw` | 25% | 10% | 50% | 0% |" in page.read_text()
    assert "old" not in page.read_text()
    assert page.read_text().endswith(untouched)
