import numpy as np
import pytest

import warpbench as wb


def displacements(name, warp_scale):
    sample = wb.simulate(name, n_curves=12, warp_scale=warp_scale)
    assert np.isfinite(sample.curves.values).all()
    assert (np.diff(sample.truth.warps) >= 0).all()
    return (sample.truth.warps - sample.curves.t) / np.ptp(sample.curves.t)


@pytest.mark.parametrize("name", wb.scenario_names())
def test_the_warps_grow_in_proportion_from_none(name):
    sizes = {scale: displacements(name, scale).std(axis=0).mean() for scale in (0.25, 0.5, 1, 2, 5)}
    assert np.abs(displacements(name, 0)).max() < 1e-9
    assert sizes[0.5] / sizes[0.25] == pytest.approx(2, rel=0.1)
    assert 1.5 * sizes[1] < sizes[2] <= sizes[5]


@pytest.mark.parametrize(
    "name", ["gaussian-bumps", "peak-trough", "pauses", "cyclic-peaks", "speeds"]
)
def test_the_true_warps_still_align_the_curves(name):
    sample = wb.simulate(name, n_curves=5, n_points=4001, noise_variance=0, warp_scale=2)
    inside = (sample.truth.warps > 0) & (sample.truth.warps < sample.curves.t[-1])
    misses = sample.curves.at(sample.truth.warps) - sample.truth.template
    assert np.quantile(np.abs(misses[inside]), 0.99) < 0.01
