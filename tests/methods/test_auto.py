import numpy as np
import pytest
from helpers import bump, four_peaks, rms
from scipy.interpolate import CubicSpline
from scipy.stats import spearmanr

import warpbench as wb
from warpbench.core.task import Estimate
from warpbench.methods import elastic
from warpbench.sklearn import Aligner


def error(method, sample):
    return wb.score(wb.register(sample, method=method), sample)["weighted_warp_rmse"]


@pytest.mark.parametrize(
    ("scenario", "variance", "words", "specialist"),
    [
        ("split-bumps", 6.4e-5, "shifts and stretches", "continuous"),
        ("multimodal-peaks", 4e-4, "smooth warps", "continuous"),
        ("real-amplitudes", 0, "were pooled", "elastic"),
    ],
)
def test_it_names_the_timing_and_stays_near_the_specialist(scenario, variance, words, specialist):
    sample = wb.simulate(scenario, seed=0, n_curves=20, noise_variance=variance)
    assert words in wb.register(sample, method="auto").details["choice"]
    assert error("auto", sample) < 1.6 * error(specialist, sample)


def test_noise_is_not_taken_for_timing():
    t, values = four_peaks(warp_sd=0, noise_sd=0.1)
    fit = wb.register(values, t, method="auto")
    assert np.abs(fit.warps - t).max() < 0.5 * t[1]
    assert "no timing variation" in fit.details["choice"]


@pytest.mark.parametrize(
    ("n_points", "n_peaks", "height_sd"), [(100, 3, 0.6), (500, 8, 0.5), (200, 4, 1.2)]
)
def test_aligned_peaks_stay_within_a_sample(n_points, n_peaks, height_sd):
    rng = np.random.default_rng(1)
    t = np.arange(float(n_points))
    peaks = np.round((np.arange(n_peaks) + 0.7) / (n_peaks + 0.4) * n_points).astype(int)
    heights = rng.lognormal(0, height_sd, (9, n_peaks))
    values = heights @ bump(t, peaks[:, None], 0.14 * n_points / n_peaks)
    fit = wb.register(values + rng.normal(0, 0.01, values.shape), t, method="auto")
    assert np.abs(fit.warps - t)[:, peaks].max() < 1


def test_it_follows_rough_warps():
    rng = np.random.default_rng(0)
    t = np.linspace(0, 1, 1200)
    peaks = (np.arange(40) + 1) / 41 + rng.normal(0, 0.003, (6, 40))
    fit = wb.register(bump(t, peaks[..., None], 0.003).sum(axis=1), t, method="auto")
    assert np.ptp(fit.to_common(peaks), axis=0).max() < t[1]


def test_many_unlike_curves_go_by_a_few_partners():
    sample = wb.simulate("real-amplitudes", seed=2, n_curves=40, noise_variance=0.04)
    assert error("auto", sample) < 0.3 * error("none", sample)


def drifting_peaks(height_sd=0.1, drift=0.01):
    """Times, eight chromatograms of eleven peaks, and the peaks' true times."""
    rng = np.random.default_rng(3)
    t = np.linspace(0, 1, 700)
    peaks = np.linspace(0.2, 0.9, 11) + rng.uniform(-0.01, 0.01, 11)
    peaks = peaks + rng.normal(0, drift, (8, 2)) @ np.sin(np.pi * np.outer([1, 2], peaks))
    heights = rng.lognormal(0, height_sd, (8, 11, 1))
    values = np.sum(heights * bump(t, peaks[..., None], 0.005), axis=1)
    return t, values + rng.normal(0, 0.005, values.shape), peaks


@pytest.mark.parametrize("method", ["auto", "elastic", "pairwise"])
@pytest.mark.parametrize(
    ("height_sd", "front", "baseline"), [(0.7, 0, 0), (0.1, 100, 0), (0.1, 0, 10)]
)
def test_no_large_part_rules_the_fit(method, height_sd, front, baseline):
    t, values, peaks = drifting_peaks(height_sd)
    values += front * bump(t, 0.06, 0.01) + baseline * np.linspace(0.8, 1.2, 8)[:, None] * t**2
    aligned = wb.mark_error(wb.register(values, t, method=method), peaks)
    unaligned = wb.mark_error(wb.register(values, t, method="none"), peaks)
    assert aligned < 0.1 * unaligned


def test_coloured_noise_alone_is_left_alone():
    fit = wb.register(wb.simulate("evoked", 0, n_curves=20, height=0), method="auto")
    assert "no timing variation" in fit.details["choice"]
    np.testing.assert_array_equal(fit.aligned, fit.curves.values)


