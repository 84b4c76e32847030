"""Bayesian alignment by tempered sequential Monte Carlo.

The model is Kurtek's (5): q₁ = (q₂ ∘ γ)·√γ′ + ε. Here q = sign(f′)·√|f′| is the square-root slope function
of a curve f: q₂ is the curve's own, and q₁ is that of the reference or of the other curves' elastic mean.
γ is the warp, and the errors ε are normal with the variance σ².

The likelihood is L(γ) ∝ σ⁻ᴺ·exp(−N·∫ε²/(2σ²)), where N is the number of independent errors that a curve is
worth (n_independent). Unless σ² is given (noise_variance), it is integrated out under an inverse-gamma prior
of shape 2 and scale 0.02.

The prior is proper and smooth: log γ′(t) = const + Σₖ cₖ·√2·cos(kπt), for t in [0, 1] and k from 1 to
n_basis. The coefficients are independent, with cₖ ~ N(0, (prior_sd/k)²). The constant makes γ(1) = 1.

A run starts with particles from the prior, and raises the likelihood to a power that climbs from 0 to 1. At
each power it resamples the particles, and moves them by Metropolis steps. Independent runs are pooled by
their evidence, and their disagreement gives the standard errors. A fit has converged if each curve has an
effective sample size of at least 200, and standard errors of at most 0.05 for each mode's weight and 0.5
for the log evidence.

Reference: Sebastian Kurtek, "A geometric approach to pairwise Bayesian alignment of functional data
using importance sampling", Department of Statistics, The Ohio State University. The likelihood is from
that paper. The prior and the sampler are warpbench's own.
"""

from dataclasses import dataclass
from functools import partial
from typing import Annotated

import numpy as np
from annotated_types import Ge, Interval

from warpbench.core.parameters import Count, Points, Positive, Several
from warpbench.core.task import Estimate, Task
from warpbench.methods import BuiltIn
from warpbench.methods.bayes.batch import make_tables
from warpbench.methods.bayes.likelihood import residuals, tangent_basis
from warpbench.methods.bayes.pooling import is_clearly_enough, pooled
from warpbench.methods.bayes.posterior import Draws, Pair, PointEstimate, make_pairs, sample_all
from warpbench.methods.bayes.tempering import Noise, Run, temper
from warpbench.numerics.arrays import Array
from warpbench.numerics.parallel import parallel_map
from warpbench.numerics.smoothing import Smoothed

# Most posteriors are easy, so runs with this many times fewer particles are tried first. In
# benchmarks/smc_groups.py that saves about 40% of the time, and leaves the bands' coverage and width as
# they are. Easy posteriors take 0.3 of the time, and the hardest 1.2 times as long.
_SMALL_RUN_DIVISOR = 5

