import shutil

import pytest
from helpers import ROOT, assert_compiles, small_study

from warpbench.report.methods_section import methods_section, write_latex
from warpbench.study.config.loading import load

SHIPPED = [path.stem for path in sorted(ROOT.glob("config/studies/*.yaml"))]


def text_of(part):
    return " ".join([*part.paragraphs, *(f"{name} {text}" for name, text in part.items)])


def test_it_says_what_the_config_says_in_ademp_order():
    _, studies = load({"studies": ["james"]}, home=ROOT)
    parts = methods_section(studies["james"], seed=7)
    aims, data, estimands, methods, measures = parts
    assert "".join(part.heading[0] for part in parts) == "ADEMP"
    assert "James" in text_of(aims) and "The warps" in text_of(estimands)
    assert "root seed 7" in text_of(data) and "It has 100 data sets" in text_of(data)
    assert "b(t; 0.5, 0.07)" in text_of(data)
    assert "for the least mean `fitted_sync` on 3 further data sets" in text_of(methods)
    assert "Sync = 100" in text_of(measures)


def test_a_definition_brings_those_that_it_refers_to():
    _, studies = load({"studies": ["grid"]}, home=ROOT)
    grid = studies["grid"]
    grid.experiments = {"one": grid.experiments["gaussian-bumps"]}
    grid.experiments["one"].scenario = "blanks"
    _, data, _, methods, _ = methods_section(grid, 0, only_methods=["elastic"])
    assert "The scenario `multimodal-peaks`" in text_of(data)
    assert [name for name, _ in methods.items] == ["elastic"] and "Its λ is" in text_of(methods)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
def test_every_section_compiles_and_a_users_text_stays_text(tmp_path):
    odd = small_study(summary=r"100% of \input{x} & `$_#` and ` [")
    _, studies = load({"studies": [*SHIPPED, "odd"], "overrides": {"odd": odd}}, home=ROOT)
    for name, study in studies.items():
        write_latex(str(tmp_path / f"{name}.tex"), methods_section(study, 0))
        assert "U+" not in (tmp_path / f"{name}.tex").read_text()
    inputs = "".join(rf"\input{{{name}}}" for name in studies)
    assert_compiles(tmp_path, inputs)
