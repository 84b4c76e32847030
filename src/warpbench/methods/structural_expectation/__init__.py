"""The structural expectation (Dupuy, Loubes and Maza).

The model is fᵢ = f ∘ Hᵢ⁻¹, with one increasing function f and a random warp Hᵢ for each curve. The inverse
Tᵢ(y) of curve i is the time at which it reaches the height y. Warping changes only the values of the
inverses, so these can simply be averaged. The structural expectation f_ES is estimated by
f_ES⁻¹(y) = Σᵢ Tᵢ(y)/m, for m curves, which is the paper's (8). The inverse warp of curve i is f_ES⁻¹ ∘ fᵢ.

Curves that do not increase are first replaced by fᵢ(0) + ∫₀ᵗ |fᵢ′(s)| ds, the paper's (14). This leaves
their warps as they were. It also accumulates their noise, so noisy curves are first smoothed by a
Gaussian kernel (17).

Reference: Dupuy, J.-F., Loubes, J.-M. and Maza, E. (2011). Non parametric estimation of the
structural expectation of a stochastic increasing function. Statistics and Computing 21(1), 121–136.
doi:10.1007/s11222-009-9152-9.
"""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.special import ndtri

from warpbench.core.errors import InputError, warn
from warpbench.core.parameters import Fraction, NonNegative, Positive
from warpbench.core.task import Estimate, Task
from warpbench.methods import BuiltIn
from warpbench.methods.structural_expectation.inverses import (
    Ends,
    inverse_table,
    inverse_warps_and_sds,
)
from warpbench.numerics.arrays import Array, evaluate, integral_from_start
from warpbench.numerics.warps import centre, compose, invert

# The method warns if the aligned mean lacks more than this share of the curves' total variation. The
# paper's simulations, pinch force and growth stay below it. Recorded heartbeats and heavy noise lose a
# third to a half.
_MAX_UNSHARED_VARIATION = 0.3

# The rest were set by judgement.
# The default search tries this many bandwidths, from half a step upwards.
_N_BANDWIDTHS = 10
# The widest is this share of the range.
_MAX_BANDWIDTH = 0.08
# The Gaussian kernel is cut off at this many sds.
_MAX_KERNEL_SDS = 6
# Monotonised curves are tilted by this share of their range, so that flat stretches have an inverse.
_TILT = 1e-6


@dataclass(frozen=True, eq=False)
class _Trial:
    """The estimate at one bandwidth, in unit time.

    Attributes:
        bandwidth: The kernel's sd.
        deviation: The value of the criterion that chooses among bandwidths.
        levels: Heights of the monotonised curves.
        inverses: The time at which each curve reaches each of the levels.
        inverse_warps: Shape (m, n).
        inverse_warp_sds: The sd of the terms that each of their values averages.
        warps: The inverses of the inverse warps.
    """

    bandwidth: float
    deviation: float
    levels: Array
    inverses: Array
    inverse_warps: Array
    inverse_warp_sds: Array
    warps: Array


