"""Codes and wrapped angles stop a fit. Baselines, clipped peaks, boxes and counts do not."""

import numpy as np
import pandas as pd
import pytest
from helpers import bump

import warpbench as wb
from warpbench.fitting.screening.artefacts import check_measurements

pytestmark = pytest.mark.filterwarnings("ignore::warpbench.WarpbenchWarning")
RNG = np.random.default_rng(0)
T = np.linspace(0, 1, 80)
CENTRES = np.linspace(0.35, 0.5, 8)[:, None]
PEAKS = bump(T, CENTRES, 0.08)
NOISE = RNG.normal(0, 0.01, PEAKS.shape)
IS_OVER = 2 * CENTRES < T
IS_IN_BOX = np.abs(T - CENTRES) < 0.1


def table(values):
    return pd.DataFrame(values.T, index=pd.Index(T, name="t")).add_prefix("curve ")


@pytest.mark.parametrize(("level", "code"), [(0, -999), (0, 9999), (150, 0), (0, -99.9)])
def test_runs_of_a_code_stop_the_fit_until_they_are_called_missing(level, code):
    values = np.where(IS_OVER, code, level + 80 * (PEAKS + NOISE))
    with pytest.raises(wb.InputError, match=f"value {code} .*--missing {code} "):
        wb.register(values, T)
    assert wb.register(values, T, method="none", screen=False).aligned[0, -1] == code
    curves = wb.read_curves(table(values), missing=code)
    np.testing.assert_array_equal(curves.observed, ~IS_OVER)
    shifts = wb.register(curves, method="least-squares-shift").details["shifts"]
    np.testing.assert_allclose(shifts, CENTRES[:, 0] - CENTRES.mean(), atol=0.003)


def test_a_word_may_stand_for_a_missing_value():
    text = table(PEAKS).astype(object).mask(IS_OVER.T, "BLQ")
    np.testing.assert_array_equal(wb.read_curves(text, missing="BLQ").observed, ~IS_OVER)


@pytest.mark.parametrize(("unit", "turn"), [("degrees", 360), ("radians", 2 * np.pi)])
@pytest.mark.parametrize("start", [0, -0.5])
def test_wrapped_angles_are_named_with_their_cure(unit, turn, start):
    angles = turn * (start + 0.8 + 0.4 * (PEAKS + NOISE))
    wrapped = (angles - start * turn) % turn + start * turn
    with pytest.raises(wb.InputError, match=f"wrapped angles.*--unwrap {unit}"):
        wb.register(wrapped, T)
    turns = (wb.read_curves(table(wrapped), unwrap=unit).values - angles) / turn
    np.testing.assert_allclose(turns, round(turns[0, 0]), atol=1e-9)


ORDINARY = {
    "a flat baseline": np.maximum(PEAKS + NOISE - 0.2, 0),
    "a clipped peak": np.minimum(PEAKS + NOISE, 0.6),
    "a rounded peak": np.round(PEAKS, 1),
    "a narrow peak on zeros": np.round(bump(T, CENTRES, 0.01), 3),
    "boxes": np.where(IS_IN_BOX, RNG.uniform(1, 1.2, (8, 1)), 0),
    "boxes as high as a turn": np.where(IS_IN_BOX, 350, 0) + NOISE**2,
    "spikes as high as a turn": bump(T, CENTRES, 0.006) * 6.2 + NOISE**2,
    "counts": RNG.poisson(30 * PEAKS),
    "a dead sensor": np.vstack([PEAKS + NOISE + 50, np.zeros(80)]),
    "a saw of another height": (3 * T + CENTRES) % 1 * 100,
}


@pytest.mark.parametrize("kind", ORDINARY)
def test_ordinary_curves_are_fitted(kind):
    fit = wb.register(ORDINARY[kind], T, method="none")
    np.testing.assert_array_equal(fit.aligned, ORDINARY[kind])


@pytest.mark.parametrize("name", wb.scenario_names())
def test_no_scenario_is_refused(name):
    assert check_measurements(wb.simulate(name, seed=1).curves) is None
