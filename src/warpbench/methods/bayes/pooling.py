"""Independent runs of the sampler as one set of draws, with errors from the runs' disagreement.

The particles of one run share ancestors, so their number says little about the error. Runs share nothing.
"""

from functools import partial

import numpy as np

from warpbench.methods.bayes.likelihood import misfits
from warpbench.methods.bayes.modes import label_modes
from warpbench.methods.bayes.posterior import Draws, Pair
from warpbench.methods.bayes.tempering import NOISE_SCALE, NOISE_SHAPE, Run
from warpbench.numerics import sphere
from warpbench.numerics.arrays import Array

# A fit has converged if its effective sample size (ESS) is at least this. A band's edge is then known to
# a fifth of an sd.
_MIN_ESS = 200

# The rest were set by judgement.
# Each mode's weight must also have a standard error of at most this,
_MAX_WEIGHT_SE = 0.05
# and the log evidence one of at most this.
_MAX_LOG_EVIDENCE_SE = 0.5
# Small runs must pass the limits by this factor, since their errors are estimated roughly. So they need an
# ESS of 250, and a standard error of the log evidence of at most 0.4.
_SMALL_RUN_MARGIN = 1.25
# At most this many draws are kept, which also caps the ESS. More would sharpen no summary, and only slow
# the search for modes.
_MAX_DRAWS = 2000


def pooled(
    pair: Pair, basis: Array, runs: list[Run], n_independent: float, noise_variance: float | None
) -> Draws:
    """Equally weighted draws, to which each run gives in proportion to its evidence.

    Args:
        pair: The SRSFs that the runs matched.
        basis: The functions whose coefficients the particles hold.
        runs: Two or more, with the same number of particles.
        n_independent: The number of independent residuals.
        noise_variance: Their variance, if it is known.
    """
    n_runs = len(runs)
    z = np.concatenate([run.particles for run in runs])
    log_likelihoods = np.concatenate([run.log_likelihoods for run in runs])
    log_evidences = np.array([run.log_evidence for run in runs])
    run_size = len(z) // n_runs
    shares = np.exp(log_evidences - log_evidences.max()) + 1e-300
    shares /= shares.sum()
    chosen = _systematic_sample(np.repeat(shares / run_size, run_size), pair.rng)

    psis = np.exp(z @ (basis / 2))
    warps = sphere.to_warp(psis)
    inner_warps_by_run = warps[:, 1:-1].reshape(n_runs, run_size, -1)
    ess = min(between_run_ess(inner_warps_by_run, shares), len(chosen))
    log_evidence_se = float(log_evidences.std(ddof=1) / np.sqrt(n_runs))
    if noise_variance is None:
        noise_variance = _posterior_noise_variance(pair, psis[chosen], n_independent)
    return Draws(
        warps=warps[chosen],
        log_density=log_likelihoods[chosen] - 0.5 * np.sum(z[chosen] ** 2, axis=1),
        weight_se=partial(_weight_se, run_of_draw=chosen // run_size, n_runs=n_runs),
        diagnostics={
            "ess": float(ess),
            "log_evidence_se": log_evidence_se,
            "n_independent": n_independent,
            "noise_variance": noise_variance,
        },
        warning=partial(_warning, log_evidence_se=log_evidence_se, ess=ess),
    )


def _systematic_sample(weights: Array, rng: np.random.Generator) -> Array:
    """The indices of the draws to keep, by systematic resampling. The `weights` sum to one."""
    count = min(len(weights), _MAX_DRAWS)
    positions = (np.arange(count) + rng.random()) / count
    return np.searchsorted(np.cumsum(weights)[:-1], positions)


def _posterior_noise_variance(pair: Pair, psis: Array, n_independent: float) -> float:
    """The posterior mean of the noise variance, under its inverse-gamma prior."""
    half_squares = n_independent * misfits(pair.target, pair.q, psis).mean() / 2
    return (NOISE_SCALE + half_squares) / (NOISE_SHAPE + n_independent / 2 - 1)


def _weight_se(members: Array, run_of_draw: Array, n_runs: int) -> float:
    """The standard error of the share of the draws that are `members`, by a jackknife over the runs."""
    draws_per_run = np.bincount(run_of_draw, minlength=n_runs)
    if draws_per_run.max() == len(run_of_draw):
        # One run gave all the draws, so the error is unknown. No share can have a greater sd than this.
        return 0.5
    members_per_run = np.bincount(run_of_draw, weights=members, minlength=n_runs)
    weights = members_per_run / np.maximum(draws_per_run, 1)
    return float(np.sqrt(_jackknife_variance(weights, draws_per_run)))


def _warning(largest_weight_se: float, log_evidence_se: float, ess: float) -> str | None:
    """Why the runs have not converged, or None if they have."""
    if largest_weight_se > _MAX_WEIGHT_SE:
        return f"runs disagree on a mode's weight (± {largest_weight_se:.2f}); raise n_particles"
    if log_evidence_se > _MAX_LOG_EVIDENCE_SE:
        return f"runs disagree on the log evidence (± {log_evidence_se:.1f}); raise n_moves"
    if ess < _MIN_ESS:
        return f"the runs are worth only {ess:.0f} independent draws; raise n_runs or n_moves"
    return None


def is_clearly_enough(draws: Draws, pair: Pair) -> bool:
    """Whether small runs suffice, so that the full number of particles is not needed.

    They must have converged with room to spare, and show a single mode. The weights of several modes need
    more particles.
    """
    if draws.diagnostics["ess"] < _SMALL_RUN_MARGIN * _MIN_ESS:
        return False
    if draws.diagnostics["log_evidence_se"] > _MAX_LOG_EVIDENCE_SE / _SMALL_RUN_MARGIN:
        return False
    labels = label_modes(draws.warps, pair.q, n_modes=None)
    return bool(labels.max() == 0)


def between_run_ess(values: Array, shares: Array) -> float:
    """How many independent draws would fix the posterior mean as well as these runs do.

    The error of the mean comes from a jackknife over the runs, so the result is rough if they are few.
    It is averaged over the quantities, each in units of its posterior variance.

    Args:
        values: Shape (runs, particles, quantities).
        shares: The runs' weights, which sum to one.
    """
    means = values.mean(axis=1)
    posterior_variances = shares @ (values.var(axis=1) + (means - shares @ means) ** 2)
    relative_errors = _jackknife_variance(means, shares) / (posterior_variances + 1e-30)
    return max(1 / (float(relative_errors.mean()) + 1e-300), 1.0)


def _jackknife_variance(means: Array, weights: Array) -> Array:
    """The variance of the weighted mean of the runs' `means`, by leaving out one run at a time."""
    n_runs = len(weights)
    # Row r holds the weights with run r left out.
    others = weights * (1 - np.eye(n_runs))
    leave_one_out_means = others / others.sum(axis=1, keepdims=True) @ means
    return (n_runs - 1) * leave_one_out_means.var(axis=0)
