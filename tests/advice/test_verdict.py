"""Look-alikes, and the advice that rests on them."""

import numpy as np
import pytest
from helpers import bump, rms

import warpbench as wb
from warpbench.advice.family_weights import suffices
from warpbench.advice.lookalikes import Likeness
from warpbench.advice.verdict import advise, n_steps
from warpbench.numerics.smoothing import smooth

NOISE_SD = 0.02


def likeness_of(fit):
    return Likeness.of(fit, smooth(fit.t, fit.curves.values), np.arange(len(fit.warps)))


@pytest.fixture(scope="module")
def peaks():
    return wb.simulate("multimodal-peaks", seed=7, n_curves=8, noise_variance=NOISE_SD**2)


@pytest.fixture(scope="module")
def likeness(peaks):
    return likeness_of(wb.register(peaks.curves))


def test_the_stated_warps_are_the_true_ones_in_every_family(likeness):
    for family in likeness.families:
        twins = likeness.draw(np.random.default_rng(0), family)
        t = twins.curves.t
        warps = twins.truth.warps
        assert (np.diff(warps) > 0).all()
        inside = (warps >= t[0]) & (warps <= t[-1])
        left = (twins.curves.at(warps) - likeness.shapes)[inside]
        # Linear interpolation keeps two thirds of the noise's variance.
        assert rms(left) == pytest.approx(NOISE_SD * (2 / 3) ** 0.5, rel=0.2), family


def test_twins_resemble_their_curves_only_if_the_family_can(peaks, likeness):
    def gap(family):
        twins = likeness.draw(np.random.default_rng(0), family)
        return rms(twins.curves.values - peaks.curves.values) / (NOISE_SD * 2**0.5)

    assert gap("smooth inverse warps") < 1.3 and gap("shifts") > 2


def test_differences_of_height_are_kept_and_none_is_invented(likeness):
    varied = wb.simulate("amplitude-variation", n_curves=12, noise_variance=NOISE_SD**2)
    assert likeness.n_modes == 0
    assert likeness_of(wb.register(varied.curves)).n_modes == 2


@pytest.mark.parametrize(("scenario", "shifted"), [("shifted-sine", True), ("peak-trough", False)])
def test_shifts_suffice_only_for_shifted_curves(scenario, shifted):
    curves = wb.simulate(scenario, noise_variance=1e-4).curves
    simple = wb.register(curves, method="least-squares-shift")
    flexible = wb.register(curves, method="elastic")
    assert suffices(simple, flexible, smooth(curves.t, curves.values)) == shifted


def test_advice_is_not_fooled_by_sync():
    sample = wb.simulate("amplitude-variation", n_curves=8, n_points=60, noise_variance=1e-4)
    steps = []
    advice = advise(sample.curves, ["dtw", "elastic"], progress=steps.append)
    assert list(advice.fits) == ["dtw", "elastic"]
    dtw = wb.score(advice.fits["dtw"], sample)
    elastic = wb.score(advice.fits["elastic"], sample)
    assert dtw["sync"] < elastic["sync"] and elastic["warp_rmse"] < dtw["warp_rmse"]
    assert (advice.best, advice.confidence) == ("elastic", "high")
    assert sum(advice.family_weights.values()) == pytest.approx(1)
    assert len(steps) == n_steps(["dtw", "elastic"])


def test_two_short_curves_and_a_constant_one_get_advice():
    values = [[0, 1, 4, 1, 0, 0], [0, 0, 1, 4, 1, 0], [2] * 6]
    advice = advise(
        wb.Curves(np.arange(6.0), np.array(values, float)), ["none", "least-squares-shift"]
    )
    assert advice.best == "least-squares-shift"


def test_a_lone_peak_cannot_show_whether_the_ends_move():
    rng = np.random.default_rng(0)
    t = np.linspace(0, 1, 60)
    bends = rng.normal(0, 0.5, (8, 1))
    values = bump(np.expm1(bends * t) / np.expm1(bends), 0.5, 0.06) + rng.normal(0, 0.04, (8, 60))
    advice = advise(wb.Curves(t, values), ["least-squares-shift", "landmark"])
    # The noise decides which simple family suffices, since flexible warps fit some of it. With this
    # noise, shifts leave 1.107 times the misfit of elastic, just over the limit of 1.1, and would leave
    # 1.14 if the peaks were purely shifted. Both families move the ends, which is what matters here.
    assert advice.sufficient in ("shifts", "shifts and stretches")
    assert advice.rival == "landmark"
    assert advice.confidence != "high"


def test_noise_is_measured_at_a_curves_own_times():
    rng = np.random.default_rng(0)
    t = [np.sort(rng.uniform(0, 1, 60)) for _ in range(6)]
    values = [bump(own, 0.4 + k / 30, 0.1) + rng.normal(0, NOISE_SD, 60) for k, own in enumerate(t)]
    likeness = likeness_of(wb.register(values, t))
    assert likeness.noise_sd == pytest.approx(NOISE_SD, rel=0.15)
