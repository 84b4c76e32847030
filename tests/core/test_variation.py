import numpy as np
import pytest
from helpers import bump, made_fit

import warpbench as wb
from warpbench.numerics import variation

pytestmark = pytest.mark.filterwarnings("ignore::warpbench.WarpbenchWarning")
T = np.linspace(0, 1, 101)
PEAKS = bump(T, np.array([[0.3], [0.7]]), 0.06)
BENDS = np.sin(np.pi * T * np.array([[1], [2]]))


def simulated(height=1.0, timing=1.0, m=40):
    """Two forms of amplitude and two of phase, with uncorrelated scores of known sizes."""
    draws = np.random.default_rng(0).uniform(-1, 1, (m, 4))
    orthonormal, _ = np.linalg.qr(draws - draws.mean(axis=0))
    scores = orthonormal * np.sqrt(m - 1)
    heights = 1 + height * scores[:, :2] * [0.2, 0.08]
    warps = T + timing * (scores[:, 2:] * [0.03, 0.012]) @ BENDS
    common = np.array([np.interp(T, warp, T) for warp in warps])
    peaks = heights[..., None] * bump(common[:, None], np.array([[0.3], [0.7]]), 0.06)
    return peaks.sum(axis=1), scores


def likeness(a, b):
    return abs(np.corrcoef(a, b)[0, 1])


def test_known_components_are_found():
    values, scores = simulated()
    found = wb.register(values, T).variation(2)
    for k in range(2):
        assert likeness(found.amplitude.components[k], PEAKS[k]) > 0.99
        assert likeness(found.amplitude.scores[:, k], scores[:, k]) > 0.99
        assert likeness(found.phase.components[k], BENDS[k]) > 0.95
        assert likeness(found.phase.scores[:, k], scores[:, 2 + k]) > 0.97
    size = np.sqrt(np.trapezoid(PEAKS[0] ** 2, T))
    np.testing.assert_allclose(found.amplitude.sd, np.array([0.2, 0.08]) * size, rtol=0.05)
    np.testing.assert_allclose(found.phase.sd, np.array([0.03, 0.012]) / np.sqrt(2), rtol=0.15)
    heights_alone, _ = simulated(height=1, timing=0)
    timing_alone, _ = simulated(height=0, timing=1)
    amplitude = heights_alone.var(axis=0).mean()
    phase = timing_alone.var(axis=0).mean()
    assert found.phase.share == pytest.approx(phase / (amplitude + phase), abs=0.02)
    assert found.phase.share + found.amplitude.share == pytest.approx(1)


def test_the_leading_ones_are_found_among_square_root_slopes_too():
    values, scores = simulated()
    found = wb.register(values, T).variation(space="srsf")
    assert likeness(found.amplitude.scores[:, 0], scores[:, 0]) > 0.98
    assert likeness(found.phase.components[0], BENDS[0]) > 0.95 and found.plot().axes


def test_one_kind_alone_takes_the_whole_share():
    assert wb.register(simulated(height=0)[0], T).variation().phase.share > 0.99
    still = wb.register(simulated(timing=0)[0], T, method="none").variation()
    assert still.amplitude.share == pytest.approx(1) and still.phase.scores.shape == (40, 0)
    same = wb.register([PEAKS[0]] * 3, T).variation()
    assert same.amplitude.share == same.phase.share == 0 and same.plot().axes


def test_all_components_rebuild_the_curves_on_uneven_times():
    fit = wb.register(wb.load_dataset("growth").select(range(6)), method="landmark")
    found = fit.variation(6)
    for part, whole in ((found.amplitude, fit.aligned), (found.phase, fit.warps)):
        rebuilt = part.mean + part.scores @ part.components
        real = fit.observed
        np.testing.assert_allclose(rebuilt[real], whole[real])
        products = np.trapezoid(part.components[:, None] * part.components, fit.t) / np.ptp(fit.t)
        np.testing.assert_allclose(products, np.eye(len(products)), atol=1e-6)


def test_units_a_dead_channel_and_the_solver_change_nothing(monkeypatch):
    values = np.stack([simulated()[0], simulated(height=2)[0]], axis=-1)
    first = wb.register(values, T, method="least-squares-shift").variation(2)
    monkeypatch.setattr(variation, "_MAX_FULL_SVD_SIZE", 5)
    other = np.dstack([values * [1e-9, 1e6], np.full((40, 101), 3.0)])
    second = wb.register(other, 60 * T, method="least-squares-shift").variation(2)
    assert second.phase.share == pytest.approx(first.phase.share, rel=1e-3)
    np.testing.assert_allclose(second.amplitude.explained, first.amplitude.explained, rtol=1e-3)
    assert likeness(second.amplitude.scores[:, 0], first.amplitude.scores[:, 0]) > 0.9999


def test_glitches_flat_curves_and_gaps_take_no_part():
    values = simulated()[0] + np.random.default_rng(1).normal(0, 0.005, (40, 101))
    clean = wb.register(values, T).variation()
    values[0, 50] = 30
    values[1] = 9
    values[2, 70:] = np.nan
    dirty = wb.register(values, T).variation()
    assert dirty.phase.share == pytest.approx(clean.phase.share, abs=0.03)
    assert np.flatnonzero(np.isnan(dirty.amplitude.scores[:, 0])).tolist() == [1]


def test_cycles_vary_in_phase_across_their_boundary():
    values = np.exp(3 * np.cos(2 * np.pi * (T[:-1] - np.linspace(-0.1, 0.1, 9)[:, None])))
    found = wb.register(values, T[:-1], method="least-squares-shift", cyclic=True).variation()
    assert found.phase.share > 0.999 and found.plot().axes
    np.testing.assert_allclose(found.phase.scores[:, 0], np.linspace(-0.1, 0.1, 9), atol=1e-3)


@pytest.mark.slow
def test_fdasrsf_finds_the_same_in_real_curves_that_it_aligned():
    fdasrsf = pytest.importorskip("fdasrsf")
    curves = wb.load_dataset("growth-velocity").select(range(0, 93, 5))
    theirs = fdasrsf.fdawarp(curves.values.T.copy(), curves.t)
    theirs.srsf_align(parallel=False, MaxItr=2, verbose=False)
    warps = curves.t[0] + np.ptp(curves.t) * theirs.gam.T
    fit = made_fit(curves, warps, theirs.fn.T, theirs.fmean, "fdasrsf")
    ours = fit.variation(2, space="srsf")
    vertical = fdasrsf.fdavpca(theirs)
    horizontal = fdasrsf.fdahpca(theirs)
    vertical.calc_fpca(no=2)
    horizontal.calc_fpca(no=2)
    # fdasrsf re-times slopes that it took before aligning, and we take those of the aligned samples.
    slopes = theirs.qn.T - theirs.qn.mean(axis=1)
    on_their_slopes = variation.principal(slopes, slopes, 2)[1]
    assert likeness(ours.amplitude.scores[:, 0], vertical.coef[:, 0]) > 0.95
    for k in range(2):
        assert likeness(on_their_slopes[:, k], vertical.coef[:, k]) > 0.99
        assert likeness(ours.phase.scores[:, k], horizontal.coef[:, k]) > 0.95
    share = theirs.phase_var / (theirs.phase_var + theirs.amp_var)
    assert ours.phase.share == pytest.approx(share, abs=0.03)
