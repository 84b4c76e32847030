import numpy as np
import pytest
from helpers import made_fit, rms

import warpbench as wb
from warpbench.datasets.bundle import ecg_recording, read_columns
from warpbench.scenarios.hodgkin_huxley import DURATION_MS, action_potential

DISTORTED = {
    "amplitude-variation": {"height_sd": 0},
    "ecg-beat": {"wander": 0, "mains": 0},
    "glitches": {"size": 0},
    "chromatograms": {"height_sd": 0, "absent": 0, "front": 1, "n_points": 4000},
    "spectra": {"height_sd": 0, "n_points": 4000},
    "steps": {"height_sd": 0},
    "onsets": {"shape_sd": 0, "n_points": 4000},
    "two-kinds": {"share": 0},
}


@pytest.mark.parametrize("name", [n for n in wb.scenario_names() if n != "real-amplitudes"])
def test_true_warps_give_back_the_template(name):
    sample = wb.simulate(
        name, 1, n_curves=3, noise_variance=0, **{"n_points": 1000} | DISTORTED.get(name, {})
    )
    truth = sample.truth
    inside = sample.curves.observed_at(truth.warps)
    residuals = sample.curves.at(truth.warps) - truth.template
    assert rms(residuals[inside]) < 1e-3 * np.ptp(truth.template)


@pytest.mark.parametrize(
    "name", sorted({*wb.scenario_names()} - {"coloured-noise", "evoked", "onsets", "spikes"})
)
def test_noise_has_the_variance_asked_for_and_a_seed_repeats(name):
    options = {"n_curves": 3, "n_points": 2000, "noise_variance": 4}
    noisy = wb.simulate(name, seed=1, **options)
    again = wb.simulate(name, seed=1, **options)
    other = wb.simulate(name, seed=2, **options)
    seen = noisy.curves.observed_at(noisy.curves.t)
    steps = np.diff(noisy.curves.values, axis=1)[seen[:, 1:]]
    assert steps.var() == pytest.approx(8, rel=0.1)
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
    residuals = sample.curves.at(sample.truth.warps) - sample.truth.template
    assert (np.abs(residuals).max(axis=1) > 0.5).sum() == 5


def test_coloured_noise_has_its_variance_and_its_correlation():
    clean = wb.simulate("coloured-noise", n_curves=400, noise_variance=0, wander=0).curves.values
    noisy = wb.simulate("coloured-noise", n_curves=400, noise_variance=4, wander=0).curves.values
    noise = noisy - clean
    assert noise.var() == pytest.approx(4, rel=0.05)
    # A Gaussian filter of sd w leaves the correlation exp(−lag² / 4w²); here w is 1.5 samples.
    assert np.mean(noise[:, 3:] * noise[:, :-3]) / 4 == pytest.approx(np.exp(-1), abs=0.03)


def test_the_faults_of_real_data_are_there():
    errors = wb.simulate("glitches").curves.values - wb.simulate("glitches", size=0).curves.values
    assert set(np.count_nonzero(errors[1::3], axis=1)) == {1, 2}
    assert not errors[0::3].any() and np.abs(errors[errors != 0]).min() >= 1
    blanks = wb.simulate("blanks")
    np.testing.assert_array_equal(blanks.curves.values.max(axis=1) > 0.2, blanks.truth.scored)
    seen = wb.simulate("partial-curves").curves.observed
    assert ((~seen[:, 0]).sum(), (~seen[:, -1]).sum(), seen[::2].all()) == (3, 7, True)


def test_real_amplitudes_are_real_shapes_under_the_true_warps():
    sample = wb.simulate("real-amplitudes", n_points=991)
    shapes = np.array(list(read_columns("growth_velocity_aligned").values())[1:])
    undone = sample.curves.at(sample.truth.warps)[:, ::10]
    gaps = np.abs(undone[:, None] - shapes).max(axis=2)
    assert gaps.min(axis=1).max() < 0.01 and len(set(gaps.argmin(axis=1))) == 20


def test_one_of_two_channels_is_the_same_draw_scored_on_the_same_weights():
    both = wb.simulate("two-channels", channel="both")
    late = wb.simulate("two-channels", channel="late")
    np.testing.assert_array_equal(both.curves.values[..., 1], late.curves.values)
    fits = [
        made_fit(s.curves, s.truth.warps**1.1, None, s.truth.template, "x") for s in (both, late)
    ]
    for fit in fits:
        fit.warps[0] = fit.t
    errors = [
        wb.score(f, s, ["weighted_warp_rmse"]) for f, s in zip(fits, (both, late), strict=True)
    ]
    assert errors[0] == errors[1] and errors[0]["weighted_warp_rmse"] > 0.001


def test_too_large_a_scenario_is_refused():
    with pytest.raises(wb.InputError, match="too many"):
        wb.simulate("hodgkin-huxley", block_size=10_000, n_blocks=10_000)


@pytest.mark.parametrize("shape", ["sine", "spikes", "dips"])
def test_segmentation_finds_known_cycles(shape):
    rng = np.random.default_rng(0)
    peaks = np.cumsum(rng.normal(0.8, 0.02, 40))
    seconds = np.arange(0, 31, 0.005)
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