def test_windows_may_end_at_different_phases():
    sample = wb.simulate("speeds", seed=0, n_curves=10, spread=0.3, noise_variance=4e-4)
    assert error("auto", sample) < 0.1 * error("none", sample)


def test_neither_the_direction_of_time_nor_its_sampling_matters():
    curves = wb.load_dataset("growth-velocity").select(range(20))
    t = curves.t
    values = curves.values
    warps = wb.register(values, t, method="auto").warps
    backwards = -wb.register(values[:, ::-1], -t[::-1], method="auto").warps[:, ::-1]
    fine = np.interp(np.arange(2 * len(t) - 1) / 2, np.arange(len(t)), t)
    doubled = wb.register(CubicSpline(t, values, axis=1)(fine), fine, method="auto").warps[:, ::2]
    assert max(rms(backwards - warps), rms(doubled - warps)) < 0.1 * rms(warps - t)


@pytest.mark.parametrize("seed", range(3))
def test_it_slips_no_step_of_walkers_who_each_have_their_own_shape(seed):
    sample = wb.simulate("steps", seed, n_curves=18, spread=0.08, height_sd=0.6)
    assert error("auto", sample) < 0.4 * error("none", sample)


def test_it_finds_onsets_in_rough_noise():
    sample = wb.simulate("onsets", 0, n_curves=12)
    assert error("auto", sample) < 0.35 * error("none", sample)


@pytest.mark.parametrize("method", ["auto", "elastic", "pairwise"])
def test_absent_peaks_draw_no_neighbours(method):
    sample = wb.simulate("chromatograms", 1, n_curves=12, absent=0.2, noise_variance=1e-4)
    assert error(method, sample) < 0.3 * error("none", sample)


def test_one_wild_estimate_is_outvoted_and_shows_as_disagreement(monkeypatch):
    sample = wb.simulate("real-amplitudes", seed=0, n_curves=8, noise_variance=0)
    sound = wb.register(sample)

    def wild(task):
        powers = np.exp(np.linspace(-1, 1, len(task.values)))
        return Estimate(task.grid ** powers[:, None])

    monkeypatch.setattr(elastic, "fit", wild)
    misled = wb.register(sample)
    assert rms(misled.warps - sound.warps) < 0.1 * rms(sound.warps - sound.t)
    assert rms(misled.details["disagreement"]) > 2 * rms(sound.details["disagreement"])


def test_disagreement_is_greater_where_the_error_is():
    sample = wb.simulate("onsets", 0, n_curves=20)
    fit = wb.register(sample)
    errors = np.abs(fit.warps - sample.centred_truth(fit).warps)
    correlation, _ = spearmanr(errors.ravel(), fit.details["disagreement"].ravel())
    assert correlation > 0.2


def test_disagreement_has_the_units_of_time_and_the_order_of_the_curves():
    t, values = four_peaks()
    first = wb.register(values, t)
    second = wb.register(values[::-1], 5 + 1000 * t)
    expected = 1000 * first.details["disagreement"][::-1]
    np.testing.assert_allclose(second.details["disagreement"], expected, atol=1e-4)
    expected = 1000 * first.diagnostics()["disagreement"].to_numpy()[::-1]
    np.testing.assert_allclose(second.diagnostics()["disagreement"], expected, atol=1e-4)
    assert "disagreement" in first.plot().axes[2].get_title()


@pytest.mark.parametrize("kind", ["reference", "template", "fit_range", "cyclic", "excerpt"])
def test_every_kind_of_fit_has_a_disagreement_for_each_warp(kind):
    t, values = four_peaks()
    template = wb.Curves(t, values[:1])
    options = {
        "reference": {"reference": 1},
        "template": {"template": template},
        "fit_range": {"fit_range": (0.1, 0.7)},
        "cyclic": {"cyclic": True},
        "excerpt": {"template": template, "excerpt": True},
    }[kind]
    part = slice(len(t) // 8, -len(t) // 8) if kind == "excerpt" else slice(None)
    fit = wb.register(values[1:4, part], t[part], **options)
    disagreement = fit.details["disagreement"]
    assert disagreement.shape == fit.warps.shape
    assert 0 < disagreement.mean() < 0.02 * np.ptp(t)


def test_it_is_the_default():
    t, values = four_peaks()
    assert wb.register(values, t).method == Aligner().fit(values).fit_.method == "auto"


@pytest.mark.parametrize(("name", "owner"), [("penalty", "elastic"), ("marks", "landmark")])
def test_a_parameter_without_its_method_names_the_cure(name, owner):
    t, values = four_peaks()
    with pytest.raises(wb.InputError, match=f'add method="{owner}" .--method {owner}'):
        wb.register(values, t, **{name: 1})
