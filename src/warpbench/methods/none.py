"""No registration: the baseline that every method has to beat."""

import numpy as np

from warpbench.core.task import Estimate, Task
from warpbench.methods import BuiltIn


@BuiltIn(channels=True, cycles=True, look=("#777777", "X"), seconds=0.005)
def fit(task: Task) -> Estimate:
    """Leave every curve where it is, so that the template is the cross-sectional mean."""
    return Estimate(shifts=np.zeros(len(task.values)))
