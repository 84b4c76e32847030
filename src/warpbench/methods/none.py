"""No registration: the baseline that every method has to beat."""

import numpy as np

from warpbench.fitting.task import Estimate, Task


def fit(task: Task) -> Estimate:
    """Leave every curve where it is, so that the template is the cross-sectional mean."""
    return Estimate(shifts=np.zeros(len(task.values)))
