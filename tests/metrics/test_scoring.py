"""Scores against closed forms."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

import warpbench as wb
from warpbench.metrics.density import uniform_density_error
from warpbench.numerics.warps import compose

T = np.linspace(0, 2, 801)
SIGNS = np.array([[-1], [1]])


def scores(warps, true_warps, values=None, template=None, details=None, **truth):
    curves = wb.Curves(T, np.array([T, T + 1]) if values is None else values)
    fit = wb.Registration(
        curves,
        warps,
        curves.at(warps),
        T if template is None else template,
        converged=True,
        details=details or {},
        method="x",
    )
    return wb.score(fit, wb.Sample(curves, wb.Truth(true_warps, T, **truth)))


def test_warp_errors():
    found = scores(T + SIGNS * 0.1 * np.sin(np.pi * T / 2), np.array([T, T]))
    assert [found["warp_rmse"], found["weighted_warp_rmse"]] == pytest.approx([0.1 / 8**0.5] * 2)
    slope = 0.05 * np.pi * np.cos(np.pi * T / 2)
    assert found["fisher_rao"] == pytest.approx(
        np.arccos(np.trapezoid(np.sqrt(1 + slope), T) / 2), rel=1e-3
    )
    assert found["distortion"] == pytest.approx(((0.05 * np.pi) ** 2 / 2) ** 2, rel=1e-3)


def test_a_common_warp_costs_nothing():
    true = T + SIGNS * 0.1 * np.sin(np.pi * T / 2)
    common = 2 * (T / 2) ** 1.2
    found = scores(compose(T, true, common), true, template=common)
    assert max(found["warp_rmse"], found["template_mise"]) < 1e-5


def test_template_errors_tell_the_sample_from_the_population():
    fine = np.array([np.linspace(-1, 3, 9)] * 2)
    found = scores(np.array([T, T]), np.array([T, T]) + 0.2, template=T - 0.2, fine_template=fine)
    assert found["template_mise"] == pytest.approx(0, abs=1e-12)
    assert found["population_mise"] == pytest.approx(0.04)


def test_shift_errors():
    found = np.array([5, 5, 5, 5.2])
    fine = np.array([T, 3 * T])
    result = scores(
        T + found[:, None],
        np.tile(T, (4, 1)),
        np.tile(T, (4, 1)),
        details={"shifts": found, "noise_sd": 0.6},
        shifts=np.zeros(4),
        noise_sd=0.5,
        fine_template=fine,
    )
    assert result["shift_rmse"] == pytest.approx(0.1)
    assert result["gross_error_share"] == 0.25
    assert result["shift_rmse_bound"] == pytest.approx(0.5 / np.sqrt(9 * 801))
    assert result["noise_sd_ratio"] == pytest.approx(1.2)


def test_sync_sigma_and_amplitude_distance():
    values = np.array([T, 9 * T])
    found = scores(
        np.array([T, T]),
        np.array([T, T]),
        values,
        4 * T,
        {"fitted": values + 0.3, "amplitudes": values / 2},
    )
    assert (found["sync"], found["fitted_sync"], found["sigma"]) == pytest.approx((100, 25, 0.3))
    assert found["amplitude_distance"] == pytest.approx(np.sqrt(2))


def test_coverage_counts_points_inside_the_band():
    draws = T + np.linspace(-0.05, 0.05, 41)[:, None] / 0.95
    found = scores(
        np.array([T, T]),
        T + SIGNS * 0.1 * np.sin(np.pi * T / 2),
        details={"warp_draws": np.array([draws] * 2)},
    )
    assert found["warp_coverage"] == pytest.approx(1 / 3, abs=0.01)


def test_outliers_are_not_scored_and_real_curves_have_no_truth():
    warps = np.array([T, T, T + 0.3])
    assert (
        scores(warps, np.tile(T, (3, 1)), warps, scored=np.array([True, True, False]))["warp_rmse"]
        < 1e-12
    )
    assert "warp_rmse" not in wb.score(wb.register(wb.load_dataset("gait"), method="none"))


def perfect(sample, warps=None, **fields):
    warps = sample.truth.warps if warps is None else warps
    fit = wb.Registration(
        sample.curves,
        warps,
        None,
        sample.truth.template,
        converged=True,
        details={},
        method="x",
        **fields,
    )
    return replace(fit, aligned=fit.apply(sample.curves))


def test_what_was_not_observed_counts_in_no_score():
    sample = wb.simulate("partial-curves", n_points=400)
    true = sample.truth.warps
    t = sample.curves.t
    last = np.array([t[seen][-1] for seen in sample.curves.observed])[:, None]
    astray = np.where(true > last + 0.005, 3 * true - 2 * (last + 0.005), true)
    filled = replace(
        sample.curves, values=np.where(sample.curves.observed, sample.curves.values, 9)
    )
    names = [
        "warp_rmse",
        "weighted_warp_rmse",
        "fisher_rao",
        "sync",
        "distortion",
        "amplitude_distance",
    ]
    right = wb.score(perfect(sample), sample, names)
    wrong = wb.score(perfect(replace(sample, curves=filled), astray), sample, names)
    assert wrong == pytest.approx(right, abs=1e-4) and right["sync"] < 1e-3
    whole = replace(sample, curves=replace(sample.curves, observed=None))
    assert wb.score(perfect(whole, astray), whole)["warp_rmse"] > 0.03


def test_an_error_is_not_excused_by_leaving_the_range():
    assert scores(T + SIGNS * 1.9, np.array([T, T]))["warp_rmse"] == pytest.approx(0.95)


def test_what_a_true_shift_pushes_out_is_not_scored():
    true = T + np.array([[0.2], [0.2], [-0.4]])
    astray = true + np.array([[0.5], [-0.5], [0]]) * np.maximum(true - 2, 0)
    assert scores(astray, true, true)["warp_rmse"] < 1e-9


@pytest.mark.parametrize("period", [1.0, None])
def test_whole_turns_and_a_common_phase_cost_nothing(period):
    sample = wb.simulate("cyclic-peaks", n_curves=5)
    turned = np.roll(sample.truth.warps, -50, axis=1) + (np.arange(100) >= 50)
    found = wb.score(perfect(sample, turned + np.arange(5)[:, None] % 3, period=period), sample)
    assert max(found["warp_rmse"], found["fisher_rao"]) < 1e-6


def test_a_channel_given_twice_changes_no_score():
    sample = wb.simulate("gaussian-bumps", noise_variance=1e-4)
    fine = sample.truth.fine_template
    template = sample.truth.template
    twice = wb.Sample(
        wb.Curves(sample.curves.t, np.stack([sample.curves.values] * 2, axis=2)),
        replace(
            sample.truth, template=np.stack([template] * 2, axis=1), fine_template=fine[[0, 1, 1]]
        ),
    )
    warps = 0.7 * sample.truth.warps + 0.3 * sample.curves.t
    one = wb.score(perfect(sample, warps), sample)
    two = wb.score(perfect(twice, warps), twice)
    assert two == pytest.approx(one | {"amplitude_distance": 2**0.5 * one["amplitude_distance"]})


def test_roughness_and_the_error_against_the_populations_warps():
    bent = T + SIGNS * 0.1 * np.sin(np.pi * T / 2)
    found = scores(bent, bent + 0.04)
    # In unit time the warps are u ± 0.05·sin πu.
    assert found["warp_roughness"] == pytest.approx((0.05 * np.pi**2) ** 2 / 2, rel=1e-3)
    assert found["population_warp_rmse"] == pytest.approx(0.02)


def test_lateral_shift_is_that_of_the_uncentred_template():
    sample = wb.simulate("gaussian-bumps", noise_variance=0)
    fit = wb.register(sample, method="none")
    moved = np.interp(fit.t - 0.0123, fit.t, sample.centred_truth().template)
    found = wb.score(replace(fit, details={"uncentred_template": moved}), sample)
    assert found["lateral_shift"] == pytest.approx(0.0123, rel=0.01)


def test_the_density_by_block_repeats_the_reference():
    sample = wb.simulate("hodgkin-huxley", block_size=5, n_blocks=4, noise_variance=0)
    found = wb.score(wb.register(sample, method="periodogram", reference=0, block_size=5), sample)
    shifts = np.append(sample.truth.shifts, [0, 0, 0])
    expected = uniform_density_error(shifts, *sample.truth.shift_support)
    assert found["shift_mise_by_block"] == pytest.approx(expected, rel=0.01)
    assert found["shift_mise_by_block"] != pytest.approx(found["shift_mise"], rel=0.03)
    assert found["median_shift_error"] <= found["shift_rmse"]


def test_the_spread_of_a_posterior():
    peak = np.exp(-(((T - 1) / 0.1) ** 2))
    sd = np.where(peak > 0.5, 0.01, 0.04)
    mode = SimpleNamespace(weight=1.0, mean=T, sd=sd)
    details = {"warp_draws": np.array([T + SIGNS * sd] * 2), "modes": [[mode]] * 2}
    curves = wb.Curves(T, np.array([peak, peak]))
    warps = np.array([T, T])
    fit = wb.Registration(
        curves, warps, curves.values, peak, converged=True, details=details, method="x"
    )
    found = wb.score(fit, metrics=["posterior_sd", "peak_sd_ratio"])
    assert found == pytest.approx({"posterior_sd": sd.mean() / 2, "peak_sd_ratio": 0.25})
