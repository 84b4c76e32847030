import gc
import warnings

import pytest
from hypothesis import settings

import warpbench as wb

# As in the commands: scanning the objects of numba and SciPy for garbage is slow.
gc.set_threshold(200_000, 50, 100)
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def strict_warnings():
    """Small budgets leave samplers unconverged, which is fine. A NaN on the way is not."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*did not converge", wb.WarpbenchWarning)
        warnings.simplefilter("error", RuntimeWarning)
        yield
