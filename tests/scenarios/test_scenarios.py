import numpy as np
import pytest
from helpers import rms

import warpbench as wb
from warpbench.datasets.bundle import ecg_recording
from warpbench.scenarios.hodgkin_huxley import DURATION_MS, action_potential

DISTORTED = {"amplitude-variation": {"height_sd": 0}, "ecg-beat": {"wander": 0, "mains": 0}}


@pytest.mark.parametrize("name", wb.scenario_names())
def test_true_warps_give_back_the_template(name):
    sample = wb.simulate(
        name, 1, n_curves=3, n_points=1000, noise_variance=0, **DISTORTED.get(name, {})
    )
    t, truth = sample.curves.t, sample.truth
    inside = (truth.warps >= t[0]) & (truth.warps <= t[-1])
    assert rms((sample.curves.at(truth.warps) - truth.template)[inside]) < 1e-3 * np.ptp(
        truth.template
    )


@pytest.mark.parametrize("name", wb.scenario_names())
def test_noise_has_the_variance_asked_for_and_a_seed_repeats(name):
    noisy, again, other = (
        wb.simulate(name, seed, n_curves=3, n_points=2000, noise_variance=4) for seed in (1, 1, 2)
    )
    assert np.diff(noisy.curves.values).var() == pytest.approx(8, rel=0.1)
    np.testing.assert_array_equal(noisy.curves.values, again.curves.values)
    assert not np.array_equal(noisy.truth.warps, other.truth.warps)


def test_the_action_potential_is_the_squid_axons():
    voltage = action_potential()
    assert voltage.max() == pytest.approx(104.3, abs=0.2)
    assert voltage.argmax() / len(voltage) * DURATION_MS == pytest.approx(2.11, abs=0.02)
    assert voltage.min() == pytest.approx(-11.2, abs=0.1)


def test_broken_assumptions_are_broken():
    assert wb.simulate("outlying-curves").truth.scored.sum() == 16
    gaps = np.diff(wb.simulate("uneven-sampling").curves.t)
    assert gaps.max() > 5 * gaps.min()
    sample = wb.simulate("missing-peak")
    assert (
        np.abs(sample.curves.at(sample.truth.warps) - sample.truth.template).max(axis=1) > 0.5
    ).sum() == 5


def test_too_large_a_scenario_is_refused():
    with pytest.raises(wb.InputError, match="too many"):
        wb.simulate("hodgkin-huxley", block_size=10_000, n_blocks=10_000)


@pytest.mark.parametrize("shape", ["sine", "spikes", "dips"])
def test_segmentation_finds_known_cycles(shape):
    rng = np.random.default_rng(0)
    peaks, seconds = np.cumsum(rng.normal(0.8, 0.02, 40)), np.arange(0, 31, 0.005)
    phase = 2 * np.pi * np.interp(seconds, [-0.8, 0, *peaks], np.arange(-1, 41))
    y = {
        "sine": np.cos(phase),
        "spikes": np.exp(50 * (np.cos(phase) - 1)),
        "dips": -np.exp(50 * (np.cos(phase) - 1)),
    }
    cycles = wb.segment(y[shape] + 0.2 * np.sin(seconds) + rng.normal(0, 0.02, len(seconds)), 200)
    found = [float(name[3:-1]) for name in cycles.names]
    np.testing.assert_allclose(found, peaks[peaks < 31 - 0.48], atol=0.04)


def test_the_ecg_has_about_500_beats():
    assert 480 < len(wb.segment(ecg_recording(), 360)) < 520
