"""Channels, cycles and given templates."""

import numpy as np
import pytest
from helpers import CYCLIC, JOINT, bump, fit, four_peaks, rms
from hypothesis import given, settings
from hypothesis import strategies as st

import warpbench as wb

pytestmark = pytest.mark.filterwarnings("ignore:.*takes one channel")
T, PEAKS = four_peaks()
TWO = wb.simulate("two-channels", seed=1, n_curves=8)
CYCLES = wb.simulate("cyclic-peaks", seed=1, n_curves=6, n_points=60, noise_variance=1e-4).curves
JOINT = JOINT[1:]
CYCLIC = CYCLIC[1:]


@pytest.mark.parametrize("method", wb.method_names())
def test_one_channel_gives_the_bits_of_none(method):
    plain = fit(method, PEAKS[:3], T)
    deep = fit(method, PEAKS[:3, :, None], T)
    np.testing.assert_array_equal(deep.warps, plain.warps)
    np.testing.assert_array_equal(deep.aligned, plain.aligned[..., None])
    np.testing.assert_array_equal(deep.template, plain.template[:, None])


@pytest.mark.parametrize("method", wb.method_names())
def test_channels_have_no_units_and_a_dead_one_is_ignored(method):
    values = TWO.curves.values[:5]
    changed = np.dstack([values * [1e4, -0.003] + [7, 0], np.full(values.shape[:2], 0.1)])
    result = fit(method, changed)
    np.testing.assert_allclose(result.warps, fit(method, values).warps, atol=1e-6)
    assert result.aligned.shape == changed.shape and result.template.shape == changed.shape[1:]
    assert ("channel_summary" in result.details) == (method not in (*JOINT, "none"))


@pytest.mark.parametrize("method", ["auto", "elastic", "continuous", "dtw"])
def test_channels_together_beat_either_alone(method):
    samples = [
        wb.simulate("two-channels", seed=1, n_curves=8, channel=c)
        for c in ("both", "early", "late")
    ]
    errors = [wb.score(fit(method, s), s)["weighted_warp_rmse"] for s in samples]
    joint, *alone = errors
    assert joint < 0.6 * min(alone)


@pytest.mark.parametrize("method", JOINT)
@pytest.mark.parametrize("colour", [1, 15])
def test_a_channel_of_noise_counts_for_little(method, colour):
    noise = np.random.default_rng(0).normal(size=PEAKS.shape)
    noise = np.array([np.convolve(row, np.hanning(colour + 2), "same") for row in noise])
    clean = fit(method, PEAKS, T)
    mixed = fit(method, np.dstack([PEAKS, 100 * noise]), T)
    peaks = [24, 48, 69, 96]
    assert rms((mixed.warps - clean.warps)[:, peaks]) < 0.3 * rms((clean.warps - T)[:, peaks])


@pytest.mark.parametrize("method", ["periodogram", "least-squares-shift"])
def test_shift_methods_see_a_pulse_in_whichever_channel_has_it(method):
    t = np.linspace(0, 1, 128)
    shifts = np.linspace(-0.1, 0.1, 6)
    moved = t - shifts[:, None]
    values = np.dstack([bump(moved, 0.4, 0.04), bump(moved, 0.6, 0.03)])
    np.testing.assert_allclose(fit(method, values, t).details["shifts"], shifts, atol=1e-3)


def test_a_curve_may_lack_a_channel():
    values = TWO.curves.values.copy()
    values[2, :, 1] = np.nan
    with pytest.warns(wb.WarpbenchWarning):
        result = fit("elastic", values)
    assert not result.observed[2, :, 1].any() and result.observed[2, :, 0].all()
    assert rms((result.warps - fit("elastic", TWO).warps)[2, :45]) < 0.01


