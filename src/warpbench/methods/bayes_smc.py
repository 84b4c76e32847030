"""Bayesian alignment by tempered sequential Monte Carlo.

The likelihood is Kurtek's (5): q₁ = (q₂ ∘ γ)·√γ′ + noise. The prior is proper and smooth:

    log γ′(t) = const + Σₖ cₖ·√2·cos(kπt),    cₖ ~ N(0, (prior_sd / k)²)

Independent runs are pooled by their evidence, and their disagreement gives the standard errors.
"""

from functools import partial
from typing import Annotated

import numpy as np
from annotated_types import Ge, Interval

from warpbench.core.parameters import Count, Points, Positive, Several
from warpbench.core.task import Estimate, Task
from warpbench.methods import BuiltIn
from warpbench.methods.bayes.batch import tables
from warpbench.methods.bayes.likelihood import residuals, tangent_basis
from warpbench.methods.bayes.pooling import Run, is_clearly_enough, pooled
from warpbench.methods.bayes.posterior import Draws, Pair, PointEstimate, make_pairs, sample_all
from warpbench.methods.bayes.tempering import temper
from warpbench.numerics.arrays import Array
from warpbench.numerics.parallel import parallel_map
from warpbench.numerics.smoothing import Smoothed

# For a pair the prior is wide, so that a peak can reach any other, and every plausible match shows.
PRIOR_SD, N_BASIS = 1.5, 12
# However smooth a misfit is, a warp needs a residual or two for each of its coefficients.
_FEWEST_INDEPENDENT = 2 * N_BASIS
# The first runs have so many times fewer particles, unless that leaves under so many.
_SMALLER = 5
_FEWEST_PARTICLES = 100


@BuiltIn(
    look=("#D55E00", "h"),
    seconds=4,
    axes={"K": {"n_basis": [3, 8, 20]}, "lambda": {"prior_sd": [0.1, 0.5, 2]}},
    budget={"n_runs": 2, "n_particles": 96, "n_moves": 8, "n_draws": 60, "max_points": 100},
    warm_ups=({"n_runs": 2, "n_particles": 32, "n_moves": 1},),
)
def fit(
    task: Task,
    *,
    n_runs: Several = 8,
    n_particles: Annotated[int, Ge(32)] = 1000,
    n_moves: Count = 50,
    n_draws: Count = 500,
    prior_sd: Annotated[float, Interval(gt=0, le=5)] | None = None,
    n_basis: Count = N_BASIS,
    noise_variance: Positive | None = None,
    n_independent: Positive | None = None,
    n_modes: Count | None = None,
    estimate: PointEstimate = "mean",
    smooth: bool = True,
    max_points: Points = 200,
) -> Estimate:
    """Sample each curve's warp to the reference, or to the elastic mean.

    Args:
        n_runs: Independent runs for each curve.
        n_particles: The most particles in a run. From 500 on, a fifth of them are tried first, and
            suffice if those runs agree well on a single mode.
        n_moves: Metropolis sweeps at each temperature.
        n_draws: How many draws to keep.
        prior_sd: The size of warps under the prior. By default 1.5 with a reference. A group
            shows how far its curves stray, so there it is twice the size of their elastic warps.
        n_basis: The number of cosines.
        noise_variance: Of one residual, with SRSFs scaled to ‖q‖ = 1 on average. By default it is
            integrated out, under an inverse-gamma prior.
        n_independent: How many independent residuals the curve is worth. By default all of its cells
            if a trial fit leaves white residuals, and fewer the more they are correlated. Counting a
            smooth misfit once per sample would erase all modes but one. Denoised curves are worth
            at most the degrees of freedom that the smoothing left.
        n_modes: The number of modes. By default it is chosen from the draws.
        estimate: What `warps` holds: the heaviest mode's "mean", "median" or "map".
        smooth: Denoise the curves first, if they are noisy.
        max_points: Longer curves are resampled to this many points.
    """

    def sampler(pair: Pair) -> Draws:
        cells = len(pair.q)
        basis = prior_basis(min(n_basis, cells - 1), cells, scale)

        def run(rng: np.random.Generator, count: float, size: int) -> Run:
            noise = np.array([count, noise_variance or np.nan])
            start = rng.standard_normal((size, len(basis)))
            return temper(tables(pair.target, pair.q, basis), noise, start, n_moves, rng)

        count = n_independent or most_independent
        if n_independent is None and most_independent > _FEWEST_INDEPENDENT:
            z, fits, _ = run(pair.rng, cells, max(sizes[0] // 3, 32))
            best = np.exp(z[[fits.argmax()]] @ basis / 2)
            count = min(count, independent_count(residuals(pair.target, pair.q, best)[0]))
        spread = parallel_map if len(pairs) == 1 else lambda f, items: list(map(f, items))
        for size in sizes:
            runs = spread(partial(run, count=count, size=size), pair.rng.spawn(n_runs))
            draws = pooled(pair, basis, runs, count, noise_variance)
            if size == n_particles or is_clearly_enough(draws, pair):
                break
        return draws

    sizes = _run_sizes(n_particles, n_runs, n_draws)
    pairs = make_pairs(task, smooth, False, max_points)
    most_independent = degrees_of_freedom(task.denoised(smooth))
    scale = prior_sd or (PRIOR_SD if task.reference is not None else _group_scale(pairs))
    return sample_all(task, pairs, sampler, n_draws, n_modes, estimate)


def _run_sizes(n_particles: int, n_runs: int, n_draws: int) -> list[int]:
    """Most posteriors are easy, so smaller runs are tried first, if they have a particle for each draw."""
    small = n_particles // _SMALLER
    if small < _FEWEST_PARTICLES or small * n_runs < n_draws:
        return [n_particles]
    return [small, n_particles]


def _group_scale(pairs: dict[int, Pair]) -> float:
    slopes = np.diff([pair.optimum() for pair in pairs.values()])
    first = tangent_basis("cosine", 3, slopes.shape[1]) * np.arange(1, 4)[:, None]
    sizes = np.log(np.maximum(slopes, 1e-9)) @ first.T / slopes.shape[1]
    return float(np.clip(2 * np.sqrt(np.mean(sizes**2)), 0.05, PRIOR_SD))


def prior_basis(size: int, cells: int, prior_sd: float) -> Array:
    """The functions whose standard normal combinations are the prior's log γ′."""
    return tangent_basis("cosine", size, cells) * prior_sd / np.arange(1, size + 1)[:, None]


def independent_count(misses: Array) -> float:
    """n·(1 − ρ)/(1 + ρ) for a lag-one correlation ρ, unless chance explains that correlation."""
    cells, rho = len(misses), misses[1:] @ misses[:-1] / (misses @ misses + 1e-300)
    if rho < 2.5 / np.sqrt(cells):
        return float(cells)
    return float(max(round(cells * (1 - rho) / (1 + rho)), min(_FEWEST_INDEPENDENT, cells)))


def degrees_of_freedom(smoothed: Smoothed) -> float:
    """How many independent values the smoothing left in a curve; infinite if there was none.

    The spline acts as a kernel of some width h, which the ratio of its two errors gives back. The
    trace of such a smoother is 1/(2√2·h) (Silverman, 1984).
    """
    if not smoothed.noise_sd:
        return np.inf
    step = 1 / (smoothed.values.shape[1] - 1)
    width = np.cbrt((smoothed.noise_sd / smoothed.slope_sd) ** 2 * step / (8 * np.sqrt(2)))
    return float(1 / (2 * np.sqrt(2) * width))
