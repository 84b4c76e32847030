"""One bad curve must not spoil the rest."""

import numpy as np
import pytest
from helpers import bump, four_peaks

import warpbench as wb
from warpbench.fitting.screening.blanks import autocorrelations_and_variances
from warpbench.fitting.screening.inversion import lagged_products

pytestmark = pytest.mark.filterwarnings("ignore:(glitches|blank curves|missing values|only a part)")
T, CLEAN = four_peaks()


def centre_of_mass(t, values):
    mass = np.maximum(values, 0) ** 2
    return t + (mass @ t / mass.sum(axis=1))[:, None]


METHODS = [
    "auto",
    "elastic",
    "continuous",
    "least-squares-shift",
    "landmark",
    "moments",
    "npmle",
    "dtw",
]
every_method = pytest.mark.parametrize("method", [*METHODS, centre_of_mass])


@every_method
def test_a_glitch_moves_no_other_warp_and_stays_in_its_curve(method):
    values = CLEAN.copy()
    values[0, 82] = 30
    with pytest.warns(wb.WarpbenchWarning, match=r"'curve_0' \(time 1.36667\)"):
        fit = wb.register(values, T, method=method)
    clean = wb.register(CLEAN, T, method=method)
    # A path of whole steps cannot move by less than one, where the bridged value breaks a tie.
    # `auto` averages such paths.
    allowed = {"dtw": T[1], "auto": T[1] / 2}.get(method, 0.005)
    assert np.abs(fit.warps - clean.warps)[1:].max() < allowed
    assert fit.aligned[0].max() > 5 and fit.template.max() < 1.5
    np.testing.assert_allclose(fit.aligned[0], np.interp(fit.warps[0], T, values[0]), atol=1e-9)


@pytest.mark.parametrize("samples", [[0], [1], [40], [23, 24], [119], [120], [10, 60, 100]])
@pytest.mark.parametrize("size", [-3, 300])
def test_glitches_are_found_anywhere(samples, size):
    values = CLEAN.copy()
    values[3, samples] += size
    found = wb.register(values, T, method="none").details["glitches"]
    assert found == {"curve_3": T[samples].tolist()}


def test_screening_can_be_turned_off():
    values = CLEAN.copy()
    values[0, 82] = 30
    fit = wb.register(values, T, method="none", screen=False)
    np.testing.assert_allclose(fit.template, values.mean(axis=0))


@pytest.mark.parametrize("width", [0.5, 0.75, 1.3])
def test_narrow_peaks_that_the_curves_share_are_no_glitches(width):
    rng = np.random.default_rng(0)
    t = np.arange(600.0)
    peaks = np.sort(rng.choice(np.arange(30, 570, 15), 12, replace=False)) + rng.uniform(
        -6, 6, (8, 1)
    )
    heights = rng.lognormal(0, 0.6, 12) * rng.lognormal(0, 0.2, (8, 12))
    values = np.einsum("ik,ikj->ij", heights, bump(t, peaks[..., None], width))
    values += rng.normal(0, 0.005, values.shape)
    assert "glitches" not in wb.register(values, t, method="none").details
    values[2, 8] = 40
    assert wb.register(values, t, method="none").details["glitches"] == {"curve_2": [8]}


@pytest.mark.parametrize("name", ["ecg", "pinch", "walking", "yeast", "gait", "growth-velocity"])
def test_real_curves_are_left_whole(name):
    assert set(wb.register(wb.load_dataset(name), method="none").details) == {"shifts"}


def test_faint_pulses_and_lone_spikes_are_signal():
    faint = wb.simulate("hodgkin-huxley", n_curves=300, noise_variance=1).curves
    for curves in (faint, np.eye(40)[[5, 18, 33]], wb.simulate("damped-sine").curves):
        assert set(wb.register(curves, method="none").details) == {"shifts"}


@every_method
def test_blanks_keep_their_timing_and_drag_nothing(method):
    noise = np.random.default_rng(1).normal(size=(4, len(T)))
    blanks = noise * np.array([[0.01], [0.3], [2], [0]])
    blanks[3] = 0.01 * np.convolve(noise[3], [1, 2, 1], "same")
    with pytest.warns(wb.WarpbenchWarning, match="blank .*'curve_8', 'curve_9'"):
        fit = wb.register(np.vstack([CLEAN, blanks]), T, method=method)
    clean = wb.register(CLEAN, T, method=method)
    np.testing.assert_allclose(fit.warps, np.vstack([clean.warps, np.tile(T, (4, 1))]))
    np.testing.assert_allclose(fit.template, clean.template)


