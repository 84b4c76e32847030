import pytest
from helpers import ROOT

import warpbench as wb
from warpbench.study.config.loading import load
from warpbench.study.config.seeds import as_arguments, settings_of


def studies(**settings):
    _, loaded = load({"studies": ["grid", "benchmark"], **settings}, home=ROOT)
    return loaded


def test_the_four_lists_replace_those_of_the_grid_alone():
    """Snakemake hands over the numbers of --config as text."""
    loaded = studies(K=["10", "30"], sigma2=0.01, N=["20", "80"], **{"lambda": ["0.1", "1"]})
    grid = loaded["grid"]
    benchmark = loaded["benchmark"]
    expected = {"K": {"n_warp_basis": [10, 30]}, "lambda": {"penalty": [0.1, 1]}}
    assert grid.method("continuous").axes == expected
    counts = [grid.method(name).n_settings for name in ("continuous", "elastic", "auto")]
    assert counts == [5, 3, 1]
    for experiment in grid.experiments.values():
        assert experiment.grid == {"n_curves": [20, 80], "noise_variance": [0.01]}
    assert benchmark.experiments["steps"].grid["n_curves"] == [5, 20]
    assert benchmark.method("continuous").n_settings == 1


def test_a_users_method_with_axes_is_swept_in_the_grid_and_not_in_the_benchmark():
    mine = {"function": "examples/centre_of_mass.py:align", "axes": {"K": {"power": [1, 2]}}}
    loaded = studies(methods={"mine": mine})
    method = loaded["grid"].method("mine")
    arguments = [as_arguments(x, method.axes) for x in settings_of(method.grid, method.axes)]
    assert arguments == [{}, {"power": 1}, {"power": 2}]
    assert "mine" in loaded["benchmark"].experiments["steps"].methods
    assert loaded["benchmark"].method("mine").n_settings == 1


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"N": [1]}, "at N"),
        ({"lambda": []}, "at lambda"),
        ({"sigma": [1]}, "'sigma2'"),
        (
            {"methods": {"m": {"method": "elastic", "axes": {"lambda": {"penalti": [1]}}}}},
            "penalty",
        ),
    ],
)
def test_mistakes_are_named(settings, words):
    with pytest.raises(wb.InputError, match=words):
        studies(**settings)
