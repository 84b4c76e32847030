"""Curves together with what is known about how they were made."""

from dataclasses import dataclass

from warpbench.core.curves import Curves
from warpbench.numerics.arrays import Array


@dataclass(frozen=True, eq=False, repr=False)
class Truth:
    """What a scenario knows and a method does not. Arrays are on the curves' time points.

    Attributes:
        warps: Shape (m, n). Curve i at `warps[i]` is the template, apart from height and noise.
        template: The population's template, shape (n,), or (n, c) with channels.
        noise_sd: The standard deviation of the noise that was added.
        shifts: Shape (m,), if every warp is t + shift.
        shift_support: The two ends of the uniform distribution that the shifts were drawn from.
        scored: Shape (m,), False for curves that have no true warp, such as outliers.
        fine_template: A row of times and a row of values for each channel, for scoring between and
            beyond the time points.
        period: For cycles, their length: the warps are then maps of the circle.
        weights: Shape (n,): how much timing counts at each time, if not by the template's slope.
    """

    warps: Array
    template: Array
    noise_sd: float = 0.0
    shifts: Array | None = None
    shift_support: Array | None = None
    scored: Array | None = None
    fine_template: Array | None = None
    period: float | None = None
    weights: Array | None = None


@dataclass(frozen=True, eq=False)
class Sample:
    """One data set. A method sees its `curves`, and nothing else.

    Attributes:
        truth: Known for simulated curves only.
        marks: Shape (m, k): the times of k events in each curve's own time, NaN where missing.
        held_out: Other signals of the same subjects, on the same time points.
    """

    curves: Curves
    truth: Truth | None = None
    marks: Array | None = None
    held_out: Curves | None = None