# The rest were set by judgement.
# Small runs are not tried if they would have fewer particles than this.
_MIN_SMALL_RUN_PARTICLES = 100
# No run has fewer particles than this.
_MIN_PARTICLES = 32
# The trial run, which measures how correlated the residuals are, has this many times fewer particles than
# the first real one.
_TRIAL_RUN_DIVISOR = 3
# The default number of cosines.
_N_BASIS = 12
# The default prior_sd with a reference. It is wide, so that a peak can reach any other, and every
# plausible match shows.
_WIDE_PRIOR_SD = 1.5
# A group's prior_sd is measured on this many cosines of its elastic warps.
_N_GROUP_COSINES = 3
# It is this many times their size,
_GROUP_PRIOR_FACTOR = 2
# but at least this, and at most the wide one.
_MIN_GROUP_PRIOR_SD = 0.05
# However smooth a misfit is, a warp needs a residual or two for each of its coefficients. So correlation
# never lowers the number of independent residuals below this.
_MIN_INDEPENDENT = 2 * _N_BASIS
# Residuals count as white if their lag-one correlation is under this many of its standard errors.
_MAX_WHITE_CORRELATION = 2.5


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
    n_particles: Annotated[int, Ge(_MIN_PARTICLES)] = 1000,
    n_moves: Count = 50,
    n_draws: Count = 500,
    prior_sd: Annotated[float, Interval(gt=0, le=5)] | None = None,
    n_basis: Count = _N_BASIS,
    noise_variance: Positive | None = None,
    n_independent: Positive | None = None,
    n_modes: Count | None = None,
    estimate: PointEstimate = "mean",
    smooth: bool = True,
    max_points: Points = 200,
) -> Estimate:
    """Sample each curve's warp to the reference, or to the elastic mean.

    Args:
        task: The curves on an even grid, with the reference and the seed. `wb.register` makes it.
        n_runs: The number of independent runs for each curve.
        n_particles: The most particles in a run. From 500 on, runs with a fifth of them are tried
            first, if they have `n_draws` particles in all. They suffice if they agree well on a single
            mode.
        n_moves: The number of Metropolis sweeps at each temperature.
        n_draws: How many draws to keep.
        prior_sd: The size of warps under the prior. By default 1.5 with a reference. A group
            shows how far its curves stray, so there it is twice the size of their elastic warps.
        n_basis: The number of cosines in log γ′.
        noise_variance: The variance of one residual, with SRSFs scaled to ‖q‖ = 1 on average. By
            default it is integrated out, under an inverse-gamma prior.
        n_independent: How many independent residuals a curve is worth. By default it is all of them
            if a trial fit leaves white residuals, and fewer the more they are correlated, down to 24.
            Counting a smooth misfit once per sample would erase all modes but one. Denoised curves are
            worth at most the degrees of freedom that the smoothing left.
        n_modes: The number of modes, which are then k-means clusters. By default it is chosen from
            the draws.
        estimate: What `warps` holds: the heaviest mode's "mean", "median" or "map".
        smooth: Denoise the curves first, if they are noisy.
        max_points: Longer curves are resampled to this many points.

    Returns:
        The warps, with a warning if the runs disagree. The details hold the `verdict`, and for each
        curve its `warp_draws`, their `draw_modes`, its `modes`, `n_modes`, `ess`, `log_evidence_se`,
        `n_independent` and `noise_variance`.

    Raises:
        InputError: From `wb.register`, if a parameter has a wrong type or lies outside its range.

    Examples:
        One peak matches either of two, so the posterior has two modes.

        >>> import numpy as np
        >>> import warpbench as wb
        >>> t = np.linspace(0, 1, 100)
        >>> left, middle, right = np.exp(-0.5 * ((t - [[0.3], [0.5], [0.7]]) / 0.06) ** 2)
        >>> fit = wb.register([left + right, middle], t, method="bayes-smc", reference=0)
        >>> len(fit.details["modes"][1])
        2
        >>> fit.details["warp_draws"].shape
        (2, 500, 100)
    """
    pairs = make_pairs(task, smooth=smooth, normalise=False, max_points=max_points)
    if prior_sd is None:
        prior_sd = _group_prior_sd(pairs) if task.reference is None else _WIDE_PRIOR_SD
    sampler = _Sampler(
        n_runs=n_runs,
        run_sizes=_run_sizes(n_particles, n_runs, n_draws),
        n_moves=n_moves,
        prior_sd=prior_sd,
        n_basis=n_basis,
        noise_variance=noise_variance,
        n_independent=n_independent,
        max_independent=degrees_of_freedom(task.denoised(smooth)),
        runs_in_parallel=len(pairs) == 1,
    )
    return sample_all(task, pairs, sampler.sample, n_draws, n_modes, estimate)