@BuiltIn(
    look=("#E69F00", "P"), seconds=0.02, axes={"lambda": {"bandwidth": [0.003, 0.01, 0.03, 0.1]}}
)
def fit(
    task: Task,
    *,
    bandwidth: NonNegative | list[Positive] | None = None,
    criterion: Literal["observed", "registered", "printed"] = "observed",
    ends: Ends = "rescaled",
    interpolate: bool = True,
    leave_one_out: bool = False,
    level: Fraction = 0.95,
) -> Estimate:
    """Average the inverses of the monotonised curves.

    The method warns if much of the curves' variation is noise, or differs from curve to curve.

    Args:
        task: The standardised curves and any reference, which `register` prepares.
        bandwidth: The Gaussian kernel's sd ν in (17), in the units of t: one value, 0 for none, or a
            list to search. By default there is a search if the curves are noisy.
        criterion: The search minimises the absolute deviation of some curves from the template.
            "printed" takes the smoothed curves as they stand, as (18) is printed. "registered" takes
            them once registered. "observed" registers curves whose smoothing does not depend on ν,
            and is the only one that does not reward flattening.
        ends: "rescaled" gives all monotonised curves one range, so that heights may vary. "common"
            assumes that they share their end values, as the paper's Section 2 does. "free" lets warps
            move the ends, as its Section 3.1 does.
        interpolate: Invert linearly between samples. The paper takes the nearest sample (7).
        leave_one_out: Average over the other curves only, as in (11). It overshoots by m/(m − 1).
        level: The confidence level of both pointwise bands.

    Returns:
        The warps, with six details. `bandwidth` is the ν that was used. `levels` are heights of the
        monotonised curves, `inverse` is f_ES⁻¹ at them, and `inverse_band` is its band. `inverse_warps`
        has each curve's inverse warp, and `inverse_warp_band` their bands.

    Raises:
        InputError: If a bandwidth is wider than the range of t, or the list of them is empty. Also if
            ends="free" and the monotonised curves share no heights.

    Examples:
        >>> import numpy as np
        >>> import warpbench as wb
        >>> t = np.linspace(0, 10, 101)
        >>> peaks = [4.5, 5.0, 5.5]
        >>> bumps = [np.exp(-((t - peak) ** 2)) for peak in peaks]
        >>> fit = wb.register(bumps, t, method="structural-expectation")
        >>> fit.to_common(peaks).round(1)
        array([5., 5., 5.])
        >>> fit.details["inverse_warp_band"].shape  # Curves, lower and upper limit, times.
        (3, 2, 101)
    """
    grid = task.grid

    def trial_at(width: float) -> _Trial:
        smoothed = kernel_smooth(task.values, width, common_ends=ends == "common")
        rising = _strictly_rising(smoothed, ends)
        levels, inverses = inverse_table(grid, rising, ends, interpolate)
        inverse_warps, sds = inverse_warps_and_sds(
            grid, rising, levels, inverses, ends=ends, leave_one_out=leave_one_out
        )
        warps = invert(grid, inverse_warps)
        return _Trial(
            bandwidth=width,
            deviation=_deviation(task, smoothed, warps, criterion),
            levels=levels,
            inverses=inverses,
            inverse_warps=inverse_warps,
            inverse_warp_sds=sds,
            warps=warps,
        )

    trials = (trial_at(width) for width in _bandwidths(task, bandwidth))
    best = min(trials, key=lambda trial: trial.deviation)
    _warn_if_unsuited(grid, kernel_smooth(task.values, best.bandwidth), best.warps)
    details = _details(task, best, level)

    # Equation (8) estimates the curves' own shape only if they were used as they are.
    are_unchanged = ends == "common" and not best.bandwidth and (np.diff(task.values) >= 0).all()
    if not are_unchanged:
        return Estimate(best.warps, details=details)
    template = np.interp(grid, best.inverses.mean(axis=0), best.levels)
    # The template is in the mean timing already, but leave-one-out warps are not. Centring them here
    # keeps the template from being moved along with them later.
    warps = centre(grid, best.warps) if task.reference is None else best.warps
    return Estimate(warps, template=template, details=details)


def monotonise(values: Array) -> Array:
    """The operator (14): each curve's first value plus its total variation so far."""
    return values[..., :1] + integral_from_start(np.abs(np.diff(values)))


def kernel_smooth(values: Array, width: float, common_ends: bool = False) -> Array:
    """The Nadaraya–Watson estimate (17) on the unit grid, by a Gaussian kernel of sd `width`.

    With `common_ends`, every curve gets the mean of the curves' values at each end, as in the paper.
    A width of 0 returns the values unchanged, ends included.
    """
    if not width:
        return values
    sd = width * (values.shape[1] - 1)
    ones = np.ones(values.shape[1])
    mass = gaussian_filter1d(ones, sd, mode="constant", truncate=_MAX_KERNEL_SDS)
    smoothed = gaussian_filter1d(values, sd, mode="constant", truncate=_MAX_KERNEL_SDS) / mass
    if common_ends:
        smoothed[:, [0, -1]] = values[:, [0, -1]].mean(axis=0)
    return smoothed


