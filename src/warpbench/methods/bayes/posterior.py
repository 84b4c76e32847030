"""What both samplers share: the pairs to align, and the summary of their draws.

Without a reference the template is estimated, and its error enters the draws in two ways. Its shape is the
elastic mean of the *other* curves, so a curve's residual holds the template's error as well as its own
noise. Its timing is the mean of all warps, so the draws of all curves are centred together. A sure curve
among unsure ones then has a wider band.
"""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal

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

# These were set by judgement.
# Progress is reported after this many pairs for each thread. With fewer, threads would wait for the
# slowest pair.
_PAIRS_PER_THREAD = 3
# The elastic mean that serves as the template gets at most this many rounds,
_MAX_TEMPLATE_ROUNDS = 10
# and stops when its cost changes by less than this share.
_TEMPLATE_TOLERANCE = 0.01


@dataclass(frozen=True, eq=False)
class Pair:
    """One curve to align, and its target.

    Attributes:
        target: The SRSF q₁, as a function on the cells of a unit grid.
        q: The curve's SRSF q₂, likewise.
        rng: The curve's own random numbers, so that no result depends on the order of the threads.
        optimum: Gives the curve's elastic warp on that grid. Only some samplers need it.
    """

    target: Array
    q: Array
    rng: np.random.Generator
    optimum: Callable[[], Array]


@dataclass(frozen=True, eq=False)
class Draws:
    """Equally weighted draws of one warp on a unit grid.

    Attributes:
        warps: The draws, with shape (draws, n).
        log_density: The unnormalised log posterior of each.
        weight_se: Gives the Monte Carlo error of the weight of any subset, from its mask.
        diagnostics: Numbers to report for this curve, such as "ess".
        warning: From the largest error of a mode's weight, gives why the draws should not be trusted,
            or None.
    """

    warps: Array
    log_density: Array
    weight_se: Callable[[Array], float]
    diagnostics: dict[str, float] = field(default_factory=dict)
    warning: Callable[[float], str | None] = lambda _: None


class _Posterior:
    """One curve's draws, sorted into modes.

    Attributes:
        draws: The draws.
        labels: The mode of each draw, 0 for the heaviest.
        members: For each mode, the mask of its draws.
        centres: For each mode, its "mean", "median" and "map" warps.
    """

    def __init__(self, draws: Draws, q: Array, n_modes: int | None) -> None:
        self.draws = draws
        self.labels = label_modes(draws.warps, q, n_modes)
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

    def modes(self, user_draws: Array, for_user: Callable[[Array], Array]) -> tuple[Mode, ...]:
        """The description of each mode, the heaviest first.

        Args:
            user_draws: The draws as the user sees them.
            for_user: Turns any other warp into what the user sees.
        """
        modes = []
        for members, centres in zip(self.members, self.centres, strict=True):
            warps = user_draws[members]
            mode = Mode(
                weight=float(members.mean()),
                weight_se=self.draws.weight_se(members),
                mean=for_user(centres["mean"]),
                median=for_user(centres["median"]),
                map=for_user(centres["map"]),
                sd=warps.std(axis=0),
                band=np.quantile(warps, [0.025, 0.975], axis=0),
            )
            modes.append(mode)
        return tuple(modes)

    def thinned(self, count: int, rng: np.random.Generator) -> Array:
        """The indices of `count` draws in random order, with each mode in its proportion."""
        # The draws are sorted by mode, and at random within each.
        by_mode = np.lexsort((rng.random(len(self.labels)), self.labels))
        evenly_spaced = (np.arange(count) + 0.5) * len(by_mode) / count
        return rng.permutation(by_mode[evenly_spaced.astype(int)])


def make_pairs(task: Task, *, smooth: bool, normalise: bool, max_points: int) -> dict[int, Pair]:
    """Each curve's pair with the reference, or with the others' elastic mean, by the task's row.

    Args:
        task: The curves.
        smooth: Denoise them first, if they are noisy.
        normalise: Scale each SRSF to norm one. Otherwise ‖q‖² is one on average.
        max_points: Longer curves are resampled to this many points.
    """
    smoothed = task.denoised(smooth)
    matcher = Matcher.for_curves(smoothed)
    cells = min(len(task.grid), max_points) - 1
    # Only noisy curves need a softness. It is a rise per cell, so it grows with the cells' width.
    softness = matcher.softness * (len(task.grid) - 1) / cells if smoothed.noise_sd else 0.0

    def srsfs(curves: Array) -> Array:
        # `srsf` multiplies by the root of a cell's width, and the samplers take the function itself.
        return srsf(resample(curves, cells + 1), softness) * np.sqrt(cells)

    qs = srsfs(matcher.curves)
    if task.reference is None:
        warps, _, _ = matcher.learnt().to_mean(_MAX_TEMPLATE_ROUNDS, _TEMPLATE_TOLERANCE)
        aligned_qs = srsfs(evaluate(task.grid, matcher.curves, warps))
        # A mean that held the curve itself would share its noise.
        targets = (aligned_qs.sum(axis=0) - aligned_qs) / (len(aligned_qs) - 1)
    else:
        targets = np.tile(qs[task.reference], (len(qs), 1))
    if normalise:
        targets = _of_norm_one(targets)
        qs = _of_norm_one(qs)

    def optimum(row: int) -> Array:
        if task.reference is None:
            return resample(warps[row], cells + 1)
        reference_q = matcher.srsf(matcher.curves[task.reference])
        return resample(matcher.align(reference_q, matcher.curves[row]), cells + 1)

    return {
        row: Pair(targets[row], q, np.random.default_rng([task.seed, row]), partial(optimum, row))
        for row, q in enumerate(qs)
        if row != task.reference
    }


