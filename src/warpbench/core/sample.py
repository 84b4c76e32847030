"""Curves together with what is known about how they were made."""

from dataclasses import dataclass

from warpbench.core.curves import Curves
from warpbench.numerics.arrays import Array


@dataclass(frozen=True, eq=False, repr=False)
class Truth:
    """What a scenario knows and a method does not. Arrays are on the curves' time points.

    Attributes:
        warps: Shape (m, n). Curve i at `warps[i]` is the template, apart from height and noise.
        template: The population's template, shape (n,).
        noise_sd: The standard deviation of the white noise that was added.
        shifts: Shape (m,), if every warp is t + shift.
        shift_support: The two ends of the uniform distribution that the shifts were drawn from.
        scored: Shape (m,), False for curves that have no true warp, such as outliers.
        fine_template: Two rows, times and values, for scoring between and beyond the time points.
    """

    warps: Array
    template: Array
    noise_sd: float = 0.0
    shifts: Array | None = None
    shift_support: Array | None = None
    scored: Array | None = None
    fine_template: Array | None = None


@dataclass(frozen=True, eq=False)
class Sample:
    """One data set. Real curves have no truth."""

    curves: Curves
    truth: Truth | None = None
