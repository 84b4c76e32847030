"""Bayesian alignment by importance sampling (Kurtek, Sections 3 and 4).

The model is q₁ = (q₂ ∘ γ)·ψ + ε. Here q = sign(f′)·√|f′| is the square-root slope function of a curve f,
scaled to norm one: q₂ is the curve's own, and q₁ is that of the reference or of the other curves' elastic
mean. γ is the warp, and ψ = √γ′ is a point on the unit sphere. The errors ε are independent and normal,
with the variance σ₁² (noise_variance).

So the likelihood is L(ψ) ∝ exp(−D/(2σ₁²)), where D is the sum of the squared errors over the points, or
else their integral. The prior is a wrapped normal around the identity: p(ψ) ∝ exp(−Σⱼ cⱼ²/(2σ₂²)). The cⱼ
are the coefficients, in an orthonormal basis, of the tangent vector that leads from the identity to ψ, and
σ₂² is prior_variance.

Warps are drawn from the importance function h. That is a wrapped normal around a chosen centre, whose
coefficient j has the variance σ₃²/j (proposal_variance). Each draw gets the weight w = L(ψ)·p(ψ)/h(ψ), and
the draws are resampled by those weights.

The effective sample size (Σw)²/Σw² says how many of the draws really count. Below 20 the fit has not
converged, which is usual on real curves. By default the sampler looks only near the elastic optimum, so it
finds no other modes. bayes-smc does.

Reference: Sebastian Kurtek, "A geometric approach to pairwise Bayesian alignment of functional data
using importance sampling", Department of Statistics, The Ohio State University.
"""

from collections.abc import Callable
from functools import partial
from typing import Literal, NamedTuple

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

# These were set by judgement.
# Below this effective sample size the weights have collapsed, and the fit has not converged.
_MIN_ESS = 20
# This many draws are weighted at once, which bounds the memory. A million then allocate 4 MB at a time.
_DRAWS_PER_CHUNK = 4096
# This many ψ are formed at once, which are few enough to stay in the CPU's cache.
_DRAWS_PER_BLOCK = 128


class Candidates(NamedTuple):
    """Draws from the importance function, with what their weights need.

    Attributes:
        misfits: Each one's integrated squared residual.
        log_prior: Each one's log prior density, but for a constant.
        log_proposal: Each one's log density under the importance function, but for a constant.
        psis_of: Gives the ψ of the draws with these indices. They are formed on demand, and not kept.
    """

    misfits: Array
    log_prior: Array
    log_proposal: Array
    psis_of: Callable[[Array], Array]


