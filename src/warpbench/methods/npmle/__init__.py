"""The nonparametric maximum likelihood estimate of the structural mean (Gervini and Gasser).

Each curve has hidden landmarks θ, and a monotone cubic that takes them to the template's θ₀.
They are integrated out, so nothing is marked by hand and nothing is smoothed beforehand. The mean is
a kernel average of all samples, each placed by the posterior of its inverse warp.
"""

from collections.abc import Sequence
from typing import Annotated, Literal

import numpy as np
from annotated_types import Ge
from scipy.interpolate import CubicSpline

from warpbench.core import progress
from warpbench.core.errors import InputError
from warpbench.core.parameters import Count, Positive
from warpbench.core.task import Estimate, Task, limit_warning
from warpbench.methods import BuiltIn
from warpbench.methods.npmle import kernels
from warpbench.methods.npmle.draws import (
    GapLimits,
    Proposal,
    gaps,
    in_order,
    normal_points,
    ordered_points,
)
from warpbench.methods.npmle.kernel_mean import kernel_mean, oversmoothing_bandwidth
from warpbench.methods.npmle.model import CLOSE_FIT, Model
from warpbench.methods.shared.extrema import matched_extrema
from warpbench.numerics.arrays import Array, evaluate, integral_from_start, resample, unit_grid
from warpbench.numerics.elastic.matching import pilot_warps
from warpbench.numerics.smoothing import Smoothed
from warpbench.numerics.warps import invert

# With more, 128 draws no longer explore a curve's posterior.
_MOST_LANDMARKS = 8
# Sets of landmarks race for this many rounds. From the second, one drops out if it trails by so much
# log likelihood per curve; on the benchmark's scenarios, such a set hardly ever came back.
_TRIAL_ROUNDS, _FIRST_CUT, _HOPELESS = 6, 2, 5.0
# A kernel of this many steps removes a ripple whose period is one step. Under a narrower one the mean
# can grow such a ripple, on whose crests and troughs curves of different heights then settle.
_RIPPLE_FREE = 0.72