@dataclass(frozen=True)
class _Sampler:
    """How to sample one pair. The attributes that are not listed are the parameters of `fit`.

    Attributes:
        run_sizes: The numbers of particles to try in turn.
        max_independent: The most independent residuals that the smoothing left.
        runs_in_parallel: Whether the runs get the threads. If there are several pairs, those get them.
    """

    n_runs: int
    run_sizes: list[int]
    n_moves: int
    prior_sd: float
    n_basis: int
    noise_variance: float | None
    n_independent: float | None
    max_independent: float
    runs_in_parallel: bool

    def sample(self, pair: Pair) -> Draws:
        """The pooled draws of the smallest runs that suffice."""
        cells = len(pair.q)
        basis = prior_basis(min(self.n_basis, cells - 1), cells, self.prior_sd)
        n_independent = self._n_independent(pair, basis)
        for size in self.run_sizes:
            run = partial(self._run, pair, basis, n_independent, size)
            rngs = pair.rng.spawn(self.n_runs)
            runs = parallel_map(run, rngs) if self.runs_in_parallel else [run(rng) for rng in rngs]
            draws = pooled(pair, basis, runs, n_independent, self.noise_variance)
            if size == self.run_sizes[-1] or is_clearly_enough(draws, pair):
                break
        return draws

    def _n_independent(self, pair: Pair, basis: Array) -> float:
        """How many independent residuals the pair is worth, unless the user has said.

        It is estimated from the residuals of a trial run's best particle, and is at most
        `max_independent`. No trial is run if that cap is already under the floor of the estimate.
        """
        if self.n_independent is not None:
            return self.n_independent
        if self.max_independent <= _MIN_INDEPENDENT:
            return self.max_independent
        size = max(self.run_sizes[0] // _TRIAL_RUN_DIVISOR, _MIN_PARTICLES)
        trial = self._run(pair, basis, n_independent=len(pair.q), size=size, rng=pair.rng)
        best = trial.particles[[trial.log_likelihoods.argmax()]]
        (best_residuals,) = residuals(pair.target, pair.q, np.exp(best @ basis / 2))
        return min(self.max_independent, _independent_count(best_residuals))

    def _run(
        self, pair: Pair, basis: Array, n_independent: float, size: int, rng: np.random.Generator
    ) -> Run:
        """One run with `size` particles."""
        variance = np.nan if self.noise_variance is None else self.noise_variance
        noise = Noise(float(n_independent), float(variance))
        prior_draws = rng.standard_normal((size, len(basis)))
        return temper(
            make_tables(pair.target, pair.q, basis), noise, prior_draws, self.n_moves, rng
        )


def _run_sizes(n_particles: int, n_runs: int, n_draws: int) -> list[int]:
    """The numbers of particles to try. Small runs come first, if they have a particle for each draw."""
    small = n_particles // _SMALL_RUN_DIVISOR
    if small < _MIN_SMALL_RUN_PARTICLES or small * n_runs < n_draws:
        return [n_particles]
    return [small, n_particles]


def _group_prior_sd(pairs: dict[int, Pair]) -> float:
    """A prior_sd that suits how far a group's elastic warps stray."""
    slopes = np.diff([pair.optimum() for pair in pairs.values()])
    cells = slopes.shape[1]
    log_slopes = np.log(np.maximum(slopes, 1e-9))
    # Under the prior, coefficient k times k has the standard deviation prior_sd.
    orders = np.arange(1, _N_GROUP_COSINES + 1)[:, None]
    scaled_cosines = tangent_basis("cosine", _N_GROUP_COSINES, cells) * orders
    scaled_coefficients = log_slopes @ scaled_cosines.T / cells
    size = np.sqrt(np.mean(scaled_coefficients**2))
    return float(np.clip(_GROUP_PRIOR_FACTOR * size, _MIN_GROUP_PRIOR_SD, _WIDE_PRIOR_SD))


def prior_basis(size: int, cells: int, prior_sd: float) -> Array:
    """The functions whose standard normal combinations are the prior's log γ′."""
    return tangent_basis("cosine", size, cells) * prior_sd / np.arange(1, size + 1)[:, None]


def _independent_count(errors: Array) -> float:
    """How many independent errors these n correlated ones are worth.

    It is n·(1 − ρ)/(1 + ρ) for the lag-one correlation ρ, but that correction stops at
    `_MIN_INDEPENDENT`. It is n if ρ is negative or could be chance.
    """
    count = len(errors)
    rho = errors[1:] @ errors[:-1] / (errors @ errors + 1e-300)
    if rho < _MAX_WHITE_CORRELATION / np.sqrt(count):
        return float(count)
    effective_count = round(count * (1 - rho) / (1 + rho))
    return float(max(effective_count, min(_MIN_INDEPENDENT, count)))


def degrees_of_freedom(smoothed: Smoothed) -> float:
    """How many independent values the smoothing left in a curve; infinite if there was none.

    The spline acts as a kernel of some width h, which follows from the ratio of the noise in the values
    to that in the slopes. The trace of such a smoother is 1/(2√2·h) (Silverman, 1984).
    """
    if not smoothed.noise_sd:
        return np.inf
    step = 1 / (smoothed.values.shape[1] - 1)
    width = np.cbrt((smoothed.noise_sd / smoothed.slope_sd) ** 2 * step / (8 * np.sqrt(2)))
    return float(1 / (2 * np.sqrt(2) * width))