# A function that draws the given number of candidates from the importance function.
Proposal = Callable[[int], Candidates]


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
        task: The curves on an even grid, with the reference and the seed. `wb.register` makes it.
        n_samples: S, the number of draws from the importance function.
        n_draws: s, the number that are resampled from those and kept.
        centre: Where the importance function is centred: at the default "elastic" warp, at that of
            plain "dynamic-programming", or at the "identity".
        likelihood: The squared residual as a "sum" over the points, as in the paper's equation (5), or
            as an "integral", as in its (11).
        noise_variance: σ₁², the variance of a residual.
        prior: A "wrapped-normal" around the identity, as in the paper's (7), or a flat "dirichlet" on
            the warp's increments, which is then the importance function too.
        prior_variance: σ₂², the variance of each coefficient under the wrapped normal prior. The
            paper's is 1000.
        proposal_variance: σ₃². Under the importance function, coefficient j has the variance σ₃²/j.
            The paper's is 1000.
        basis: The basis of the tangent space: "cosine", or the paper's "fourier", which forces equal
            slopes at both ends.
        n_basis: The number of basis functions. The paper has 20. At most one is used for every two
            steps of the grid.
        n_intervals: The number of equal intervals, and so of increments, of the "dirichlet" prior.
        n_modes: The number of modes, which are then k-means clusters. By default it is chosen from
            the draws.
        estimate: What `warps` holds: the heaviest mode's "mean", "median" or "map".
        smooth: Denoise the curves first, if they are noisy.
        max_points: Longer curves are resampled to this many points.

    Returns:
        The warps, with a warning if the weights collapsed. The details hold the `verdict`, and for
        each curve its `warp_draws`, their `draw_modes`, its `modes`, `n_modes` and `ess`.

    Raises:
        InputError: From `wb.register`, if a parameter has a wrong type or lies outside its range.

    Examples:
        >>> import numpy as np
        >>> import warpbench as wb
        >>> t = np.linspace(0, 1, 50)
        >>> curves = [np.sin(np.pi * t), np.sin(np.pi * t**1.3)]
        >>> fit = wb.register(curves, t, method="bayes-importance", reference=0, likelihood="integral")
        >>> fit.details["verdict"]
        'converged'
        >>> fit.details["warp_draws"].shape
        (2, 300, 50)
    """

    def sampler(pair: Pair) -> Draws:
        cells = len(pair.q)
        propose: Proposal
        if prior == "wrapped-normal":
            size = min(n_basis, max(cells // 2, 1))
            functions = tangent_basis(basis, size, cells)
            mean = _centre_srd(pair, centre)
            propose = WrappedNormal(pair, functions, mean, prior_variance, proposal_variance)
        else:
            propose = partial(_dirichlet_candidates, pair, n_intervals)
        # A misfit is an integral, so the sum over the points is `cells` times as much.
        n_terms = cells if likelihood == "sum" else 1
        precision = n_terms / (2 * noise_variance)
        return resample_draws(propose, precision, n_samples, n_draws, pair.rng)

    pairs = make_pairs(task, smooth=smooth, normalise=True, max_points=max_points)
    return sample_all(task, pairs, sampler, n_draws, n_modes, estimate)


def _centre_srd(pair: Pair, centre: str) -> Array:
    """The ψ around which the importance function draws."""
    cells = len(pair.q)
    if centre == "identity":
        return np.ones(cells)
    if centre == "elastic":
        return sphere.to_srd(pair.optimum())
    # The search takes SRSFs that are multiplied by the root of a cell's width.
    warp = best_warp(pair.target / np.sqrt(cells), pair.q / np.sqrt(cells))
    return sphere.to_srd(warp)


def resample_draws(
    propose: Proposal, precision: float, n_samples: int, n_draws: int, rng: np.random.Generator
) -> Draws:
    """Sampling importance resampling in constant memory. The log likelihood is −precision·misfit.

    Candidates come in chunks. Each kept draw gives way to one from the next chunk, with a probability
    that is that chunk's share of the weight so far. That is the same as resampling from all at the end.
    """
    log_total_weight = -np.inf
    log_total_squares = -np.inf
    log_density = np.empty(n_draws)
    for chunk in chunks(n_samples, _DRAWS_PER_CHUNK):
        candidates = propose(chunk.stop - chunk.start)
        log_posterior = candidates.log_prior - precision * candidates.misfits
        log_weights = log_posterior - candidates.log_proposal
        greatest = log_weights.max()
        weights = np.exp(log_weights - greatest)
        log_chunk_weight = greatest + np.log(weights.sum())
        log_chunk_squares = 2 * greatest + np.log(np.sum(weights**2))
        log_total_weight = np.logaddexp(log_total_weight, log_chunk_weight)
        log_total_squares = np.logaddexp(log_total_squares, log_chunk_squares)

        is_replaced = rng.random(n_draws) < np.exp(log_chunk_weight - log_total_weight)
        chosen = rng.choice(len(weights), is_replaced.sum(), p=weights / weights.sum())
        if chunk.start == 0:
            # The first chunk has all the weight so far, so it supplies every draw.
            psis = candidates.psis_of(chosen)
        else:
            psis[is_replaced] = candidates.psis_of(chosen)
        log_density[is_replaced] = log_posterior[chosen]
    ess = float(np.exp(2 * log_total_weight - log_total_squares))

    def weight_se(members: Array) -> float:
        # Both the weighting and the resampling add a binomial error.
        weight = members.mean()
        return float(np.sqrt(weight * (1 - weight) * (1 / ess + 1 / n_draws)))

    def warning(_largest_weight_se: float) -> str | None:
        if ess < _MIN_ESS:
            return (
                f"the effective sample size collapsed to {ess:.1f} of {n_samples:,}; try bayes-smc"
            )
        return None

    return Draws(sphere.to_warp(psis), log_density, weight_se, {"ess": ess}, warning)


class WrappedNormal:
    """The paper's importance function (9) around the SRD `mean`, with its prior (7) around the identity.

    A draw is held as its few coordinates in `frame`, and its ψ is formed only when that is needed.

    Attributes:
        variances: Those of the coefficients, under the importance function.
        frame: `mean`, and then the basis of the tangent space there, each function times its sd.
        overlaps: The inner products of the frame with the identity and with the basis at the identity.
            They are all that the prior needs.
    """

    def __init__(
        self, pair: Pair, basis: Array, mean: Array, prior_variance: float, variance: float
    ) -> None:
        self.pair = pair
        self.prior_variance = prior_variance
        self.variances = variance / np.arange(1, len(basis) + 1)
        identity = np.ones_like(mean)
        basis_at_mean = sphere.parallel_transport(basis, identity, mean)
        self.frame = np.vstack([mean, np.sqrt(self.variances)[:, None] * basis_at_mean])
        self.overlaps = self.frame @ np.vstack([identity, basis]).T / len(mean)

    def __call__(self, count: int) -> Candidates:
        """Draw so many candidates. As in (11), both densities are taken at the inverse exponential of ψ.

        That is the drawn vector only if its length is below π. Longer ones have wrapped round the sphere.
        """
        normals = self.pair.rng.standard_normal((count, len(self.variances)))
        lengths = np.sqrt(normals**2 @ self.variances) + 1e-300
        # This is each length less its whole turns, from −π to π.
        angles = lengths - 2 * np.pi * np.floor(lengths / (2 * np.pi) + 0.5)
        log_proposal = -0.5 * np.vecdot(normals, normals) * (angles / lengths) ** 2
        # The exponential map gives ψ = cos(angle)·mean + sin(angle)·(the drawn direction).
        along_tangents = normals * (np.sin(angles) / lengths)[:, None]
        coordinates = np.column_stack([np.cos(angles), along_tangents])

        def psis_of(rows: Array | slice) -> Array:
            return coordinates[rows] @ self.frame

        return _candidates(self.pair, psis_of, self._log_prior(coordinates), log_proposal)

    def _log_prior(self, coordinates: Array) -> Array:
        """The log density of the prior (7), but for a constant, at the ψ with these `coordinates`."""
        products = coordinates @ self.overlaps
        cosines = products[:, 0].clip(-1 + 1e-15, 1 - 1e-15)
        along_basis = products[:, 1:]
        # At the angle θ from the identity, the inverse exponential map multiplies these by θ/sin θ.
        squared_sines = 1 - cosines * cosines
        squares = np.vecdot(along_basis, along_basis) * np.arccos(cosines) ** 2 / squared_sines
        return -0.5 * squares / self.prior_variance


def _dirichlet_candidates(pair: Pair, n_intervals: int, count: int) -> Candidates:
    """Draws from the flat Dirichlet prior. It is its own importance function, so the two cancel."""
    # Ramp k rises from 0 to 1 over interval k. Its rise over a cell is that cell's share of the interval.
    ramps = np.arange(n_intervals + 1) > np.arange(n_intervals)[:, None]
    cell_shares = np.maximum(np.diff(resample(ramps.astype(float), len(pair.q) + 1)), 0)
    # Exponential draws over their sum are Dirichlet. Whatever takes a ψ divides by that sum.
    increments = pair.rng.standard_exponential((count, n_intervals))

    def psis_of(rows: Array | slice) -> Array:
        return np.sqrt(increments[rows] @ cell_shares)

    return _candidates(pair, psis_of, log_prior=np.zeros(count), log_proposal=np.zeros(count))


def _candidates(
    pair: Pair, psis_of: Callable[[Array | slice], Array], log_prior: Array, log_proposal: Array
) -> Candidates:
    """Complete the candidates with their misfits."""
    blocks = chunks(len(log_prior), _DRAWS_PER_BLOCK)
    block_misfits = [misfits(pair.target, pair.q, psis_of(rows)) for rows in blocks]
    return Candidates(np.concatenate(block_misfits), log_prior, log_proposal, psis_of)
