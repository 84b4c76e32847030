"""No registration: the baseline that every method has to beat.

Every warp is the identity, γᵢ(t) = t. The template is then the cross-sectional mean of the m curves
yᵢ, μ(t) = Σᵢ yᵢ(t)/m, which blurs any feature whose timing varies.

Reference: none, since this is only the absence of a method.
"""

import numpy as np

from warpbench.core.task import Estimate, Task
from warpbench.methods import BuiltIn


@BuiltIn(channels=True, cycles=True, look=("#777777", "X"), seconds=0.005)
def fit(task: Task) -> Estimate:
    """Leave every curve where it is.

    Args:
        task: The standardised curves and any reference, which `register` prepares.

    Returns:
        Shifts of zero.

    Examples:
        >>> import numpy as np
        >>> import warpbench as wb
        >>> t = np.linspace(0, 10, 101)
        >>> peaks = [4.5, 5.0, 5.5]
        >>> bumps = [np.exp(-((t - peak) ** 2)) for peak in peaks]
        >>> fit = wb.register(bumps, t, method="none")
        >>> fit.to_common(peaks).round(1)
        array([4.5, 5. , 5.5])
    """
    return Estimate(shifts=np.zeros(len(task.values)))
