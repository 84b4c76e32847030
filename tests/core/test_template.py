"""`template_band` and `diagnostics`."""

import numpy as np
import pytest
from helpers import bump, made_fit
from scipy import stats

import warpbench as wb
from warpbench.scenarios.groups import generate

pytestmark = pytest.mark.filterwarnings("ignore::warpbench.WarpbenchWarning")
T = np.linspace(0, 10, 101)


def test_without_timing_the_pointwise_band_is_students():
    values = np.sin(T / 3) + np.random.default_rng(0).normal(0, 0.3, (9, 1))
    fit = wb.register(values, T, method="none")
    expected = stats.t.interval(0.9, 8, values.mean(axis=0), stats.sem(values))
    np.testing.assert_allclose(fit.template_band(0.9, simultaneous=False), expected, atol=1e-3)


def test_on_a_flank_it_is_students_interval_for_the_mean_shift():
    shifts = np.random.default_rng(0).normal(0, 0.5, 12)
    fit = wb.register(np.tanh(T - 5 - shifts[:, None]), T, method="least-squares-shift")
    lower, upper = fit.template_band(simultaneous=False)
    crossings = [np.interp(0, edge[30:70], T[30:70]) - 5 for edge in (upper, lower)]
    np.testing.assert_allclose(
        crossings, stats.t.interval(0.95, 11, shifts.mean(), stats.sem(shifts)), atol=0.01
    )
    assert np.nanmax(np.abs([lower, upper])) < 1.01


def test_it_holds_the_populations_mean_which_the_aligned_curves_alone_do_not():
    held = []
    for seed in range(40):
        sample = generate(np.random.default_rng(seed), n_curves=20)
        warps = sample.centred_truth().warps
        aligned = sample.curves.at(warps)
        fit = made_fit(sample.curves, warps, aligned, aligned.mean(axis=0), "truth")
        bands = [fit.template_band(), wb.register(aligned, method="none").template_band()]
        held.append(
            [(np.diff([low, sample.truth.template, high], axis=0) > 0).all() for low, high in bands]
        )
    ours, naive = np.mean(held, axis=0)
    assert ours >= 0.9 and naive < 0.6


def test_order_blanks_and_a_subjects_copies_change_nothing():
    values = generate(np.random.default_rng(0), n_curves=12).curves.values
    band = wb.register(values).template_band()
    blanks = np.random.default_rng(0).normal(0, 0.03, (3, 101))
    np.testing.assert_allclose(
        wb.register([*blanks, *values[::-1]]).template_band(), band, atol=1e-6
    )
    plain = wb.register(values, method="none")
    copies = wb.register(np.repeat(values, 5, axis=0), method="none")
    widths = np.diff(copies.template_band(subjects=np.repeat(range(12), 5)), axis=0)
    np.testing.assert_allclose(widths, np.diff(plain.template_band(), axis=0), rtol=1e-6)


def test_a_band_has_the_templates_shape_or_is_refused():
    fit = wb.register(wb.load_dataset("gait-angles").select(range(8)), cyclic=True)
    lower, upper = fit.template_band()
    pointwise = fit.template_band(simultaneous=False)
    assert (np.diff([lower, pointwise[0], fit.template, pointwise[1], upper], axis=0) > 0).all()
    with pytest.raises(wb.InputError, match="between 0 and 1"):
        fit.template_band(95)
    with pytest.raises(wb.InputError, match="at least two curves"):
        wb.register([np.sin(T)]).template_band()


def test_odd_curves_are_flagged_with_their_reasons_and_no_others():
    rng = np.random.default_rng(0)
    centres = np.r_[rng.normal(3, 0.1, 19), 4.2][:, None]
    values = rng.normal(1, 0.15, (20, 1)) * bump(T, centres, 0.5) + rng.normal(0, 0.01, (20, 101))
    values[3] += 0.5 * bump(T, 8, 0.3)
    values[5] = 0
    values[7] = rng.normal(0, 0.01, 101)
    values[9] = -values[9]
    fit = wb.register(values, T, method="least-squares-shift")
    table = fit.diagnostics()
    expected = {3: "near [78]", 5: "constant", 7: "noise", 9: "upside down", 19: "moved"}
    assert np.flatnonzero(table["flagged"]).tolist() == list(expected)
    assert all(table["reason"].str.contains(text).iloc[row] for row, text in expected.items())
    np.testing.assert_allclose(table["moved"], np.abs(fit.details["shifts"]))
    residuals = (fit.aligned - fit.template)[3, fit.observed[3]]
    assert table.loc["curve_3", "misfit"] == pytest.approx(np.sqrt(np.mean(residuals**2)), rel=0.02)
    assert "curve_3" in [text.get_text().strip() for text in fit.plot().axes[1].texts]


@pytest.mark.parametrize("name", ["pinch", "gait-angles", "walking"])
def test_ordinary_real_curves_are_not_flagged(name):
    assert not wb.register(wb.load_dataset(name)).diagnostics()["flagged"].any()


def test_a_band_and_its_picture_name_the_curves_that_it_leaves_out():
    rng = np.random.default_rng(0)
    values = rng.normal(1, 0.1, (9, 1)) * bump(T, rng.normal(0.5, 0.02, (9, 1)), 0.08)
    values[:2] *= -1
    values[2] = 0
    fit = wb.register(values, T, method="none")
    with pytest.warns(
        wb.WarpbenchWarning, match="constant: curve_2; 2 of 9 curves as inverted.*curve_1"
    ):
        fit.template_band()
    (label,) = fit.plot().axes[1].get_legend().get_texts()
    assert all(word in label.get_text() for word in ("leaves", "inverted", "curve_0", "curve_2"))
