"""Each scenario of another field has the difficulty that it is named for."""

import numpy as np
import pytest
from helpers import made_fit
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import find_peaks, welch

import warpbench as wb

HARDEST = {
    "chromatograms": {"absent": 1, "height_sd": 2, "front": 100, "baseline": 10},
    "spectra": {"max_shift": 7},
    "evoked": {"height": 0},
    "spikes": {"n_channels": 1, "noise_variance": 50},
    "two-kinds": {"share": 1},
    "pauses": {"pause_sd": 3},
    "speeds": {"spread": 0.4},
    "steps": {"spread": 0.3, "height_sd": 2},
    "onsets": {"shape_sd": 2},
}


def undone(sample):
    return sample.curves.at(sample.truth.warps)


@pytest.mark.parametrize("name", HARDEST)
@settings(max_examples=10, derandomize=True, deadline=None)
@given(seed=st.integers(0, 10**6), n_curves=st.integers(2, 6), n_points=st.integers(60, 200))
def test_warps_increase_and_the_truth_scores_zero(name, seed, n_curves, n_points):
    sample = wb.simulate(name, seed, n_curves=n_curves, n_points=n_points, **HARDEST[name])
    again = wb.simulate(name, seed, n_curves=n_curves, n_points=n_points, **HARDEST[name])
    truth = sample.truth
    np.testing.assert_array_equal(sample.curves.values, again.curves.values)
    assert (np.diff(truth.warps) > 0).all()
    fit = made_fit(sample.curves, truth.warps, undone(sample), truth.template, "x")
    assert wb.score(fit, sample, ["weighted_warp_rmse"])["weighted_warp_rmse"] < 1e-12


def test_chromatograms_differ_in_heights_and_lack_peaks():
    sample = wb.simulate("chromatograms", n_curves=100, noise_variance=0, height_sd=0.5, absent=0.2)
    peaks, _ = find_peaks(sample.truth.template, prominence=0.01)
    amounts = 0.8 * undone(sample)[:, peaks] / sample.truth.template[peaks]
    assert len(peaks) == 30 and np.mean(amounts < 0.1) == pytest.approx(0.2, abs=0.03)
    assert np.log(amounts[amounts > 0.1]).std() == pytest.approx(0.5, rel=0.1)


def test_a_front_and_a_baseline_neither_move_nor_count():
    plain = wb.simulate("chromatograms")
    hard = wb.simulate("chromatograms", front=50, baseline=4)
    added = hard.curves.values - plain.curves.values
    assert len(set(added.argmax(axis=1))) == 1 and added.max() == pytest.approx(50, rel=0.01)
    assert 2.8 < added[:, -1].min() < 3.5 < 4.5 < added[:, -1].max() < 5.2
    np.testing.assert_array_equal(plain.truth.weights, hard.truth.weights)


def test_multiplets_move_whole_and_on_their_own():
    sample = wb.simulate("spectra", n_curves=400, max_shift=3)
    lines, _ = find_peaks(sample.truth.template, prominence=0.02)
    moves = (sample.truth.warps - sample.curves.t)[:, lines]
    same = np.equal.outer(lines // 100, lines // 100)
    assert len(lines) == 15 and np.abs(moves).max() == pytest.approx(3 * 0.006, rel=0.01)
    np.testing.assert_allclose(np.corrcoef(moves.T), same, atol=0.16)


def test_without_a_wave_there_is_only_noise_whose_power_falls_as_one_over_f():
    sample = wb.simulate("evoked", n_curves=600, n_points=512, height=0, noise_variance=4)
    frequencies, power = welch(sample.curves.values, nperseg=512)
    slope = np.polyfit(np.log(frequencies[4:-1]), np.log(power.mean(axis=0)[4:-1]), 1)[0]
    assert slope == pytest.approx(-1, abs=0.03) and not sample.truth.template.any()
    assert sample.curves.values.var() == pytest.approx(4, rel=0.04) and sample.truth.noise_sd == 2


def test_spikes_are_poisson_counts_about_the_rates():
    counts = wb.simulate("spikes", n_curves=100, noise_variance=0.25).curves.values
    rates = wb.simulate("spikes", n_curves=100, noise_variance=0).curves.values
    means = 4 * rates
    assert counts.shape == (100, 101, 8) and not (counts % 1).any()
    assert means.max() == pytest.approx(4, rel=0.01)
    assert np.mean((counts - means) ** 2 / means) == pytest.approx(1, rel=0.03)


def test_inverted_curves_have_the_timing_of_the_rest():
    sample = wb.simulate("two-kinds", other="inverted", share=0.3, noise_variance=0)
    signs = np.corrcoef(sample.truth.template, undone(sample))[0, 1:]
    assert np.sum(signs < -0.999) == 6 and np.sum(signs > 0.999) == 14


def test_pauses_stretch_and_bursts_do_not():
    sample = wb.simulate("pauses", pause_sd=1)
    stretches = np.log(np.diff(sample.truth.warps) / np.diff(sample.curves.t)).std(axis=0)
    level = sample.truth.template[1:]
    assert stretches[level > 0.25].max() < 0.1 and np.median(stretches[level < 1e-4]) > 0.6


def test_speeds_start_together_and_end_apart():
    warps = wb.simulate("speeds", n_curves=200, spread=0.3).truth.warps
    assert not warps[:, 0].any()
    assert np.log(warps[:, -1]).std() == pytest.approx(0.3 / np.sqrt(3), rel=0.1)


def test_walkers_start_together_and_each_keep_a_cadence_and_a_shape():
    sample = wb.simulate("steps", n_curves=200, spread=0.2, noise_variance=0)
    t = sample.curves.t
    warps = sample.truth.warps
    log_speeds = np.log(np.diff(warps[:, ::50], axis=1) / 0.25)
    assert np.ptp(warps[:, 0]) == 0
    assert log_speeds.mean(axis=1).std() == pytest.approx(0.2 / np.sqrt(3), rel=0.15)
    assert np.median(log_speeds.std(axis=1)) < 0.03
    heel_strikes = sample.curves.at(warps)[:, np.searchsorted(t, 0.3 * 0.26)]
    assert np.log(heel_strikes).std() == pytest.approx(np.hypot(0.4, 0.2), rel=0.15)


def test_onsets_have_rough_noise_of_the_variance_asked_for():
    noisy = wb.simulate("onsets", n_curves=50, noise_variance=0.01)
    clean = wb.simulate("onsets", n_curves=50, noise_variance=0)
    noise = noisy.curves.values - clean.curves.values
    assert noise.var() == pytest.approx(0.01, rel=0.01)
    assert np.mean(noise[:, 1:] * noise[:, :-1]) > 0.8 * noise.var()
