"""What both samplers share: the pairs to align, and the summary of their draws."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from functools import partial
from typing import Literal

import numpy as np

from warpbench.core import progress
from warpbench.core.errors import listing
from warpbench.core.task import Estimate, Task
from warpbench.methods.bayes.modes import Mode, label_modes
from warpbench.numerics import sphere
from warpbench.numerics.arrays import Array, evaluate, resample, unit_grid
from warpbench.numerics.elastic.matching import Matcher
from warpbench.numerics.parallel import chunks, parallel_map, thread_count
from warpbench.numerics.srsf import srsf
from warpbench.numerics.warps import invert, non_decreasing

PointEstimate = Literal["mean", "median", "map"]
# Progress is reported this often; more often would leave threads waiting for the slowest pair.
_PAIRS_PER_THREAD = 3


@dataclass(frozen=True, eq=False)
class Pair:
    """Two SRSFs as functions on the cells of a unit grid, and the curve that the second came from."""

    target: Array
    q: Array
    rng: np.random.Generator
    optimum: Callable[[], Array]


@dataclass(frozen=True, eq=False)
class Draws:
    """Equally weighted draws of one warp on a unit grid.

    Attributes:
        log_density: The unnormalised log posterior of each.
        weight_se: The Monte Carlo error of the weight of any subset, given as a mask.
        diagnostics: Numbers to report for this curve, such as "ess".
        warning: Why the draws should not be trusted, if so.
    """

    warps: Array
    log_density: Array
    weight_se: Callable[[Array], float]
    diagnostics: dict[str, float] = field(default_factory=dict)
    warning: Callable[[float], str | None] = lambda _: None


def make_pairs(task: Task, smooth: bool, normalise: bool, max_points: int) -> dict[int, Pair]:
    """Each curve's pair with the reference, or with the others' elastic mean. Keys are the task's rows.

    A mean that held the curve would share its noise. Without it, the residual holds the errors of both.
    """
    smoothed = task.denoised(smooth)
    matcher, cells = Matcher.for_curves(smoothed), min(len(task.grid), max_points) - 1
    softness = matcher.softness * (len(task.grid) - 1) / cells if smoothed.noise_sd else 0.0
    qs = srsf(resample(matcher.curves, cells + 1), softness) * np.sqrt(cells)
    if task.reference is None:
        warps = matcher.learnt().to_mean(max_iterations=10, tolerance=0.01)[0]
        aligned = evaluate(task.grid, matcher.curves, warps)
        shapes = srsf(resample(aligned, cells + 1), softness) * np.sqrt(cells)
        targets = (shapes.sum(axis=0) - shapes) / (len(shapes) - 1)
    else:
        targets = np.tile(qs[task.reference], (len(qs), 1))
    if normalise:
        targets, qs = (each / (sphere.norm(each)[:, None] + 1e-12) for each in (targets, qs))

    def optimum(row: int) -> Array:
        if task.reference is None:
            return resample(warps[row], cells + 1)
        goal = matcher.srsf(matcher.curves[task.reference])
        return resample(matcher.align(goal, matcher.curves[row]), cells + 1)

    return {
        row: Pair(targets[row], q, np.random.default_rng([task.seed, row]), partial(optimum, row))
        for row, q in enumerate(qs)
        if row != task.reference
    }


def sample_all(
    task: Task,
    pairs: dict[int, Pair],
    sampler: Callable[[Pair], Draws],
    n_draws: int,
    n_modes: int | None,
    estimate: PointEstimate,
) -> Estimate:
    """Sample every pair, and describe the posteriors in the timing that the user will see."""
    rows, solved = list(pairs), dict[int, _Posterior]()
    warps = np.tile(task.grid, (len(task.values), 1))

    def solve(row: int) -> _Posterior:
        posterior = _Posterior(sampler(pairs[row]), pairs[row].q, n_modes)
        warps[row] = resample(posterior.centres[0][estimate], len(task.grid))
        return posterior

    for part in chunks(len(rows), _PAIRS_PER_THREAD * thread_count()):
        solved.update(zip(rows[part], parallel_map(solve, rows[part]), strict=True))
        progress.step(part.stop, len(rows))
    common, t = task.anchor(warps), task.curves.t
    commons = None if task.reference is not None else _common_draws(task, warps, solved.values())

    def for_user(own: Array, timing: Array = common) -> Array:
        return task.user_warps(evaluate(unit_grid(own.shape[-1]), own, timing))

    still = Mode(1.0, 0.0, t, t, t, np.zeros_like(t), np.array([t, t]))
    modes: list[tuple[Mode, ...]] = [(still,)] * len(task.curves)
    draws = np.tile(t, (len(task.curves), n_draws, 1))
    labels = np.zeros(draws.shape[:2], dtype=int)
    numbers: dict[str, Array] = {}
    warnings = {}
    for row, posterior in solved.items():
        user_row = task.rows[row]
        timing = common if commons is None else commons[: len(posterior.draws.warps)]
        shown = for_user(posterior.draws.warps, timing)
        modes[user_row] = posterior.modes(shown, for_user)
        chosen = posterior.thinned(n_draws, pairs[row].rng)
        draws[user_row], labels[user_row] = shown[chosen], posterior.labels[chosen]
        for name, value in {**posterior.draws.diagnostics, "n_modes": len(modes[user_row])}.items():
            numbers.setdefault(name, np.full(len(task.curves), np.nan))[user_row] = value
        if warning := posterior.draws.warning(max(mode.weight_se for mode in modes[user_row])):
            warnings[task.curves.names[user_row]] = warning
    details = {"warp_draws": draws, "draw_modes": labels, "modes": modes, "verdict": "converged"}
    if warning := next(iter(warnings.values()), None):
        warning += f" (for {listing(list(warnings), most=3)})"
        details["verdict"] = f"not converged: {warning}"
    return Estimate(warps, details=details | numbers, warning=warning)


class _Posterior:
    """One curve's draws, sorted into modes."""

    def __init__(self, draws: Draws, q: Array, n_modes: int | None) -> None:
        self.draws, self.labels = draws, label_modes(draws.warps, q, n_modes)
        self.members = [self.labels == mode for mode in range(self.labels.max() + 1)]
        self.centres = []
        for members in self.members:
            psis = sphere.to_srd(draws.warps[members])
            mean = sphere.to_warp(sphere.karcher_mean(psis))
            median = sphere.to_warp(sphere.geometric_median(psis))
            best = draws.warps[members][draws.log_density[members].argmax()]
            self.centres.append({"mean": mean, "median": median, "map": best})

    def deviations(self) -> Array:
        """Each draw less the mean of its mode."""
        means = np.array([self.draws.warps[members].mean(axis=0) for members in self.members])
        return self.draws.warps - means[self.labels]

    def modes(self, shown: Array, for_user: Callable[[Array], Array]) -> tuple[Mode, ...]:
        """The description of each mode, the heaviest first, given the draws as they are `shown`."""
        modes = []
        for members, centres in zip(self.members, self.centres, strict=True):
            warps = shown[members]
            weight, error = float(members.mean()), self.draws.weight_se(members)
            band = np.quantile(warps, [0.025, 0.975], axis=0)
            points = {name: for_user(warp) for name, warp in centres.items()}
            modes.append(Mode(weight, error, sd=warps.std(axis=0), band=band, **points))
        return tuple(modes)

    def thinned(self, count: int, rng: np.random.Generator) -> Array:
        """The indices of `count` draws in random order, with each mode in its proportion."""
        by_mode = np.lexsort((rng.random(len(self.labels)), self.labels))
        evenly = (np.arange(count) + 0.5) * len(by_mode) / count
        return rng.permutation(by_mode[evenly.astype(int)])


def _common_draws(task: Task, warps: Array, posteriors: Collection[_Posterior]) -> Array:
    """Draws of the template's timing, which is the mean of all the warps and so as unsure as they are.

    Draw d of every curve is centred by draw d of this. Only the spread within modes counts, or one
    curve's second mode would split every other curve's.
    """
    # A curve with fewer draws than the others has its own repeated.
    shape = max(posterior.draws.warps.shape for posterior in posteriors)
    deviations = sum(np.resize(one.deviations(), shape) for one in posteriors) / len(warps)
    means = warps.mean(axis=0) + resample(np.asarray(deviations), len(task.grid))
    return invert(task.grid, non_decreasing(np.clip(means, 0, 1)))
