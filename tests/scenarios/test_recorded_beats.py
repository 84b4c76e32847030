import numpy as np
import pytest

import warpbench as wb
from warpbench.scenarios.recorded_beats import generate


def test_stretches_are_the_recorded_beats_plus_the_disturbance():
    rng, beats = np.random.default_rng(0), wb.load_dataset("ecg").values[101:202]
    np.testing.assert_array_equal(generate(rng, stretch=1).curves.values, beats)
    added = generate(rng, stretch=1, wander=0.5).curves.values - beats
    assert added.std() == pytest.approx(0.5 / np.sqrt(2), rel=0.1)
    with pytest.raises(wb.InputError, match="stretches of 101 beats"):
        generate(rng, stretch=9)
