"""Continuous monotone registration (Ramsay and Li).

The warp h of each curve f minimises ∫‖f(h(t)) − g(t)‖² dt + λ·∫(h″/h′)² dt, over the times at which f was
observed. Here log h′ is a spline, so that h increases, and λ is `penalty`. The target g is the reference,
or else the mean of the aligned curves. That mean is renewed after every round, which is called the
Procrustes iteration.

A warp that may move its ends also pays 4·r·(h(0)² + (h(1) − 1)²), for time scaled to [0, 1]. Here r is
the curve's mean squared residual, or the median curve's if that is more. So a curve cannot improve its
fit by leaving the range.

Reference: Ramsay, J. O. and Li, X. (1998). Curve registration. Journal of the Royal Statistical
Society, Series B 60(2), 351–363.
"""

from typing import Literal

import numpy as np

from warpbench.core.parameters import Count, NonNegative, Several
from warpbench.core.task import Estimate, Task, limit_warning
from warpbench.methods import BuiltIn
from warpbench.methods.shared.circle import on_the_circle
from warpbench.methods.shared.procrustes import MAX_ITERATIONS, N_WARP_BASIS, Procrustes
from warpbench.methods.shared.spline_warps import WarpKind
from warpbench.numerics.arrays import Array
from warpbench.numerics.elastic.matching import pilot_warps
from warpbench.numerics.smoothing import Smoothed


@BuiltIn(
    channels=True,
    cycles=True,
    look=("#117733", "D"),
    seconds=0.07,
    axes={"K": {"n_warp_basis": [4, 12, 24]}, "lambda": {"penalty": [1e-6, 1e-4, 1e-2]}},
)
@on_the_circle
def fit(
    task: Task,
    *,
    warp: WarpKind | Literal["auto"] = "auto",
    n_warp_basis: Several = N_WARP_BASIS,
    penalty: NonNegative | None = None,
    start: Literal["elastic", "landmarks", "identity"] = "elastic",
    rescale: bool = True,
    robust: bool = True,
    smooth: bool = True,
    derivative: bool = False,
    max_iterations: Count = MAX_ITERATIONS,
) -> Estimate:
    """Fit smooth warps by penalised least squares.

    Args:
        task: The standardised curves and any reference, which `register` prepares.
        warp: "standardised" warps keep both ends, "free" ones need not, and "linear" ones are lines.
            "auto" takes linear warps if they fit as well as standardised ones, within the noise.
        n_warp_basis: The number of B-splines in log h′.
        penalty: λ, for time scaled to [0, 1] and values to unit variance. By default it is in
            proportion to each curve's mean squared residual, or to the median curve's if that is
            more. So a curve that differs in shape is warped cautiously.
        start: The first warps, from which the search is local. "identity" is the published form,
            which stalls when the cross-sectional mean is unlike the curves. "elastic" starts from a
            quick elastic alignment, and "landmarks" from the method `landmark`.
        rescale: Give the target each curve's own level and height, if these vary. A tall peak is then
            not squeezed to make it fit.
        robust: Give less weight in the target to curves that are far from the others.
        smooth: Denoise the curves first by a smoothing spline, if they have visible noise.
        derivative: Match the curves' slopes, as is usual for increasing curves.
        max_iterations: The most Procrustes rounds.

    Returns:
        The warps. The detail `warp` names their kind.

    Examples:
        >>> import numpy as np
        >>> import warpbench as wb
        >>> t = np.linspace(0, 10, 101)
        >>> peaks = [4.5, 5.0, 5.5]
        >>> bumps = [np.exp(-((t - peak) ** 2)) for peak in peaks]
        >>> fit = wb.register(bumps, t, method="continuous")
        >>> fit.to_common(peaks).round(1)
        array([5., 5., 5.])
        >>> fit.details["warp"]
        'linear'
    """
    smoothed = task.denoised_signals(smooth)
    pilot = None
    if start == "elastic":
        pilot = pilot_warps(smoothed, task.known)
    elif start == "landmarks":
        from warpbench.methods import landmark  # Its parts of SciPy take a second to load.

        pilot = landmark.fit(task, warp="linear" if warp == "linear" else "nonlinear").warps
    if derivative:
        smoothed = _standardised_slopes(task.grid, smoothed)

    procrustes = Procrustes.of(
        task,
        smoothed,
        pilot,
        penalty=penalty,
        rescale=rescale,
        robust=robust,
        max_iterations=max_iterations,
    )
    kinds: tuple[WarpKind, ...] = ("linear", "standardised") if warp == "auto" else (warp,)
    best = procrustes.simplest(dict.fromkeys(kinds, pilot), n_warp_basis)
    warning = limit_warning(best.converged, max_iterations)
    return Estimate(best.warps, details={"warp": best.kind}, warning=warning)


def _standardised_slopes(grid: Array, smoothed: Smoothed) -> Smoothed:
    """The curves' slopes as curves of their own, scaled to unit variance."""
    slopes = np.gradient(smoothed.values, grid, axis=1)
    sd = slopes.std() + 1e-12
    return Smoothed(slopes / sd, noise_sd=smoothed.slope_sd / sd)