def _bandwidths(task: Task, bandwidth: float | list[float] | None) -> list[float]:
    """The bandwidths to try, in unit time."""
    if bandwidth is None:
        if not task.smoothed.noise_sd:
            return [0.0]
        step = 1 / (len(task.grid) - 1)
        return list(np.geomspace(step / 2, max(_MAX_BANDWIDTH, step), _N_BANDWIDTHS))
    widths = np.atleast_1d(bandwidth) / task.span
    if not widths.size or widths.max() > 1:
        raise InputError("structural-expectation: give a bandwidth no wider than the range of t")
    return list(widths)


def _strictly_rising(smoothed: Array, ends: Ends) -> Array:
    """The monotonised curves, with their ends treated as `ends` says, and tilted to have inverses."""
    rising = monotonise(smoothed)
    if ends == "rescaled":
        gains = rising - rising[:, :1]
        totals = np.maximum(gains[:, -1:], 1e-12)
        rising = rising[:, 0].mean() + gains * gains[:, -1].mean() / totals
    elif ends == "free" and (np.diff(smoothed).sum(axis=1) < 0).all():
        # Monotonising turns a falling curve f into 2·f(0) − f. Heights are comparable only as −f.
        rising -= 2 * smoothed[:, :1]
    tilt = _TILT * np.ptp(rising) * np.linspace(0, 1, rising.shape[1])
    return rising + tilt - tilt[-1] / 2


def _deviation(task: Task, smoothed: Array, warps: Array, criterion: str) -> float:
    """The absolute deviation of some curves from the registered mean, which chooses the bandwidth.

    `fit` says which curves each `criterion` takes. `smoothed` has been smoothed at the bandwidth on
    trial, whereas `task.smoothed` is the same for all bandwidths.
    """
    curves = task.smoothed.values if criterion == "observed" else smoothed
    registered = evaluate(task.grid, curves, warps)
    compared = smoothed if criterion == "printed" else registered
    return float(np.abs(compared - registered.mean(axis=0)).sum())


def _warn_if_unsuited(grid: Array, smoothed: Array, warps: Array) -> None:
    """Warn if the aligned mean has much less total variation than the curves have.

    The method times a curve by its accumulated change, so every rise and fall must be shared.
    """
    variation = np.abs(np.diff(smoothed)).sum(axis=1).mean()
    if not variation:
        return
    aligned_mean = evaluate(grid, smoothed, warps).mean(axis=0)
    unshared = 1 - np.abs(np.diff(aligned_mean)).sum() / variation
    if unshared > _MAX_UNSHARED_VARIATION:
        warn(
            f"{unshared:.0%} of the curves' ups and downs are noise or differ between curves, and "
            "structural-expectation takes them for timing; use elastic or auto"
        )


def _details(task: Task, trial: _Trial, level: float) -> dict[str, Any]:
    """The details in the user's units, with normal bands at the confidence `level`."""
    grid = task.grid
    template_time = grid if task.reference is None else trial.warps[task.reference]

    def in_template_time(mean_times: Array) -> Array:
        """Times in the curves' mean timing, converted to the reference's timing if there is one."""
        return compose(grid, template_time, mean_times)

    # The lower and the upper limit of a band lie this many of the terms' sds from their mean.
    signs = np.array([[-1], [1]])
    margins = signs * ndtri((1 + level) / 2) / np.sqrt(len(task.values))
    inverse = trial.inverses.mean(axis=0)
    inverse_band = inverse + margins * trial.inverses.std(axis=0)
    warp_bands = trial.inverse_warps[:, None] + margins * trial.inverse_warp_sds[:, None]

    user_inverse_warps = task.user_warps(in_template_time(trial.inverse_warps))
    user_warp_bands = task.user_time(task.on_user_grid(in_template_time(warp_bands)))
    return {
        "bandwidth": trial.bandwidth * task.span,
        "levels": task.user_values(trial.levels),
        "inverse": task.user_time(in_template_time(inverse)),
        "inverse_band": task.user_time(in_template_time(inverse_band)),
        "inverse_warps": task.per_curve(user_inverse_warps, fill=task.curves.t),
        "inverse_warp_band": task.per_curve(user_warp_bands, fill=task.curves.t),
    }
