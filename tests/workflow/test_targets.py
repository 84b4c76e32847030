"""A target for each study."""

import pandas as pd
import pytest
import yaml
from helpers import run, small_study, workflow

pytestmark = pytest.mark.slow
TEST = {"of": {"metric": "warp_rmse", "method": "landmark"}, "over": {"method": "none"}}
MINE = small_study(
    paper="A paper",
    tables={
        "mine": {
            "caption": "[red]Errors",
            "rows": ["method"],
            "metrics": ["sync"],
            "published": [{"method": "none", "values": [99.5]}],
        }
    },
    claims=[
        {"claim": "Landmarks help.", "where": "Table 9", "below": 1, **TEST},
        {"claim": "Are they perfect?", "source": "ours", "below": 1e-3, **TEST},
    ],
)


@pytest.fixture
def folder(tmp_path):
    workflow(tmp_path, small_study())
    (tmp_path / "config/studies/my-study.yaml").write_text(yaml.safe_dump(MINE))
    return tmp_path


def test_a_study_runs_alone_and_prints_its_table_every_time(folder):
    for _ in range(2):
        said = run("snakemake", "--cores", 2, "my-study", cwd=folder)
        assert "100.0 [99.5]" in said and "[red]Errors" in said and "1 of 1 cells" in said
    made = {p.relative_to(folder / "reports").as_posix() for p in folder.glob("reports/**/[!.]*.*")}
    assert {name for name in made if ".specs" not in name} == {
        "my-study.html",
        "claims/my-study.csv",
        "methods/my-study.tex",
        "tables/mine.csv",
        "tables/mine.tex",
    }
    assert not (folder / "results/benchmark").exists()
    claims = pd.read_csv(folder / "reports/claims/my-study.csv")
    assert claims[["source", "verdict"]].values.tolist() == [
        ["paper", "reproduced"],
        ["ours", "differs"],
    ]
    run("snakemake", "--cores", 2, "--config", "studies=[my-study]", cwd=folder)
    for page in ("my-study", "index"):
        text = (folder / f"reports/{page}.html").read_text()
        assert text.index("(Table 9)") < text.index("Further questions") < text.index(">No.<")
    assert "1 reproduced" in text and "1 differs" not in text


def test_targets_are_listed_and_a_near_miss_is_named(folder):
    listed = run("snakemake", "--list-target-rules", cwd=folder)
    assert "\nmy-study (" in listed and "\njames (" in listed
    assert "did you mean 'james'?" in run("snakemake", "-n", "jmaes", cwd=folder, ok=False)


def test_unlocking_needs_no_cores(folder):
    assert "Unlocked" in run("snakemake", "--unlock", cwd=folder)


def test_your_own_rules_keep_their_plain_file_names(folder):
    with (folder / "Snakefile").open("a") as file:
        file.write(
            '\nrule mine:\n    input: "given"\n    output: "made"\n    shell: "cp given made"\n'
        )
    (folder / "given").write_text("text")
    run("snakemake", "--cores", 1, "made", cwd=folder)
    assert (folder / "made").read_text() == "text"


@pytest.mark.weekly
def test_a_study_is_asked_for_by_its_table_or_its_method_and_stored_scores_say_what_they_lack(
    folder,
):
    tuned = {
        "method": "landmark",
        "tune": {"grid": {"warp": ["shift", "linear"]}, "minimise": "sync"},
    }
    table = {"caption": "", "rows": ["method", "warp"], "metrics": ["sync"]}
    study = small_study(["none", "tuned"], tables={"mine": table}) | {"methods": {"tuned": tuned}}
    (folder / "config/studies/my-study.yaml").write_text(yaml.safe_dump(study))
    only = ["--config", "only_methods=[tuned]"]
    assert "my-study: " in run("snakemake", "-n", *only, cwd=folder)
    target = "reports/tables/mine.csv"
    run("snakemake", "--cores", 2, target, *only, cwd=folder)
    assert set(pd.read_csv(folder / target)["warp"]) <= {"shift", "linear"}
    said = run("snakemake", "--cores", 2, target, "--config", "refit=never", cwd=folder)
    assert "warning: the stored scores of my-study have none of none" in said
    assert "without none" in pd.read_csv(folder / target)["origin"][0]
