"""One method to use without knowing the answer: rival estimates, weighted by a judge blind to height.

A mixed model is the most precise where curves share one shape. Elastic warps follow rougher timing, and
matches in pairs bear unlike shapes. The model leads, unless it leaves curves rising where the others
fall, and a freer rival clearly does not.
"""

from dataclasses import replace

import numpy as np

from warpbench.core import progress
from warpbench.core.task import Estimate, Task
from warpbench.methods import BuiltIn
from warpbench.methods.auto.model import Fitted
from warpbench.methods.auto.neighbours import compressed, pairwise_warps
from warpbench.methods.auto.noise import without_lines
from warpbench.methods.auto.starts import likeliest_model
from warpbench.methods.shared.circle import on_the_circle
from warpbench.numerics.agreement import correlation, discord, is_noise
from warpbench.numerics.arrays import Array, evaluate, resample, unit_grid
from warpbench.numerics.elastic.matching import Matcher

# The elastic rival is there for rough warps, so it pays this share of `elastic`'s price for bends.
_ROUGHNESS = 0.1
# Where it learns a greater stiffness, this one is tried too.
_SUPPLE = 1.0
# Monotone curves never differ in direction, so the discord includes this much of the plain misfit.
_PLAIN = 0.1
# The freer a warp, the more noise it fits. So the discords of lines and elastic warps count these many
# times, and the model's rivals get a floor and a share of the penalty that the noise calls for.
_STRAIGHT, _ELASTIC, _FLOOR, _NOISE = 0.5, 1.5, 0.004, 0.3
# Weights are the discords to minus this power. Each then loses this much, so that a poor rival has none.
_SHARPNESS, _NEGLIGIBLE = 6, 0.05
# Noise that the model has aligned correlates less than this.
_BY_CHANCE = 0.8
# A coefficient counts if the data, and not its prior, set at least this share of it.
_FREE = 0.5
# Timing that varies by less than this many samples is taken for none.
_STILL = 0.05

_FINDINGS = {
    "none": "no timing variation stands out of the noise, so the curves were left alone",
    "shifts": "shifts explain these curves as well as any warps that were tried",
    "lines": "shifts and stretches explain these curves as well as any warps that were tried",
    "smooth": "smooth warps explain these curves better than straight ones",
    "elastic": "rough warps match the rises and falls better than smooth ones",
    "pairs": "the curves differ in shape or by smooth noise, so that matches in pairs fit best",
}


@BuiltIn(channels=True, cycles=True, look=("#000000", "8"), seconds=0.15)
@on_the_circle
def fit(task: Task) -> Estimate:
    """Align the curves, and say in `details["choice"]` what was found. There is nothing to tune."""
    matcher = _matcher(task)
    elastic = matcher.to_mean(max_iterations=4, tolerance=0.01)[0]
    with progress.part(0, 2):
        model = likeliest_model(task, matcher, elastic)
    with progress.part(1, 2):
        rivals, weights = _weighed(matcher, model, elastic)
    kind = ["lines" if model.is_straight else "smooth", "elastic", "pairs"][weights.argmax()]
    estimate = Estimate(resample(np.tensordot(weights, rivals, 1), len(task.grid)))
    free, alone = model.freedom >= _FREE, not weights[1:].any()
    still = not free.any() or np.ptp(model.warps, axis=0).max() * len(task.grid) < _STILL
    if (alone and still) or (not task.is_template and _is_noise(matcher, model)):
        kind, estimate = "shifts" if task.phased else "none", Estimate(shifts=0 * model.shifts)
    elif alone and model.is_straight and not free[1]:
        kind, estimate = "shifts", Estimate(shifts=model.shifts)
    return replace(estimate, details={"choice": _FINDINGS[kind]})


def _matcher(task: Task) -> Matcher:
    """The curves at about twice the points that their shapes need, however they were sampled."""
    matcher = replace(Matcher.for_curves(task.denoised_signals(True)), known=task.known)
    cells = len(task.grid) - 1
    matcher = matcher.at_most(-(-cells // max(round(cells / matcher.search_cells / 2), 1)))
    return replace(matcher.learnt(), roughness=_ROUGHNESS * matcher.roughness)


def _freer(matcher: Matcher, elastic: Array) -> Array:
    """Supple warps in place of stiff ones, if they match far better."""
    if matcher.stiffness <= _SUPPLE:
        return elastic
    supple = replace(matcher, stiffness=_SUPPLE).to_mean(max_iterations=4, tolerance=0.01)[0]
    return supple if _ELASTIC * _discord(matcher, supple) < _discord(matcher, elastic) else elastic


def _discord(matcher: Matcher, warps: Array) -> float:
    opposed, plain = discord(compressed(matcher.curves), warps, matcher.softness)
    return float(np.median(opposed + _PLAIN * plain)) + 1e-9


def _weighed(matcher: Matcher, model: Fitted, elastic: Array) -> tuple[list[Array], Array]:
    """The warps of the model, and the elastic ones and the pairs' if they could count; and their weights."""
    # Free warps can match hum too, which is no timing.
    judge = replace(matcher, curves=without_lines(np.atleast_3d(matcher.curves), model.spectrum))
    own = _discord(judge, model.warps) * (_STRAIGHT if model.is_straight else 1)
    floor = _FLOOR + _NOISE * matcher.penalty
    if (own / floor) ** _SHARPNESS < _NEGLIGIBLE:
        return [model.warps], np.ones(1)
    rough, pairs = _freer(matcher, elastic), pairwise_warps(matcher, elastic)
    # Elastic warps are wanted only as far as the model has run out of terms.
    theirs = [_discord(judge, rough) * _ELASTIC / model.used**2, _discord(judge, pairs)]
    discords = np.r_[own, floor + np.array(theirs)]
    weights = np.maximum((discords.min() / discords) ** _SHARPNESS - _NEGLIGIBLE, 0)
    return [model.warps, rough, pairs], weights / weights.sum()


def _is_noise(matcher: Matcher, model: Fitted) -> bool:
    """Whether the curves show no shape, neither as they are nor once aligned."""
    curves = np.atleast_3d(matcher.curves)
    aligned = evaluate(unit_grid(curves.shape[1]), curves, model.warps)
    return correlation(aligned) < _BY_CHANCE and is_noise(curves)