def _of_norm_one(qs: Array) -> Array:
    return qs / (sphere.norm(qs)[:, None] + 1e-12)


def sample_all(
    task: Task,
    pairs: dict[int, Pair],
    sampler: Callable[[Pair], Draws],
    n_draws: int,
    n_modes: int | None,
    estimate: PointEstimate,
) -> Estimate:
    """Sample every pair, and describe the posteriors in the timing that the user will see."""
    posteriors = _posteriors(pairs, sampler, n_modes)
    warps = np.tile(task.grid, (len(task.values), 1))
    for row, posterior in posteriors.items():
        heaviest = posterior.centres[0]
        warps[row] = resample(heaviest[estimate], len(task.grid))

    # The user sees every warp composed with this common one. Without a reference it is itself unsure.
    common = task.anchor(warps)
    common_draws = None
    if task.reference is None:
        common_draws = _common_draws(task, warps, posteriors.values())

    def for_user(own: Array, timing: Array = common) -> Array:
        """A curve's `own` warp composed with the common `timing`, at the user's times and units."""
        return task.user_warps(evaluate(unit_grid(own.shape[-1]), own, timing))

    summary = _Summary(task, n_draws)
    for row, posterior in posteriors.items():
        timing = common if common_draws is None else common_draws[: len(posterior.draws.warps)]
        user_draws = for_user(posterior.draws.warps, timing)
        modes = posterior.modes(user_draws, for_user)
        kept = posterior.thinned(n_draws, pairs[row].rng)
        summary.add(
            task.rows[row], posterior.draws, modes, user_draws[kept], posterior.labels[kept]
        )
    return Estimate(warps, details=summary.details(), warning=summary.warning())


def _posteriors(
    pairs: dict[int, Pair], sampler: Callable[[Pair], Draws], n_modes: int | None
) -> dict[int, _Posterior]:
    """Sample the pairs on several threads, and report the progress."""

    def posterior_of(row: int) -> _Posterior:
        return _Posterior(sampler(pairs[row]), pairs[row].q, n_modes)

    rows = list(pairs)
    posteriors = []
    for chunk in chunks(len(rows), _PAIRS_PER_THREAD * thread_count()):
        posteriors += parallel_map(posterior_of, rows[chunk])
        progress.step(chunk.stop, len(rows))
    return dict(zip(rows, posteriors, strict=True))


class _Summary:
    """The details of a fit, gathered curve by curve in the user's order.

    A curve that is not sampled, such as the reference, keeps the identity as its only mode.
    """

    def __init__(self, task: Task, n_draws: int) -> None:
        t = task.curves.t
        count = len(task.curves)
        identity = Mode(
            weight=1.0,
            weight_se=0.0,
            mean=t,
            median=t,
            map=t,
            sd=np.zeros_like(t),
            band=np.array([t, t]),
        )
        self._names = task.curves.names
        self._modes: list[tuple[Mode, ...]] = [(identity,)] * count
        self._warps = np.tile(t, (count, n_draws, 1))
        self._labels = np.zeros((count, n_draws), dtype=int)
        self._diagnostics: dict[str, Array] = {}
        self._warnings: dict[str, str] = {}

    def add(
        self, row: int, draws: Draws, modes: tuple[Mode, ...], kept_warps: Array, kept_labels: Array
    ) -> None:
        """Record one curve's results. `row` is its position among the user's curves."""
        self._modes[row] = modes
        self._warps[row] = kept_warps
        self._labels[row] = kept_labels
        for name, value in {**draws.diagnostics, "n_modes": len(modes)}.items():
            column = self._diagnostics.setdefault(name, np.full(len(self._modes), np.nan))
            column[row] = value
        warning = draws.warning(max(mode.weight_se for mode in modes))
        if warning:
            self._warnings[self._names[row]] = warning

    def warning(self) -> str | None:
        """The first curve's warning with the names of all curves that have one, or None."""
        if not self._warnings:
            return None
        names = list(self._warnings)
        return f"{self._warnings[names[0]]} (for {listing(names, most=3)})"

    def details(self) -> dict[str, Any]:
        """What the fit reports beside its warps."""
        warning = self.warning()
        return {
            "warp_draws": self._warps,
            "draw_modes": self._labels,
            "modes": self._modes,
            "verdict": f"not converged: {warning}" if warning else "converged",
            **self._diagnostics,
        }


def _common_draws(task: Task, warps: Array, posteriors: Collection[_Posterior]) -> Array:
    """Draws of the common warp that centres all curves' warps. It is the inverse of their mean.

    That mean is as unsure as the warps are, so draw d of every curve is centred by draw d of this. Only
    the spread within modes counts, or one curve's second mode would split every other curve's.
    """
    # A curve with fewer draws than the others has its own repeated.
    shape = max(posterior.draws.warps.shape for posterior in posteriors)
    total_deviations = np.zeros(shape)
    for posterior in posteriors:
        total_deviations += np.resize(posterior.deviations(), shape)
    means = warps.mean(axis=0) + resample(total_deviations / len(warps), len(task.grid))
    return invert(task.grid, non_decreasing(np.clip(means, 0, 1)))