@pytest.mark.parametrize("method", CYCLIC)
@settings(max_examples=3)
@given(st.integers(1, 59))
def test_turning_all_cycles_turns_the_result(method, samples):
    plain = fit(method, CYCLES.values, CYCLES.t, cyclic=True)
    turned = fit(method, np.roll(CYCLES.values, samples, axis=1), CYCLES.t, cyclic=True)
    np.testing.assert_allclose(turned.aligned, np.roll(plain.aligned, samples, axis=1), atol=1e-7)
    moves = np.roll(plain.warps - plain.t, samples, axis=1)
    np.testing.assert_allclose(turned.warps - turned.t, moves, atol=1e-7)
    np.testing.assert_allclose(plain.warps.mean(axis=0), plain.t, atol=1e-6)
    assert (np.diff(plain.warps, append=plain.warps[:, :1] + plain.period) >= 0).all()


@pytest.mark.parametrize("method", CYCLIC)
@pytest.mark.parametrize("closed", [True, False])
@pytest.mark.parametrize("reference", [None, 1])
def test_a_peak_may_cross_the_boundary(method, closed, reference):
    t = np.linspace(0, 2, 101 if closed else 100, endpoint=closed)
    phases = np.linspace(-0.45, 0.4, 7)
    values = np.exp(8 * (np.cos(np.pi * (t - phases[:, None])) - 1))
    result = fit(method, values, t, cyclic=True, reference=reference)
    assert result.period == pytest.approx(2) and result.observed.all()
    assert result.template.max() > 0.99 and wb.score(result)["sync"] < 0.5
    peak = result.to_common(phases % 2) % 2
    np.testing.assert_allclose(
        peak, (phases.mean() if reference is None else phases[1]) % 2, atol=0.01
    )


@pytest.mark.parametrize("method", CYCLIC)
@pytest.mark.parametrize("phase", [0.15, 0.55, 0.72])
@pytest.mark.filterwarnings("ignore:missing values")
def test_a_gap_does_not_decide_the_phase(method, phase):
    def cycle(t):
        return np.exp(12 * (np.cos(2 * np.pi * (t[..., None] - [0.25, 0.6])) - 1)) @ [1, 0.55]

    t = np.arange(80) / 80
    peaks = np.array([0.25, 0.6])
    gappy = np.where(np.cos(2 * np.pi * (t - phase - peaks[0])) > 0.85, np.nan, cycle(t - phase))
    alone = fit(method, [3 * gappy + 5], t, template=cycle(t), cyclic=True)
    among = fit(method, [gappy, cycle(t), cycle(t - 0.3)], t, reference=1, cyclic=True)
    for result in (alone, among):
        misses = result.to_own(np.tile(peaks, (len(result.warps), 1)))[0] - peaks - phase
        np.testing.assert_allclose(misses - np.round(misses), 0, atol=0.04)


def test_other_methods_refuse_cycles():
    with pytest.raises(
        wb.InputError, match=r"dtw cannot align cycles; use periodogram, .*elastic, pairwise, auto"
    ):
        wb.register(CYCLES, method="dtw", cyclic=True)


@pytest.mark.parametrize("method", wb.method_names()[1:])
def test_a_template_keeps_its_timing_and_each_curve_is_alone(method):
    t = np.linspace(0, 10, 81)
    fine = np.linspace(0, 10, 333)
    values = bump(t, np.array([[4.4], [4.8], [5.1]]), 1.0)
    shape = bump(fine, 5.5, 1.0)
    result = fit(method, values, t, template=wb.Curves(fine, shape[None]))
    np.testing.assert_allclose(t[result.aligned.argmax(axis=1)], 5.5, atol=0.13)
    np.testing.assert_allclose(result.template, np.interp(t, fine, shape))
    alone = fit(method, values[1], t, template=result.template)
    np.testing.assert_allclose(alone.warps[0], result.warps[1], atol=1e-9)


def test_a_template_refuses_what_it_cannot_be_matched_to():
    with pytest.raises(wb.InputError, match="marks say nothing of a template's"):
        wb.register(PEAKS[:2], T, method="landmark", marks=[T[40], T[50]], template=PEAKS[2])
    with pytest.raises(wb.InputError, match="t does not increase"):
        wb.register(PEAKS[:2], T[::-1], template=PEAKS[2])


def test_templates_go_with_channels_and_cycles():
    for curves, options in ((TWO.curves, {}), (CYCLES, {"cyclic": True})):
        options |= {"method": "elastic"}
        old = wb.register(curves, **options)
        new = wb.register(curves, template=old.template, **options)
        assert rms(new.aligned - old.template) < 1.2 * rms(old.aligned - old.template)


