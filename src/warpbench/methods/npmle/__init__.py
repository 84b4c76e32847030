"""The nonparametric maximum likelihood estimate of the structural mean (Gervini and Gasser).

The model is xᵢⱼ = μ(g(tᵢⱼ, θᵢ)) + εᵢⱼ, for sample j of curve i at its own time tᵢⱼ. Here μ is the structural
mean, and the noise ε is normal with variance σ². Each curve has K hidden landmarks θᵢ. They are normal
with means θ₀ and sds τ, conditioned on being in order. The inverse warp g(·, θ) is the monotone cubic that
takes θ to θ₀ and keeps both ends.

The estimates maximise the log likelihood Σᵢ log ∫ p(xᵢ | θ; μ, σ²)·p(θ) dθ. The landmarks are integrated
out by N quasi-random draws, so nothing is marked by hand and the samples need no smoothing.

Two equations are iterated, which are (2.4) and (2.5) in Zhang's report. The first makes σ² the posterior
mean of the squared residuals. The second is μ(s) = Σᵢⱼ wᵢⱼ(s)·xᵢⱼ / Σᵢⱼ wᵢⱼ(s), where wᵢⱼ is the posterior
density of g(tᵢⱼ, θᵢ), estimated by a kernel of bandwidth λ. A curve's warp is the inverse of g at the
posterior mean of its landmarks.

Reference: Gervini, D. and Gasser, T. (2005). Nonparametric maximum likelihood estimation of the
structural mean of a sample of curves. Biometrika 92(4), 801–820. We follow the account of it in
Zhang, W., Estimation of the structural mean of curves, ORIE 6070 report.
"""

from typing import Annotated, Any, Literal

import numpy as np
from annotated_types import Ge

from warpbench.core import progress
from warpbench.core.parameters import Count, Positive
from warpbench.core.task import Estimate, Task, limit_warning
from warpbench.methods import BuiltIn
from warpbench.methods.npmle import kernels
from warpbench.methods.npmle.kernel_mean import kernel_mean
from warpbench.methods.npmle.model import CLOSE_FIT_SD, Model
from warpbench.methods.npmle.start import ModelBuilder
from warpbench.numerics.arrays import Array, evaluate, unit_grid
from warpbench.numerics.warps import invert

# Candidate sets of landmarks are each fitted for this many rounds, before the most likely is chosen.
# Set by judgement.
_TRIAL_ROUNDS = 6
# A set is dropped early if its log likelihood per curve is this far behind the best. On the benchmark's
# scenarios, such a set hardly ever caught up.
_MAX_LOG_LIKELIHOOD_GAP = 5.0
# No set is dropped before it has had this many rounds.
_MIN_ROUNDS_BEFORE_DROPPING = 2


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
    """Iterate the estimating equations (2.4) and (2.5).

    The search is local, so by default it starts from a quick elastic alignment. The method compares
    heights, so it warns if the curves' levels differ greatly.

    Args:
        task: The standardised curves and any reference, which `register` prepares.
        landmarks: θ₀, in the units of t. By default a few sets are proposed from the curves' shape,
            and the most likely is kept.
        n_landmarks: K. Without `landmarks`, so many are placed at equal shares of the template's
            total variation.
        landmark_sd: τ, one value or one per landmark. By default its maximum likelihood estimate.
            Where the residuals exceed the noise, the gaps between landmarks are then held near those
            of an elastic alignment, so that a curve cannot squeeze a misfit away.
        bandwidth: The kernel's λ in the units of t, a list to search, "search" for a default list,
            or "rule" for the report's oversmoothing rule. Searches are by cross-validation.
        draws: "shared" draws come from the prior, and μ starts as the mean of the curves' cubic
            interpolants. That is the report's Algorithm 1, in which few draws carry weight. "adapted"
            draws follow each curve's posterior. With them, a curve with over twice the median squared
            residual has a variance of its own, and counts for less in μ.
        n_draws: N, the number of draws for each curve.
        stop: "relative" stops when μ, in root mean square, and σ both move by less than `tolerance`
            times the data's sd. With adapted draws, at least seven rounds run, a drift that all curves
            share is no move, and close fits are held to as little as a twelfth of the tolerance.
            "absolute" is the rule of the report's R code, in the data's own units: σ², and the
            Euclidean norm of μ over the sample times, both move by at most `tolerance`.
        tolerance: The largest move at which `stop` ends the iteration.
        max_iterations: The most rounds.

    Returns:
        The warps, and μ as the template. The details `noise_sd`, `landmarks`, `landmark_sd` and
        `bandwidth` are σ, θ₀, τ and λ. `log_likelihood` is that of the last round, and `iterations`
        counts the rounds. `uncentred_template` is μ before the warps are centred. For each curve,
        `marks` has the posterior mean of its landmarks, `ess` the effective number of its draws, and
        `registered` the estimate (2.5) from its samples alone.

    Raises:
        InputError: If `landmarks` do not increase strictly within the range of t. Also if `landmark_sd`
            has the wrong length, or is so large that hardly any draw is in order.

    Examples:
        >>> import numpy as np
        >>> import warpbench as wb
        >>> t = np.linspace(0, 10, 101)
        >>> peaks = [4.5, 5.0, 5.5]
        >>> bumps = [np.exp(-((t - peak) ** 2)) for peak in peaks]
        >>> fit = wb.register(bumps, t, method="npmle", landmarks=[3, 5, 7])
        >>> fit.to_common(peaks).round(1)
        array([5., 5., 5.])
        >>> fit.details["marks"].shape
        (3, 3)
    """
    task.warn_of_baselines("npmle")
    builder = ModelBuilder(
        task=task,
        landmarks=landmarks,
        n_landmarks=n_landmarks,
        landmark_sd=landmark_sd,
        bandwidth=bandwidth,
        adapt=draws == "adapted",
        n_draws=n_draws,
    )
    model = _most_likely(builder.candidate_models(), min(_TRIAL_ROUNDS, max_iterations - 1))
    converged = False
    while model.rounds < max_iterations and not converged:
        old_mean = model.mean
        old_variance = model.variance
        model.update()
        if stop == "relative":
            converged = model.has_settled(tolerance)
        else:
            converged = _absolute_move(task, model, old_mean, old_variance) <= tolerance
        progress.step(model.rounds, max_iterations)

    inverse_warps = kernels.inverses(model.posterior_marks, model.targets, task.grid)
    warps = invert(task.grid, inverse_warps)
    return Estimate(
        warps,
        template=model.mean,
        details=_details(task, model, warps),
        warning=limit_warning(converged, max_iterations),
    )


