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
    truth, rows = (
        sample.centred_truth(fit),
        slice(None) if sample.truth.scored is None else sample.truth.scored,
    )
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
