import numpy as np
import pandas as pd
import pytest
from helpers import bump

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
    cycles = wb.segment(pd.DataFrame(LEADS), 100)
    alone = wb.segment(LEADS["beats"], 100)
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


def heartbeats(intervals, heights=1.0, t_wave=0.3):
    """A recording at 250 Hz, and the times of its beats."""
    times = 0.8 + np.r_[0, np.cumsum(intervals)]
    t = np.arange(0, times[-1] + 0.62 * np.median(intervals), 1 / 250)
    x = t - times[:, None]
    t_waves = 0.27 * np.sqrt(np.r_[intervals, intervals[-1]].clip(max=1))[:, None]
    beats = bump(x, 0, 0.012) + t_wave * bump(x, t_waves, 0.04) + 0.12 * bump(x, -0.15, 0.025)
    noise = np.random.default_rng(0).normal(0, 0.01, len(t))
    return np.broadcast_to(heights, len(times)) @ beats + noise, times


def premature(every):
    intervals = np.full(61, 0.8)
    intervals[every - 1 : -1 : every] = 0.42
    intervals[every::every] = 1.18
    return intervals


def times_of(cycles):
    return np.array([float(name[3:-1]) for name in cycles.names])


@pytest.mark.filterwarnings("error::warpbench.WarpbenchWarning")
@pytest.mark.parametrize(
    "recording",
    [
        pytest.param(heartbeats(60 / np.geomspace(50, 180, 99)), id="rising rate"),
        pytest.param(heartbeats(np.repeat([1, 0.4, 1], [30, 20, 30])), id="a fast run"),
        pytest.param(heartbeats(np.full(72, 0.8), np.repeat([1, 0.25], [49, 24])), id="low beats"),
        pytest.param(heartbeats(np.full(72, 0.8), np.geomspace(1, 0.08, 73)), id="fading"),
        pytest.param(heartbeats(premature(10)), id="premature"),
        pytest.param(heartbeats(premature(10), t_wave=0.65), id="premature, tall T waves"),
        pytest.param(heartbeats(premature(4)), id="every fourth premature"),
    ],
)
def test_every_clean_beat_is_found(recording):
    y, times = recording
    np.testing.assert_allclose(times_of(wb.segment(y, 250)), times, atol=0.02)


def test_a_pause_yields_no_beats_and_is_reported():
    y, times = heartbeats(np.r_[np.full(20, 0.8), 12, np.full(20, 0.8)])
    with pytest.warns(wb.WarpbenchWarning, match="passed over: 16.80 to 28.80 s$"):
        np.testing.assert_allclose(times_of(wb.segment(y, 250)), times, atol=0.02)