def test_a_templates_channels_are_matched_by_name():
    shape = wb.register(TWO).template
    swapped = wb.Curves(TWO.curves.t, shape[None, :, ::-1], channels=("late", "early"))
    np.testing.assert_array_equal(
        wb.register(TWO, template=swapped).warps, wb.register(TWO, template=shape).warps
    )
    with pytest.raises(wb.InputError, match="'x', 'y', but the curves' are 'early', 'late'"):
        wb.register(TWO, template=wb.Curves(TWO.curves.t, shape[None], channels=("x", "y")))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"template": PEAKS[0, :50]}, r"shape \(50,\), but a curve has \(121,\)"),
        ({"template": wb.Curves(T, PEAKS)}, "one curve, not 8"),
        ({"template": wb.Curves(T + 100, PEAKS[:1])}, "runs from 100 to 102"),
        ({"template": np.ones(121)}, "constant"),
        ({"template": PEAKS[0], "reference": 0}, "not both"),
        ({"cyclic": "yes"}, "True or False"),
    ],
)
def test_mismatches_are_named(options, message):
    with pytest.raises(wb.InputError, match=message):
        wb.register(PEAKS, T, **options)


def test_a_template_holds_for_a_function_that_takes_any_keyword():
    passed = []

    def by_peak(t, values, **parameters):
        passed.append(parameters)
        return t + t[values.argmax(axis=1), None]

    template = np.roll(PEAKS[0], 7)
    result = wb.register(PEAKS, T, method=by_peak, template=template, screen=False, power=2)
    assert (result.aligned.argmax(axis=1) == template.argmax()).all()
    assert all(parameters == {"power": 2} for parameters in passed)
    with pytest.raises(wb.InputError, match="by_peak cannot align cycles"):
        wb.register(PEAKS, T, method=by_peak, cyclic=True)


@pytest.mark.parametrize("method", ["elastic", "auto"])
def test_a_templates_height_and_level_are_no_timing(method):
    t = np.linspace(0, 1, 101)
    shifts = np.array([[-0.04], [0], [0.03]])
    values = bump(t - shifts, 0.3, 0.05) + 0.7 * bump(t - shifts, 0.65, 0.06)
    result = wb.register(values, t, method=method, template=0.5 * values[1] + 5)
    np.testing.assert_allclose(
        result.to_common(shifts + np.array([0.3, 0.65])) - [0.3, 0.65], 0, atol=3e-3
    )
    assert result.aligned.max(axis=1).min() > 0.98


def test_a_bare_template_on_falling_times_is_refused():
    with pytest.raises(wb.InputError, match="give it with its times"):
        wb.register(PEAKS[:, ::-1], T[::-1], template=PEAKS[0, ::-1])


def test_one_odd_cycle_does_not_change_the_period_and_phases_count_as_timing():
    t = np.linspace(0, 1, 101)
    values = np.sin(2 * np.pi * (t - np.array([[0], [0.1], [0.25], [0.4], [0.7]])))
    assert np.ptp(wb.register(values, t, cyclic=True).aligned, axis=0).max() < 0.01
    values[0, -1] = 5
    assert wb.register(values, t, method="none", cyclic=True, screen=False).period == 1


def test_a_pipeline_keeps_its_template_from_a_function_that_takes_any_keyword():
    from warpbench.sklearn import Aligner

    def by_peak(t, values, **_):
        return t + t[values.argmax(axis=1), None]

    aligner = Aligner(by_peak).fit(PEAKS)
    assert (aligner.transform(PEAKS[:2]).argmax(axis=1) == aligner.template_.argmax()).all()


def test_a_template_shows_that_noisy_cycles_repeat_their_first_sample():
    t = np.linspace(0, 2, 61)
    noisy = np.sin(np.pi * (t - 0.2)) + np.random.default_rng(0).normal(0, 0.02, len(t))
    assert wb.register([noisy], t, template=np.sin(np.pi * t), cyclic=True).period == 2
