"""Bayesian alignment by importance sampling (Kurtek, Sections 3 and 4).

Warps are drawn from a normal distribution in a tangent space, wrapped onto the sphere of square-root
densities ψ. They are weighted by likelihood times prior over that importance function (11), and
resampled. The effective sample size says how many of the draws really count.
"""

from collections.abc import Callable
from functools import partial
from typing import Literal

import numpy as np

from warpbench.core.parameters import Count, Points, Positive, Several
from warpbench.core.task import Estimate, Task
from warpbench.methods import BuiltIn
from warpbench.methods.bayes.likelihood import misfits, tangent_basis
from warpbench.methods.bayes.posterior import Draws, Pair, PointEstimate, make_pairs, sample_all
from warpbench.numerics import sphere
from warpbench.numerics.arrays import Array, resample
from warpbench.numerics.elastic.search import best_warp
from warpbench.numerics.parallel import chunks

COLLAPSED = 20
_CHUNK = 4096
# So many ψ are formed at once, few enough to stay in the cache.
_BLOCK = 128
# A count of draws → their misfits, log prior, log importance density, and a way to ψ by index.
Weighed = tuple[Array, Array, Array, Callable[[Array], Array]]
Proposal = Callable[[int], Weighed]


@BuiltIn(
    look=("#882255", "p"),
    seconds=1,
    axes={"K": {"n_basis": [3, 8, 20]}, "lambda": {"prior_variance": [0.001, 0.05, 2]}},
    budget={"n_samples": 3000, "n_draws": 60},
    warm_ups=({"n_samples": 100},),
)
def fit(
    task: Task,
    *,
    n_samples: Count = 20_000,
    n_draws: Count = 300,
    centre: Literal["elastic", "dynamic-programming", "identity"] = "elastic",
    likelihood: Literal["sum", "integral"] = "sum",
    noise_variance: Positive = 0.09,
    prior: Literal["wrapped-normal", "dirichlet"] = "wrapped-normal",
    prior_variance: Positive = 0.05,
    proposal_variance: Positive = 3e-4,
    basis: Literal["cosine", "fourier"] = "cosine",
    n_basis: Count = 8,
    n_intervals: Several = 40,
    n_modes: Count | None = None,
    estimate: PointEstimate = "mean",
    smooth: bool = True,
    max_points: Points = 200,
) -> Estimate:
    """Sample each curve's warp to the reference, or to the elastic mean. SRSFs are scaled to norm 1.

    Args:
        n_samples: S, the number of draws from the importance function.
        n_draws: s, the number resampled.
        centre: Where the importance function is centred: at the default "elastic" warp, at that of
            plain "dynamic-programming", or at the "identity".
        likelihood: The squared residual as a "sum" over the points (5) or as an "integral" (11).
        noise_variance: σ₁².
        prior: A "wrapped-normal" around the identity (7), or a flat "dirichlet" on the warp's
            increments over `n_intervals`, which is then the importance function too.
        prior_variance: σ₂². The paper's is 1000.
        proposal_variance: σ₃²; coefficient j has variance σ₃²/j. The paper's is 1000.
        basis: The tangent basis. The paper's is "fourier", with 20 functions.
        n_basis: How many of them.
        n_intervals: See `prior`.
        n_modes: The number of modes. By default it is chosen from the draws.
        estimate: What `warps` holds: the heaviest mode's "mean", "median" or "map".
        smooth: Denoise the curves first, if they are noisy.
        max_points: Longer curves are resampled to this many points.
    """

    def sampler(pair: Pair) -> Draws:
        cells = len(pair.q)
        propose: Proposal = partial(_dirichlet, pair, n_intervals)
        if prior == "wrapped-normal":
            functions = tangent_basis(basis, min(n_basis, max(cells // 2, 1)), cells)
            mean = _centre(pair, centre)
            propose = WrappedNormal(pair, functions, mean, prior_variance, proposal_variance)
        precision = (cells if likelihood == "sum" else 1) / (2 * noise_variance)
        return resample_draws(propose, precision, n_samples, n_draws, pair.rng)

    pairs = make_pairs(task, smooth, True, max_points)
    return sample_all(task, pairs, sampler, n_draws, n_modes, estimate)


def _centre(pair: Pair, kind: str) -> Array:
    if kind == "identity":
        return np.ones(len(pair.q))
    root = np.sqrt(len(pair.q))
    warp = pair.optimum() if kind == "elastic" else best_warp(pair.target / root, pair.q / root)
    return sphere.to_srd(warp)


def resample_draws(
    propose: Proposal, precision: float, n_samples: int, n_draws: int, rng: np.random.Generator
) -> Draws:
    """Sampling importance resampling in constant memory.

    Each kept draw gives way to one from the next chunk with that chunk's share of the weight so far,
    which is the same as resampling from all draws at the end.
    """
    log_sum = log_squares = -np.inf
    log_density = np.empty(n_draws)
    for part in chunks(n_samples, _CHUNK):
        distances, log_prior, log_proposal, psi_of = propose(part.stop - part.start)
        log_posterior = log_prior - precision * distances
        top = (log_posterior - log_proposal).max()
        weights = np.exp(log_posterior - log_proposal - top)
        log_chunk = top + np.log(weights.sum())
        log_sum = np.logaddexp(log_sum, log_chunk)
        log_squares = np.logaddexp(log_squares, 2 * top + np.log(np.sum(weights**2)))
        replaced = rng.random(n_draws) < np.exp(log_chunk - log_sum)
        chosen = rng.choice(len(weights), replaced.sum(), p=weights / weights.sum())
        if not part.start:
            psis = psi_of(chosen)
        psis[replaced], log_density[replaced] = psi_of(chosen), log_posterior[chosen]
    ess = float(np.exp(2 * log_sum - log_squares))

    def weight_se(members: Array) -> float:
        return float(np.sqrt(members.mean() * (1 - members.mean()) * (1 / ess + 1 / n_draws)))

    collapse = f"the effective sample size collapsed to {ess:.1f} of {n_samples:,}; try bayes-smc"
    warning = collapse if ess < COLLAPSED else None
    return Draws(sphere.to_warp(psis), log_density, weight_se, {"ess": ess}, lambda _: warning)


class WrappedNormal:
    """The importance function (9) around the SRD `mean`, with the prior (7) around the identity."""

    def __init__(
        self, pair: Pair, basis: Array, mean: Array, prior_variance: float, variance: float
    ) -> None:
        self.pair, self.prior_variance, identity = pair, prior_variance, np.ones_like(mean)
        self.variances = variance / np.arange(1, len(basis) + 1)
        moved = sphere.parallel_transport(basis, identity, mean)
        self.frame = np.vstack([mean, np.sqrt(self.variances)[:, None] * moved])
        # Inner products with (identity, basis): all that the prior needs.
        self.overlaps = self.frame @ np.vstack([identity, basis]).T / len(mean)

    def __call__(self, count: int) -> Weighed:
        """As in (11), both densities are taken at the inverse exponential of ψ.

        That is the drawn vector only if its length is below π; longer ones have wrapped round the sphere.
        """
        normals = self.pair.rng.standard_normal((count, len(self.variances)))
        length = np.sqrt(normals**2 @ self.variances) + 1e-300
        wrapped = length - 2 * np.pi * np.floor(length / (2 * np.pi) + 0.5)
        log_density = -0.5 * np.vecdot(normals, normals) * (wrapped / length) ** 2
        in_frame = np.column_stack([np.cos(wrapped), normals * (np.sin(wrapped) / length)[:, None]])
        at_identity = in_frame @ self.overlaps
        cosine, across = at_identity[:, 0].clip(-1 + 1e-15, 1 - 1e-15), at_identity[:, 1:]
        squares = np.vecdot(across, across) * np.arccos(cosine) ** 2 / (1 - cosine * cosine)
        log_prior = -0.5 * squares / self.prior_variance
        return _weighed(self.pair, lambda rows: in_frame[rows] @ self.frame, log_prior, log_density)


def _dirichlet(pair: Pair, n_intervals: int, count: int) -> Weighed:
    ramps = np.arange(n_intervals + 1) > np.arange(n_intervals)[:, None]
    shares = np.maximum(np.diff(resample(ramps.astype(float), len(pair.q) + 1)), 0)
    rises, flat = pair.rng.standard_exponential((count, n_intervals)), np.zeros(count)
    return _weighed(pair, lambda rows: np.sqrt(rises[rows] @ shares), flat, flat)


def _weighed(
    pair: Pair, psi_of: Callable[[Array | slice], Array], log_prior: Array, log_density: Array
) -> Weighed:
    blocks = [misfits(pair.target, pair.q, psi_of(rows)) for rows in chunks(len(log_prior), _BLOCK)]
    return np.concatenate(blocks), log_prior, log_density, psi_of
