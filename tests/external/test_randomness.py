"""A user's random method gives the same fit for the same seed."""

import sys

import numpy as np
import pytest

import warpbench as wb
from warpbench.study.run.contestants import run_method

SAMPLE = wb.simulate("gaussian-bumps", seed=0, n_curves=4)
METHODS = """
import random
import sys

import numpy as np

def shifted(t, values, rng):
    return t + rng.uniform(0, 0.1, (len(values), 1))

def by_seed(t, values, seed=None):
    return shifted(t, values, np.random.RandomState(seed))

def by_globals(t, values):
    return shifted(t, values, np.random) + [[random.random() / 10] for _ in values]

if __name__ == "__main__":
    t, *values = np.loadtxt(sys.argv[1], delimiter=",", skiprows=1).T
    warps = by_seed(t, values, int(sys.argv[3]))
    np.savetxt(sys.argv[2], np.vstack([t, warps]).T, delimiter=",", header="t")
"""


@pytest.mark.parametrize("name", ["shifted", "by_seed", "by_globals", "command"])
def test_a_studys_seed_fixes_the_fit(tmp_path, name):
    file = tmp_path / "mine.py"
    file.write_text(METHODS)
    method = {"function": f"{file}:{name}"}
    if name == "command":
        method = {"command": [sys.executable, str(file), "{curves}", "{warps}", "{seed}"]}
    first = run_method(method, SAMPLE, 2**62).warps
    again = run_method(method, SAMPLE, 2**62).warps
    other = run_method(method, SAMPLE, 2**62 + 1).warps
    np.testing.assert_array_equal(first, again)
    assert np.abs(first - other).max() > 1e-3


def test_a_function_that_takes_any_keyword_is_handed_none():
    def forwarding(t, values, **options):
        assert not options
        return np.tile(t, (len(values), 1))

    assert wb.register(SAMPLE.curves, method=forwarding, seed=3).converged