@BuiltIn(
    look=("#AA4499", "<"),
    seconds=0.13,
    axes={"K": {"n_landmarks": [1, 3, 6]}, "lambda": {"bandwidth": [0.01, 0.03, 0.1]}},
)
def fit(
    task: Task,
    *,
    landmarks: list[float] | None = None,
    n_landmarks: Count | None = None,
    landmark_sd: Positive | list[Positive] | None = None,
    bandwidth: Positive | list[Positive] | Literal["search", "rule"] = "search",
    draws: Literal["adapted", "shared"] = "adapted",
    n_draws: Annotated[int, Ge(32)] = 128,
    stop: Literal["relative", "absolute"] = "relative",
    tolerance: Positive = 0.002,
    max_iterations: Count = 50,
) -> Estimate:
    """Iterate the estimating equations (2.4) and (2.5), in log space.

    Args:
        landmarks: θ₀, in the units of t. By default a few sets are proposed from the curves' shape,
            and the most likely is kept.
        n_landmarks: K. Without `landmarks`, so many are placed to share out the template's rise and fall.
        landmark_sd: τ, one value or one per landmark. By default its maximum likelihood estimate,
            with the gaps between landmarks held near those of an elastic alignment.
        bandwidth: The kernel's λ in the units of t, a list to search, "search" for a default list,
            or "rule" for the report's oversmoothing rule. Searches are by cross-validation.
        draws: "shared" draws come from the prior and start from the mean of the curves' cubic
            interpolants, as in Algorithm 1; few of them then carry weight. "adapted" draws follow
            each curve's posterior, and a curve that fits far worse than most then counts for less.
        n_draws: N.
        stop: "relative" stops when μ, in root mean square, and σ both move by less than `tolerance`
            times the data's sd. With adapted draws, a drift that all curves share is no move.
            "absolute" is the rule of the report's R code, in the data's own units: σ², and the
            Euclidean norm of μ over the sample times, both move by at most `tolerance`.
        tolerance: See `stop`.
        max_iterations: The most rounds.
    """
    task.warn_of_baselines("npmle")
    grid, adapt = task.grid, draws == "adapted"
    times, values = zip(*map(task.points, range(len(task.values))), strict=True)
    samples = (np.concatenate(times), np.concatenate(values), np.cumsum([0, *map(len, times)]))
    # The report's algorithm needs no pilot, if it is told the landmarks and their spread.
    unaided = not adapt and landmarks is not None and landmark_sd is not None
    pilot = np.tile(grid, (len(times), 1)) if unaided else pilot_warps(task.smoothed)
    template = evaluate(grid, task.smoothed.values, pilot).mean(axis=0)
    n_fine = (len(grid) - 1) * max(2, 400 // len(grid)) + 1
    if adapt:
        mean = resample(template, n_fine)
        variance = float(np.mean((evaluate(grid, task.values, pilot) - template) ** 2)) + 1e-4
    else:
        mean = _mean_interpolant(times, values, n_fine)
        variance = float(samples[1].var())

    models, may_ripple = [], adapt and variance > CLOSE_FIT**2
    if landmarks is not None:
        candidates = [task.unit_time(landmarks)]
    elif n_landmarks:
        candidates = [_sharing_variation(grid, template, n_landmarks)]
    else:
        candidates = _candidates(grid, template)
    for marks in candidates:
        if not marks.size or not in_order(marks):
            raise InputError("npmle: landmarks must increase, strictly within the range of t")
        if landmark_sd is not None and np.size(landmark_sd) not in (1, len(marks)):
            raise InputError(f"npmle: landmark_sd needs one value, or {len(marks)}")
        centres, limits = evaluate(grid, pilot, marks), None
        sd = np.maximum(centres.std(axis=0), 0.005)
        if landmark_sd is not None:
            sd = np.broadcast_to(np.divide(landmark_sd, task.span), marks.shape)
        elif adapt:
            limits = GapLimits(centres, grid[1], task.smoothed.noise_sd**2)
        if adapt:
            points = normal_points(n_draws, len(marks), task.seed)
        else:
            points = ordered_points(n_draws, marks, sd, task.seed)
        proposal = _proposal(points, centres, marks, sd, adapt)
        widths = _bandwidths(task, bandwidth, may_ripple, marks, marks + sd * points)
        models.append(Model(samples, marks, sd, mean, variance, proposal, widths, adapt, limits))
    model = _most_likely(models, min(_TRIAL_ROUNDS, max_iterations - 1))
    converged = False
    while model.rounds < max_iterations and not converged:
        before = model.mean, model.variance
        model.update()
        if stop == "relative":
            converged = model.settled(tolerance)
        else:
            converged = _absolute_move(task, model, *before) <= tolerance
        progress.step(model.rounds, max_iterations)

    warps = invert(task.grid, kernels.inverses(model.marks, model.targets, task.grid))
    fine = np.linspace(0, 1, len(model.mean))
    registered = evaluate(fine, kernel_mean(model.bins, model.bandwidth), task.anchor(warps))
    details = {
        "noise_sd": task.scale * model.variance**0.5,
        "log_likelihood": model.log_likelihood - len(model.samples[1]) * np.log(task.scale),
        "landmarks": task.user_time(np.interp(model.landmarks, task.anchor(warps), task.grid)),
        "landmark_sd": task.span * model.landmark_sd,
        "bandwidth": task.span * model.bandwidth,
        "iterations": model.rounds,
        "marks": task.per_curve(task.user_time(model.marks)),
        "ess": task.per_curve(1 / np.sum(model.weights**2, axis=1)),
        "uncentred_template": task.user_values(_at_user_times(task, model.mean)),
        "registered": task.user_curves(registered),
    }
    return Estimate(warps, None, model.mean, details, limit_warning(converged, max_iterations))


def _mean_interpolant(times: Sequence[Array], values: Sequence[Array], size: int) -> Array:
    """The mean of the cubic splines through each curve's samples, on an even grid of this size."""
    fine = unit_grid(size)
    splines = [
        CubicSpline(t, y)(np.clip(fine, t[0], t[-1])) for t, y in zip(times, values, strict=True)
    ]
    return np.mean(splines, axis=0)


def _at_user_times(task: Task, mean: Array) -> Array:
    return np.interp(task.unit_time(task.curves.t), unit_grid(len(mean)), mean)


def _absolute_move(task: Task, model: Model, old_mean: Array, old_variance: float) -> float:
    """The larger of the changes of μ and σ², as the report's R code measures them."""
    of_mean = task.scale * np.linalg.norm(_at_user_times(task, model.mean - old_mean))
    of_variance = task.scale**2 * abs(model.variance - old_variance)
    return float(max(of_mean, of_variance))


def _most_likely(models: list[Model], rounds: int) -> Model:
    for done in range(1, rounds + 1):
        if len(models) == 1:
            break
        for model in models:
            model.update()
        leader = max(models, key=lambda model: model.log_likelihood)
        # On clean curves the best set may start far behind, since its draws take longer to close in.
        if done >= _FIRST_CUT and leader.variance >= CLOSE_FIT**2:
            least = leader.log_likelihood - _HOPELESS * len(leader.marks)
            models = [model for model in models if model.log_likelihood >= least]
    return max(models, key=lambda model: model.log_likelihood)


def _sharing_variation(grid: Array, template: Array, count: int) -> Array:
    """The middles of so many stretches that each have an equal share of the template's rise and fall."""
    changes = np.abs(np.diff(template)) + 0.002 * np.ptp(template) * 100 / len(grid)
    variation = integral_from_start(changes)
    return np.interp((np.arange(count) + 0.5) / count, variation / variation[-1], grid)


def _candidates(grid: Array, template: Array) -> list[Array]:
    """Candidates for θ₀: the template's extrema, and points that share out its variation."""
    shares = [_sharing_variation(grid, template, count) for count in (3, 6)]
    extrema = matched_extrema(Smoothed(template[None]))[0]
    usable = 0 < len(extrema) <= _MOST_LANDMARKS and in_order(extrema)
    return [extrema, *shares] if usable else shares


def _proposal(points: Array, centres: Array, marks: Array, sd: Array, adapt: bool) -> Proposal:
    """Draws around each curve's own `centres` if they are to adapt, and else from the prior."""
    if adapt:
        room = gaps(centres)
        widths = np.minimum(sd / 2, np.minimum(room[:, 1:], room[:, :-1]) / 3 + 1e-6)
    else:
        centres, widths = (np.tile(row, (len(centres), 1)) for row in (marks, sd))
    return Proposal(points, centres, widths[:, :, None] * np.eye(len(marks)))


def _bandwidths(
    task: Task, bandwidth: float | list[float] | str, may_ripple: bool, marks: Array, prior: Array
) -> list[float]:
    """The bandwidths to try, in unit time. The rule takes them from the `prior` draws of `marks`."""
    if bandwidth == "rule":
        inverses = kernels.inverses(prior[in_order(prior)], np.r_[0, marks, 1], task.grid)
        return [oversmoothing_bandwidth(inverses)]
    if bandwidth == "search":
        steps = np.geomspace(0.4, max(4, len(task.grid) / 25), 7)
        return list(task.grid[1] * np.unique(steps.clip(_RIPPLE_FREE if may_ripple else 0)))
    return list(np.atleast_1d(bandwidth) / task.span)
