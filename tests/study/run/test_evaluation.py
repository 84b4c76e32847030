"""A score is always of the fit as it was made, and of the curves that it was made for."""

import pytest

import warpbench as wb
from warpbench.study.config.methods import Method
from warpbench.study.run.evaluation import evaluate
from warpbench.study.store.reuse import Reuse
from warpbench.study.store.trials import Trial

METHOD = Method(method="landmark").model_dump()


def sync(folder, sample, **metrics):
    trial = Trial(
        experiment="e",
        cell=0,
        replicate=0,
        settings={},
        arguments={},
        family="family",
        metrics={name: (name, function) for name, function in metrics.items()},
    )
    reuse = Reuse(folder, {"name": "m", "version": "v", "method": METHOD, "retry": None}, "a-run")
    entry = evaluate(reuse, METHOD, trial, sample, 0, lambda: None)
    return entry["scores"].get("sync", {}).get("sync")


def plain(sample):
    return pytest.approx(wb.score(wb.register(sample, method="landmark"))["sync"])


def test_a_metric_that_works_in_place_harms_no_other(tmp_path):
    (tmp_path / "m.py").write_text("def f(fit, s): fit.warps[:] = fit.t; s.curves.values[:] = 0")
    sample = wb.simulate("gaussian-bumps")
    expected = plain(sample)
    assert sync(tmp_path, sample, mine=f"{tmp_path}/m.py:f", sync=None) == expected


def test_a_stored_fit_is_not_scored_on_other_curves(tmp_path):
    first = wb.simulate("gaussian-bumps", 0)
    second = wb.simulate("gaussian-bumps", 1)
    sync(tmp_path, first, converged=None)
    assert sync(tmp_path, second, sync=None) == plain(second)