def test_a_weak_curve_of_the_same_shape_is_no_blank():
    values = CLEAN * np.r_[0.02, np.ones(7)][:, None]
    assert "blanks" not in wb.register(values, T, method="none").details


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("start", "end"), [(1.0, 3), (-1, 0.6), (0.6, 1.35)])
def test_what_was_not_observed_counts_for_nothing(method, start, end):
    values = CLEAN.copy()
    gap = (start < T) & (end > T)
    values[4:, gap] = np.nan
    fit = wb.register(values, T, method=method)
    whole = wb.register(CLEAN, T, method=method)
    for peak in (0.4, 0.8, 1.15, 1.6):
        near = np.abs(T - peak) < 0.1
        assert fit.template[near].max() == pytest.approx(whole.template[near].max(), rel=0.1)
    assert np.isfinite(fit.aligned).all()
    assert not fit.observed[4:, (start + 0.1 < T) & (end - 0.1 > T)].any()
    assert fit.observed[:4, 8:-8].all()


def test_shifts_of_a_ramp_are_not_pulled_towards_held_ends():
    t = np.linspace(0, 1, 101)
    shifts = np.linspace(-0.12, 0.12, 7)
    values = np.sin(2.5 * (t - shifts[:, None]) - 1.2)
    values[0, 70:] = np.nan
    fit = wb.register(values, t, method="least-squares-shift")
    np.testing.assert_allclose(fit.details["shifts"], shifts, atol=1e-3)
    np.testing.assert_allclose(fit.template, np.sin(2.5 * t - 1.2), atol=3e-3)


@pytest.mark.parametrize("name", ["yeast", "growth-acceleration"])
def test_leaving_the_range_is_no_way_to_fit(name):
    curves = wb.load_dataset(name)
    rng = np.random.default_rng(0)
    for _ in range(6):
        fit = wb.register(curves.select(rng.choice(len(curves), 10, False)), method="continuous")
        assert np.abs(fit.warps - fit.t).max() < 0.5 * np.ptp(fit.t)


@pytest.mark.parametrize("method", METHODS)
def test_peaks_that_differ_only_in_height_stay(method):
    _, values = four_peaks(warp_sd=0, height_sd=0.35)
    moves = wb.register(values, T, method=method).warps - T
    assert np.abs(moves[:, [24, 48, 69, 96]]).max() < (T[1] if method == "auto" else 0.03)


def test_a_method_that_makes_things_worse_says_so():
    def scatter(t, values):
        return t + np.linspace(-0.2, 0.2, len(values))[:, None]

    with pytest.warns(wb.WarpbenchWarning, match="further apart.*try auto"):
        wb.register(CLEAN, T, method=scatter)


def test_glitches_are_sought_among_each_curves_real_samples():
    times = [T] * 4 + [T[::2]] * 4
    values = [*CLEAN[:4], *CLEAN[4:, ::2].copy()]
    values[5][30] = 30
    fit = wb.register(values, times)
    assert fit.details["glitches"] == {"curve_5": [1.0]} and fit.template.max() < 1.5
    beside = CLEAN.copy()
    beside[0, 58] = 30
    beside[0, 59:61] = np.nan
    assert wb.register(beside, T).details["glitches"] == {"curve_0": [T[58]]}


def test_narrow_peaks_of_cycles_and_templates_are_kept():
    u = np.arange(100) / 100
    shape = 0.3 * bump(u, 0.6, 0.08) + bump(u, 0.3, 0.005)
    cycles = [np.roll(shape, 12 * k) for k in range(8)] + np.random.default_rng(0).normal(
        0, 0.01, (8, 100)
    )
    assert wb.register(cycles, u, cyclic=True, method="least-squares-shift").template.max() > 0.9


@pytest.mark.parametrize("unit", [1, 1e200, 1e-200])
def test_a_weak_curve_in_noise_is_told_from_a_blank(unit):
    values = np.vstack([CLEAN, 0.15 * CLEAN[0], 0 * T])
    values += np.random.default_rng(0).normal(0, 0.02, values.shape)
    assert wb.register(unit * values, T, method="none").details["blanks"] == ["curve_9"]


def test_your_own_method_still_gets_a_row_for_a_blank():
    values = np.insert(CLEAN, 2, np.random.default_rng(0).normal(size=len(T)), axis=0)
    offsets = np.array([1, 2, 50, 3, 4, 5, 6, 7, 8]) / 1000
    fit = wb.register(values, T, method=lambda t, _, by: t + by[:, None], by=offsets)
    np.testing.assert_allclose(
        fit.warps[:, 60] - 1, np.where(offsets < 0.05, offsets - 0.0045, 0), atol=1e-9
    )


