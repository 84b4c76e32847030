"""Fits on a range of the time, and of excerpts within a longer template."""

import numpy as np
import pytest
from helpers import bump
from hypothesis import given, settings
from hypothesis import strategies as st

import warpbench as wb

pytestmark = pytest.mark.filterwarnings("ignore::warpbench.WarpbenchWarning")
T = np.linspace(0, 10, 401)
DELAYS = np.array([-0.3, 0.1, 0.2])
# A small early peak, and a tall late one that moves the other way.
TWO = bump(T, 2 + DELAYS[:, None], 0.3) + 5 * bump(T, 7 - DELAYS[:, None], 0.3)


def melody(t):
    places = [1, 2.2, 3, 4.6, 5.7, 6.4, 7.6, 9]
    heights = [1, -0.5, 2, 0.7, -1, 1.5, 0.4, 1]
    return bump(np.asarray(t)[..., None], np.array(places), 0.15) @ heights


LONG = wb.Curves(T, melody(T)[None])


@pytest.mark.parametrize("method", ["least-squares-shift", "elastic", "auto"])
def test_only_the_range_steers_the_warps(method):
    fit = wb.register(TWO, T, method=method, fit_range=(0, 4))
    part = wb.register(TWO[:, :161], T[:161], method=method)
    np.testing.assert_allclose(fit.warps[:, :161], part.warps, atol=1e-9)
    np.testing.assert_allclose(fit.to_common(2 + DELAYS), 2, atol=0.02)
    np.testing.assert_allclose(np.diff(fit.warps[:, 160:]), T[1])
    assert fit.aligned.shape == TWO.shape and fit.template.max() > 3


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"fit_range": (4, 1)}, "holds 0 time points"),
        ({"fit_range": 4}, "a start and an end"),
        ({"fit_range": (0, 4), "cyclic": True}, "cannot be combined"),
        ({"excerpt": True}, "need a template"),
        ({"excerpt": True, "template": wb.Curves(T[:99], melody(T[:99])[None])}, "last longer"),
    ],
)
def test_bad_requests_name_their_cause(options, words):
    with pytest.raises(wb.InputError, match=words):
        wb.register(TWO, T, **options)


@settings(max_examples=10)
@given(st.floats(0.3, 6), st.floats(0.8, 1.25))
def test_an_excerpt_is_found_wherever_it_lies(start, speed):
    t = np.linspace(0, 3, 150)
    fit = wb.register(
        3 * melody(start + speed * t)[None] + 1, t, template=LONG, excerpt=True, method="continuous"
    )
    np.testing.assert_allclose(fit.details["excerpt_range"], [[start, start + 3 * speed]], atol=0.1)
    np.testing.assert_allclose(fit.to_common([1.5]), start + 1.5 * speed, atol=0.05)
    assert np.abs(fit.t[fit.observed[0]] - start - 1.5 * speed).max() < 1.5 * speed + 0.3


def test_excerpts_with_channels_are_kept_whole(tmp_path):
    def both(t):
        return np.stack([melody(t), np.sin(t)], axis=-1)

    t = np.linspace(0, 3, 100)
    curves = both(t + np.array([[2], [5]]))
    fit = wb.register(curves, t, template=wb.Curves(T, both(T)[None]), excerpt=True)
    np.testing.assert_allclose(fit.to_common([1, 1.4]), [3, 6.4], atol=0.03)
    fit.save(tmp_path / "fit.npz")
    np.testing.assert_array_equal(wb.load_fit(tmp_path / "fit.npz").aligned, fit.aligned)


def test_an_excerpt_that_is_not_declared_is_refused_with_the_way_to_do_it():
    t = np.linspace(0, 3, 150)
    with pytest.raises(wb.InputError, match=r"from (4.9|5).* excerpt=True"):
        wb.register(melody(t + 5)[None], t, template=LONG)
    in_place = wb.register(melody(t + 0.1)[None], t, template=LONG)
    assert in_place.to_common([0.9]) == pytest.approx(1, abs=0.02)


def test_a_template_of_a_cycle_wraps_round():
    def cycle(t):
        return sum(h * bump((t - c + 0.5) % 1, 0.5, 0.04) for c, h in ((0.3, 1), (0.6, 0.5)))

    t = np.arange(100) / 100
    fit = wb.register(cycle(t - 0.6)[None], t, template=cycle(t), cyclic=True)
    np.testing.assert_allclose(fit.warps[0, [30, 60]] % 1, [0.9, 0.2], atol=0.01)
