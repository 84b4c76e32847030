"""Independent runs of the sampler as one set of draws, with errors from the runs' disagreement.

Particles of one run share ancestors, so their number says little. Runs share nothing.
"""

import numpy as np

from warpbench.methods.bayes.likelihood import misfits
from warpbench.methods.bayes.modes import label_modes
from warpbench.methods.bayes.posterior import Draws, Pair
from warpbench.methods.bayes.tempering import NOISE_SCALE, NOISE_SHAPE
from warpbench.numerics import sphere
from warpbench.numerics.arrays import Array

# The particles, their log likelihoods, and the log evidence.
Run = tuple[Array, Array, float]

# More draws than this would sharpen no summary, and only slow the search for modes.
_MOST_DRAWS = 2000
# The limits of convergence. With 200 effective draws, a band's edge is known to a fifth of an sd.
LEAST_ESS = 200
_LARGEST_WEIGHT_SE = 0.05
_LARGEST_EVIDENCE_SE = 0.5
# Small runs must pass those limits by this factor, since their errors are estimated roughly.
_ROOM = 1.25


def pooled(
    pair: Pair, basis: Array, runs: list[Run], count: float, variance: float | None
) -> Draws:
    """Equally weighted draws, to which each run gives in proportion to its evidence.

    `count` is the number of independent residuals, and `variance` theirs if it is known.
    """
    z, fits = (np.concatenate([run[part] for run in runs]) for part in (0, 1))
    log_evidence, size = np.array([run[2] for run in runs]), len(z) // len(runs)
    shares = np.exp(log_evidence - log_evidence.max()) + 1e-300
    shares /= shares.sum()
    kept = min(len(z), _MOST_DRAWS)
    positions = (np.arange(kept) + pair.rng.random()) / kept
    chosen = np.searchsorted(np.cumsum(np.repeat(shares / size, size))[:-1], positions)
    psis = np.exp(z @ (basis / 2))
    warps = sphere.to_warp(psis)
    ess = min(between_run_ess(warps[:, 1:-1].reshape(len(runs), size, -1), shares), kept)
    evidence_se = float(log_evidence.std(ddof=1) / np.sqrt(len(runs)))

    def weight_se(members: Array) -> float:
        totals = np.bincount(chosen // size, minlength=len(runs))
        if totals.max() == kept:
            return 0.5
        weights = np.bincount(chosen // size, members, len(runs)) / np.maximum(totals, 1)
        return float(np.sqrt(_jackknife_variance(weights, totals)))

    def warning(largest_se: float) -> str | None:
        if largest_se > _LARGEST_WEIGHT_SE:
            return f"runs disagree on a mode's weight (± {largest_se:.2f}); raise n_particles"
        if evidence_se > _LARGEST_EVIDENCE_SE:
            return f"runs disagree on the log evidence (± {evidence_se:.1f}); raise n_moves"
        if ess < LEAST_ESS:
            return f"the runs are worth only {ess:.0f} independent draws; raise n_runs or n_moves"
        return None

    half_squares = count * misfits(pair.target, pair.q, psis[chosen]).mean() / 2
    diagnostics = {
        "ess": float(ess),
        "log_evidence_se": evidence_se,
        "n_independent": count,
        "noise_variance": variance or (NOISE_SCALE + half_squares) / (NOISE_SHAPE + count / 2 - 1),
    }
    log_density = fits[chosen] - 0.5 * np.sum(z[chosen] ** 2, axis=1)
    return Draws(warps[chosen], log_density, weight_se, diagnostics, warning)


def is_clearly_enough(draws: Draws, pair: Pair) -> bool:
    """Whether the runs have converged with room to spare, on one mode. Weights of several need more."""
    if draws.diagnostics["ess"] < _ROOM * LEAST_ESS:
        return False
    if draws.diagnostics["log_evidence_se"] > _LARGEST_EVIDENCE_SE / _ROOM:
        return False
    return not label_modes(draws.warps, pair.q, None).any()


def between_run_ess(values: Array, shares: Array) -> float:
    """How many independent draws would fix the posterior mean as well as these runs do.

    `values` has shape (runs, particles, quantities). The error is averaged over the quantities, each
    in units of its posterior variance. `shares` are the runs' weights, and sum to one.
    """
    means = values.mean(axis=1)
    posterior = shares @ (values.var(axis=1) + (means - shares @ means) ** 2)
    errors = _jackknife_variance(means, shares) / (posterior + 1e-30)
    return max(1 / (float(errors.mean()) + 1e-300), 1.0)


def _jackknife_variance(means: Array, shares: Array) -> Array:
    """Of the weighted mean of the runs' `means`. It sees both their own errors and uneven shares."""
    others = shares * (1 - np.eye(len(shares)))
    without = others / others.sum(axis=1, keepdims=True) @ means
    return (len(shares) - 1) * without.var(axis=0)
