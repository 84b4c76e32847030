import numpy as np
import pytest

import warpbench as wb
from warpbench.scenarios.recorded_beats import generate


def test_stretches_are_the_recorded_beats_plus_the_disturbance():
    rng = np.random.default_rng(0)
    beats = wb.load_dataset("ecg").values[101:202]
    np.testing.assert_array_equal(generate(rng, stretch=1).curves.values, beats)
    added = generate(rng, stretch=1, wander=0.5).curves.values - beats
    assert added.std() == pytest.approx(0.5 / np.sqrt(2), rel=0.1)
    with pytest.raises(wb.InputError, match="stretches of 101 beats"):
        generate(rng, stretch=9)


@pytest.mark.parametrize(
    ("interference", "least", "most"), [("sine", 0.99, 1), ("printed", 0, 0.1)]
)
def test_the_printed_mains_have_a_sines_power_but_not_its_line(interference, least, most):
    options = {"noise_variance": 0, "interference": interference}
    quiet = wb.simulate("ecg-beat", mains=0, **options).curves.values
    loud = wb.simulate("ecg-beat", mains=1, **options).curves.values
    power = np.mean(np.abs(np.fft.rfft(loud - quiet)) ** 2, axis=0)
    assert np.var(loud - quiet) == pytest.approx(0.5, rel=0.05)
    assert least <= power[42] / power.sum() <= most  # 60 Hz, in 0.7 s
