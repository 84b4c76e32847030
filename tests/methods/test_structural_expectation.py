"""The structural expectation, and score equating."""

import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import chi2_contingency

import warpbench as wb
from warpbench.methods.structural_expectation import kernel_smooth, monotonise
from warpbench.scenarios.boards import equate, examine, generate

METHOD = "structural-expectation"
PAPER = {"ends": "common", "interpolate": False, "leave_one_out": True}
WIDTHS = list(np.arange(5, 21) / 1000)


@given(st.floats(0.6, 1.8), st.floats(3, 20))
def test_proposition_3_1_monotonising_commutes_with_warping(power, frequency):
    t = np.linspace(0, 1, 5001)
    expected = np.interp(t**power, t, monotonise(np.sin(frequency * t)))
    np.testing.assert_allclose(monotonise(np.sin(frequency * t**power)), expected, atol=1e-3)


def test_equations_8_and_11_agree_with_loops_over_pairs():
    curves = wb.simulate("monotone-sine", n_curves=5, n_points=31).curves
    t = curves.t
    y = curves.values
    details = wb.register(curves, method=METHOD, bandwidth=0, **PAPER).details

    def nearest(row, heights):
        return t[np.abs(row[:, None] - heights).argmin(axis=0)]

    np.testing.assert_allclose(
        details["inverse"][3:-3], np.mean([nearest(row, details["levels"][3:-3]) for row in y], 0)
    )
    for i, own in enumerate(y):
        expected = np.mean([nearest(row, own) for row in np.delete(y, i, axis=0)], axis=0)
        np.testing.assert_allclose(details["inverse_warps"][i], expected, atol=1e-9)


def test_kernel_smoothing_is_equation_17():
    t = np.linspace(0, 1, 41)
    y = np.random.default_rng(0).normal(size=(3, 41))
    weights = np.exp(-0.5 * ((t[:, None] - t) / 0.04) ** 2)
    np.testing.assert_allclose(kernel_smooth(y, 0.04), y @ weights / weights.sum(axis=0), atol=1e-7)


def test_free_ends_recover_shifts():
    t = np.linspace(0, 1, 101)
    shifts = np.array([[-0.1], [0.02], [0.08]])
    fit = wb.register(np.exp(t - shifts), t, method=METHOD, ends="free")
    np.testing.assert_allclose(fit.warps, t + shifts, atol=2e-3)


def test_bands_cover_about_95_percent():
    samples = [wb.simulate("monotone-sine", seed) for seed in range(40)]
    scores = [wb.score(wb.register(s, method=METHOD, bandwidth=0, **PAPER), s) for s in samples]
    for metric in ("inverse_coverage", "inverse_warp_coverage"):
        assert 0.88 < np.mean([s[metric] for s in scores]) < 0.99


def test_the_bandwidth_criterion_as_printed_takes_the_widest():
    sample = wb.simulate("damped-sine")
    settings = PAPER | {"method": METHOD, "bandwidth": WIDTHS}
    printed = wb.register(sample, criterion="printed", **settings)
    registered = wb.register(sample, criterion="registered", **settings)
    assert printed.details["bandwidth"] == 0.02 > registered.details["bandwidth"] > 0.005
    plain = wb.score(wb.register(sample, method="none"), sample)
    assert wb.score(registered, sample)["template_mise"] < plain["template_mise"] / 3


def test_homogeneity_test_agrees_with_scipy_and_skips_empty_scores():
    counts = np.array([[8, 0, 30, 12, 0], [15, 0, 20, 9, 4], [1, 5, 1, 1, 1]])
    result = wb.equate_scores(np.tile(range(5), 3), np.repeat(list("abc"), 5), counts.ravel())
    assert result.p_values[0, 1] == pytest.approx(chi2_contingency(counts[:2, [0, 2, 3, 4]]).pvalue)
    np.testing.assert_array_equal(result.differs, result.p_values < 0.05 / 3)


def test_equating_removes_known_board_effects():
    exam = examine(np.random.default_rng(1))
    result = wb.equate_scores(exam.scores, exam.boards)

    def sd_of_board_effects(scores):
        effects = np.bincount(exam.boards, scores - exam.fair_scores) / np.bincount(exam.boards)
        return np.std(effects)

    assert not result.homogeneous
    assert sd_of_board_effects(result.rescaled) < sd_of_board_effects(exam.scores) / 3
    assert result.rescaled.mean() == pytest.approx(exam.scores.mean(), abs=0.01)
    assert (np.diff(result.table) > -1e-9).all()


def test_fair_boards_are_rarely_accused():
    exams = [examine(np.random.default_rng(seed), effect=0) for seed in range(60)]
    assert np.mean([not wb.equate_scores(e.scores, e.boards).homogeneous for e in exams]) <= 0.1


def test_it_warns_of_curves_whose_wiggles_are_their_own():
    with pytest.warns(wb.WarpbenchWarning, match="use elastic or auto"):
        wb.register(wb.load_dataset("ecg").select(np.arange(30)), method=METHOD)


def test_it_is_quiet_on_curves_that_suit_it():
    real = [wb.load_dataset(name) for name in ("growth", "exam-scores", "pinch")]
    simulated = [wb.simulate(name).curves for name in ("monotone-sine", "damped-sine")]
    with warnings.catch_warnings():
        warnings.simplefilter("error", wb.WarpbenchWarning)
        for curves in real + simulated:
            wb.register(curves, method=METHOD, screen=False)


def test_equating_as_a_method_finds_the_boards_severities():
    sample = generate(np.random.default_rng(0), n_candidates=100_000)
    fit = wb.register(sample.curves, method=equate)
    middle = slice(7, 15)
    assert np.abs(sample.truth.warps - sample.curves.t)[:, middle].max() > 1
    np.testing.assert_allclose(fit.warps[:, middle], sample.truth.warps[:, middle], atol=0.25)


@pytest.mark.parametrize("leave_one_out", [True, False])
def test_the_template_is_the_inverse_of_the_mean_inverse(leave_one_out):
    curves = wb.simulate("monotone-sine", n_curves=6).curves
    fit = wb.register(
        curves, method=METHOD, bandwidth=0, ends="common", leave_one_out=leave_one_out
    )
    levels = np.unique(curves.values)
    mean_inverse = np.mean([np.interp(levels, y, curves.t) for y in curves.values], axis=0)
    np.testing.assert_allclose(fit.template, np.interp(curves.t, mean_inverse, levels), atol=2e-3)
