"""The truth in a fit's own time."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import rms

import warpbench as wb


@pytest.mark.parametrize(
    ("scenario", "options"),
    [
        ("multimodal-peaks", {}),
        ("multimodal-peaks", {"reference": 2}),
        ("shifted-sine", {"method": "least-squares-shift", "reference": 0}),
        ("outlying-curves", {}),
        ("two-channels", {}),
        ("cyclic-peaks", {"cyclic": True}),
    ],
    ids=str,
)
def test_subtracting_the_centred_truth_gives_the_warp_error(scenario, options):
    sample = wb.simulate(scenario, n_curves=8, noise_variance=1e-4)
    fit = wb.register(sample, **options)
    truth = sample.centred_truth(fit)
    rows = slice(None) if sample.truth.scored is None else sample.truth.scored
    error = rms((fit.warps - truth.warps)[rows]) / np.ptp(fit.t)
    assert error == pytest.approx(wb.score(fit, sample)["warp_rmse"], rel=0.25, abs=5e-4)
    aligned = replace(fit, warps=truth.warps).apply(sample.curves)
    assert rms((aligned - truth.template)[rows][fit.observed[rows]]) < 0.03 * np.ptp(truth.template)
    assert len(fit.plot(truth=sample).axes) == 2 + 2 * max(len(sample.curves.channels), 1)


def test_without_a_fit_it_averages_to_the_identity():
    sample = wb.simulate("multimodal-peaks", n_curves=3)
    t = sample.curves.t
    assert rms(sample.truth.warps.mean(axis=0) - t) > 0.01
    np.testing.assert_allclose(sample.centred_truth().warps.mean(axis=0), t, atol=1e-9)
    with pytest.raises(wb.InputError, match="no true warps"):
        wb.Sample(sample.curves).centred_truth()


def test_a_fit_in_another_order_is_matched_by_name():
    sample = wb.simulate("outlying-curves", seed=0, n_curves=10)
    order = np.random.default_rng(0).permutation(10)
    fit = wb.register(sample.curves, method="least-squares-shift")
    shuffled = wb.register(sample.curves.select(order), method="least-squares-shift")
    assert wb.score(shuffled, sample) == pytest.approx(wb.score(fit, sample), rel=1e-6)
    expected = sample.centred_truth(fit).warps[order]
    np.testing.assert_allclose(sample.centred_truth(shuffled).warps, expected, atol=1e-9)


def test_a_fit_of_other_curves_is_refused():
    sample = wb.simulate("multimodal-peaks", seed=0, n_curves=6)
    other = wb.simulate("multimodal-peaks", seed=1, n_curves=6)
    t = sample.curves.t
    values = sample.curves.values
    for curves in (other.curves, wb.Curves(t, values[::-1]), wb.Curves(2 * t, values)):
        fit = wb.register(curves, method="none")
        with pytest.raises(wb.InputError, match="not of this sample"):
            wb.score(fit, sample)
        with pytest.raises(wb.InputError, match="not of this sample"):
            sample.centred_truth(fit)
    renamed = wb.Curves(t, values.round(6), tuple("abcdef"))
    assert wb.score(wb.register(renamed, method="none"), sample)["warp_rmse"] > 0
