"""Bands of known width around known warps."""

from dataclasses import replace

import numpy as np
import pytest

import warpbench as wb

NAMES = ["warp_coverage", "weighted_warp_coverage", "coverage_width"]
OFFSETS = np.linspace(-1, 1, 41)[:, None] / 0.95


def scores(sample, warps, centres, half_width, reference=None):
    fit = replace(
        wb.register(sample, method="none", reference=reference),
        warps=warps,
        details={"warp_draws": centres[:, None] + half_width * OFFSETS},
    )
    return list(wb.score(fit, sample, NAMES).values())


def test_unscored_curves_do_not_move_the_centre():
    sample = wb.simulate("outlying-curves", n_curves=10)
    t = sample.curves.t
    warps = sample.truth.warps.copy()
    warps[~sample.truth.scored] = t**4
    common = np.interp(t, warps.mean(axis=0), t)
    warps = np.array([np.interp(common, t, warp) for warp in warps])
    assert scores(sample, warps, warps, 0.003) == pytest.approx([1, 1, 0.006])


def test_a_miss_counts_by_the_slope_there():
    sample = wb.simulate("hidden-landmarks", n_curves=6, landmark_sd=1e-4)
    t = sample.curves.t
    warps = sample.truth.warps
    flat = np.abs(t - 0.5) > 0.4
    steep = np.abs(t - 0.25) < 0.1
    on_flat = scores(sample, warps, warps + np.where(flat, 0.02, 0), 0.01)
    on_steep = scores(sample, warps, warps + np.where(steep, 0.02, 0), 0.01)
    assert [on_flat[0], on_steep[0]] == pytest.approx([0.8, 0.8], abs=0.02)
    # The first peak has a third of the template's rise and fall.
    assert [on_flat[1], on_steep[1]] == pytest.approx([1, 2 / 3], abs=0.01)


def test_bands_in_a_references_time_leave_the_reference_out():
    sample = wb.simulate("multimodal-peaks", n_curves=3)
    t = sample.curves.t
    true = sample.truth.warps
    warps = np.array([np.interp(t, true[1], warp) for warp in true])
    centres = warps + np.array([[0], [0.1], [0.1]])
    assert scores(sample, warps, centres, 0.003, reference=1) == pytest.approx([0.5, 0.5, 0.006])
