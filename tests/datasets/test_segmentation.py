import numpy as np
import pandas as pd
import pytest

import warpbench as wb

RANDOM = np.random.default_rng(0)
TIME = np.arange(2000) / 100
BEATS = np.exp(8 * np.cos(2 * np.pi * TIME) - 8)
LEADS = {
    "noise": RANDOM.normal(size=2000),
    "beats": BEATS + RANDOM.normal(0, 0.01, 2000),
    "later": 900 * (np.roll(BEATS, 20) + RANDOM.normal(0, 0.05, 2000)),
    "dead": np.zeros(2000),
}


def test_all_channels_are_cut_at_the_peaks_of_the_most_regular():
    cycles, alone = wb.segment(pd.DataFrame(LEADS), 100), wb.segment(LEADS["beats"], 100)
    assert cycles.channels == tuple(LEADS) and cycles.names == alone.names
    np.testing.assert_array_equal(cycles.values[..., 1], alone.values)
    assert cycles.t[cycles.values[..., 2].mean(axis=0).argmax()] == pytest.approx(0.2, abs=0.02)
    np.testing.assert_array_equal(wb.segment(list(LEADS.values()), 100).values, cycles.values)
    assert wb.segment(LEADS, 100, by="later").names == wb.segment(LEADS["later"], 100).names


def test_missing_samples_stay_unobserved():
    with pytest.warns(wb.WarpbenchWarning, match="3 missing"):
        cycles = wb.segment(np.where(np.isin(np.arange(2000), [520, 521, 522]), np.nan, BEATS), 100)
    np.testing.assert_allclose(cycles.t[np.nonzero(~cycles.observed)[1]], [0.2, 0.21, 0.22])


def test_a_cycle_of_several_like_peaks_is_not_cut_in_two():
    phase = TIME / 1.2 % 1
    peaks = [
        h * np.exp(-(((phase - at) / 0.05) ** 2)) for at, h in [(0.25, 1), (0.5, 0.6), (0.78, 0.8)]
    ]
    cycles = wb.segment(sum(peaks) + np.random.default_rng(0).normal(0, 0.01, 2000), 100)
    assert np.ptp(cycles.t) == pytest.approx(1.2, abs=0.02)


def test_cycles_of_noise_are_doubted():
    with pytest.warns(wb.WarpbenchWarning, match="mere noise"):
        wb.segment(LEADS["noise"], 100, period=1)
