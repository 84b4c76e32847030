"""Which experiments a user's method enters."""

import sys

import pytest
from helpers import ROOT

import warpbench as wb
from warpbench.study.config.loading import load


def dupuy_with(**method):
    mine = {"command": ["mine", "{curves}", "{warps}"], "joins": ["dupuy"], **method}
    _, studies = load({"studies": ["dupuy"], "methods": {"mine": mine}}, home=ROOT)
    return studies["dupuy"]


def joined(study):
    return [name for name, one in study.experiments.items() if "mine" in one.methods]


def test_a_method_may_join_one_experiment():
    assert joined(dupuy_with(joins=["dupuy/damped"])) == ["damped"]
    with pytest.raises(wb.InputError, match=r"methods\.mine\.joins.*'damped'"):
        dupuy_with(joins=["dupuy/dampd"])


@pytest.mark.parametrize("check", [["no-such-program"], [sys.executable, "-c", "import no_such"]])
def test_a_method_is_left_out_if_what_it_requires_is_missing(check):
    study = dupuy_with(requires=check)
    assert joined(study) == [] and study.left_out == ["mine"]


def test_and_runs_if_that_is_there():
    study = dupuy_with(requires=[sys.executable, "-c", ""])
    assert joined(study) == list(study.experiments) and study.left_out == []