@pytest.mark.parametrize("samples", [[0, 1], [119, 120], [40, 42], [40, 41, 42], [0, 1, 2]])
@pytest.mark.parametrize("value", [-999, 30])
def test_glitches_may_come_together(samples, value):
    values = CLEAN.copy()
    values[3, samples] = value
    found = wb.register(values, T, method="none").details
    assert found["glitches"] == {"curve_3": T[samples].tolist()} and "blanks" not in found


@pytest.mark.parametrize("cyclic", [False, True])
def test_codes_for_lost_samples_do_not_vouch_for_each_other(cyclic):
    values = CLEAN.copy()
    values[range(5), [36, 38, 40, 42, 44]] = -999
    fit = wb.register(values, T, cyclic=cyclic)
    assert len(fit.details["glitches"]) == 5 and fit.template.min() > -0.1


def test_a_spike_that_is_kept_does_not_make_its_curve_a_blank():
    values = CLEAN.copy()
    values[:5, 10] += 40
    values[5:, 10] += 11
    values[:4] *= np.where(np.arange(len(T)) == 10, 1, 8)
    assert set(wb.register(values, T, method="none").details) == {"shifts"}


@pytest.mark.filterwarnings("ignore:elastic left")
def test_a_template_vouches_for_a_peak_that_it_has_blurred():
    beats = wb.load_dataset("ecg").values[:20, ::6]
    fit = wb.register(beats, template=wb.register(beats).template)
    peak = fit.t[fit.template.argmax()]
    assert all(abs(x - peak) > 0.1 for xs in fit.details.get("glitches", {}).values() for x in xs)


def test_a_drifting_baseline_is_still_a_blank():
    drifting = np.random.default_rng(0).normal(0, 0.01, len(T)) + 0.08 * T
    assert wb.register([*CLEAN, drifting], T, method="none").details["blanks"] == ["curve_8"]


@pytest.mark.parametrize("method", ["auto", "elastic", "continuous", "landmark"])
def test_loud_noise_in_one_channel_of_one_curve_counts_for_nothing(method):
    values = np.dstack([CLEAN, np.gradient(CLEAN, axis=1)])
    whole = wb.register(values[..., 0], T, method=method)
    values[0, :, 1] = np.random.default_rng(0).normal(0, 3, len(T))
    with pytest.warns(wb.WarpbenchWarning) as said:
        fit = wb.register(values, T, method=method)
    assert "'channel_1' of 'curve_0'" in str(said[0].message)
    assert np.abs(fit.warps - whole.warps)[:, [24, 48, 69, 96]].max() < 0.01
    assert np.abs(fit.template[:, 1]).max() < 0.3 < fit.aligned[0, :, 1].std()
    assert fit.variation().amplitude.sd[0] < 0.5


@pytest.mark.parametrize("method", ["auto", "elastic", "least-squares-shift"])
def test_curves_that_stop_early_meet_those_that_start_late(method):
    values = CLEAN.copy()
    values[:4, T > 1.3] = np.nan
    values[4:, T < 0.7] = np.nan
    tallest = T[np.argmax(np.where(np.abs(T - 1.15) < 0.15, CLEAN, 0), axis=1)]
    assert np.ptp(wb.register(values, T, method=method).to_common(tallest)) < 0.6 * np.ptp(tallest)


def test_an_odd_curve_cannot_flatten_itself_to_fit():
    curves = wb.load_dataset("growth-acceleration").select(range(40))
    fit = wb.register(curves, method="continuous")
    assert (fit.aligned.std(axis=1) > 0.6 * curves.values.std(axis=1)).all()


@pytest.mark.parametrize("seed", range(3))
def test_peaks_that_were_not_observed_are_no_reason_to_move_less(seed):
    sample = wb.simulate("partial-curves", seed, noise_variance=4e-4)
    assert wb.score(wb.register(sample), sample)["weighted_warp_rmse"] < 0.005


@pytest.mark.parametrize("share", [1, 0.6])
def test_the_autocorrelation_of_observed_samples_agrees_with_its_plain_form(share):
    rng = np.random.default_rng(0)
    values = rng.normal(size=(5, 40)).cumsum(axis=1)
    known = rng.random((5, 40)) < share
    y = np.where(known, values - values.mean(axis=1, where=known, keepdims=True), 0)
    correlations = 1 - np.sum(np.diff(y) ** 2, axis=1) / np.sum(2 * y**2, axis=1)
    plain = correlations, values.var(axis=1, where=known)
    np.testing.assert_allclose(autocorrelations_and_variances(values, known), plain)


def test_lagged_products_are_numpys():
    typical, *shapes = np.random.default_rng(0).normal(size=(4, 20, 2))
    plain = [sum(np.correlate(typical[:, c], y[:, c], "full") for c in (0, 1)) for y in shapes]
    np.testing.assert_allclose(
        lagged_products(np.array(shapes), typical), np.array(plain)[:, 11:-11]
    )