def _most_likely(models: list[Model], n_rounds: int) -> Model:
    """The model of the greatest likelihood, after up to `n_rounds` updates of each in place.

    A model that falls far behind the best is dropped early, to save time.
    """
    for done in range(1, n_rounds + 1):
        if len(models) == 1:
            break
        for model in models:
            model.update()
        best = max(models, key=lambda model: model.log_likelihood)
        # On clean curves the best set may start far behind, since its draws take longer to close in.
        is_clean = best.variance < CLOSE_FIT_SD**2
        if done >= _MIN_ROUNDS_BEFORE_DROPPING and not is_clean:
            n_curves = len(best.posterior_marks)
            floor = best.log_likelihood - _MAX_LOG_LIKELIHOOD_GAP * n_curves
            models = [model for model in models if model.log_likelihood >= floor]
    return max(models, key=lambda model: model.log_likelihood)


def _absolute_move(task: Task, model: Model, old_mean: Array, old_variance: float) -> float:
    """The larger of the changes of μ and σ², as the report's R code measures them."""
    of_mean = task.scale * np.linalg.norm(_at_user_times(task, model.mean - old_mean))
    of_variance = task.scale**2 * abs(model.variance - old_variance)
    return float(max(of_mean, of_variance))


def _at_user_times(task: Task, mean: Array) -> Array:
    return np.interp(task.unit_time(task.curves.t), unit_grid(len(mean)), mean)


def _details(task: Task, model: Model, warps: Array) -> dict[str, Any]:
    """The details, in the user's units and in the common time that the user will see."""
    common_time = task.anchor(warps)
    fine_grid = np.linspace(0, 1, len(model.mean))
    registered = evaluate(fine_grid, kernel_mean(model.bins, model.bandwidth), common_time)
    n_samples = len(model.samples.values)
    return {
        "noise_sd": task.scale * model.variance**0.5,
        "log_likelihood": model.log_likelihood - n_samples * np.log(task.scale),
        "landmarks": task.user_time(np.interp(model.landmarks, common_time, task.grid)),
        "landmark_sd": task.span * model.landmark_sd,
        "bandwidth": task.span * model.bandwidth,
        "iterations": model.rounds,
        "marks": task.per_curve(task.user_time(model.posterior_marks)),
        "ess": task.per_curve(1 / np.sum(model.weights**2, axis=1)),
        "uncentred_template": task.user_values(_at_user_times(task, model.mean)),
        "registered": task.user_curves(registered),
    }
