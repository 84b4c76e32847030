"""One run of tempered sequential Monte Carlo over the coefficients z of log γ′.

The likelihood is raised to a power that climbs from 0 to 1. At each power the particles are reweighted and
resampled, and then moved by Metropolis steps. A step runs along the difference of two other particles. A
whole difference can carry a particle to another mode, which is what keeps the modes' weights right.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from warpbench.methods.bayes.batch import Tables, batch_misfits, fill_roots
from warpbench.numerics.arrays import Array
from warpbench.numerics.jit import helper, kernel

# These were set by judgement.
# The shape and the scale of the inverse-gamma prior of an unknown noise variance, for SRSFs of norm
# about one.
NOISE_SHAPE = 2.0
NOISE_SCALE = 0.02
# Each rise in the power leaves an effective sample of this share of the particles,
_ESS_SHARE = 0.7
# to within this much.
_ESS_SHARE_TOLERANCE = 0.01
# The rise is sought in at most this many bisections.
_MAX_BISECTIONS = 30
# This share of the steps span a whole difference. The others span about the share `step_scale` of it.
_JUMP_SHARE = 0.15
# That scale starts at this over √(number of coefficients).
_FIRST_STEP_SCALE = 1.7
# It is adapted after each sweep, so that this share of all steps are accepted.
_ACCEPTED_SHARE = 0.25

# At most this many particles move at once: enough to fill the vector units, and few enough to stay in
# the CPU's cache.
_MAX_BATCH = 128
# A batch is padded to a multiple of this, so that vectorised loops have no remainder.
_VECTOR_WIDTH = 32


class Noise(NamedTuple):
    """The number of independent residuals, and their variance, which is NaN if it is unknown."""

    n_independent: float
    variance: float


class Run(NamedTuple):
    """Equally weighted particles from the posterior, their log likelihoods, and the log evidence."""

    particles: Array
    log_likelihoods: Array
    log_evidence: float


class _Proposals(NamedTuple):
    """Where a batch of particles may move.

    Attributes:
        rows: The proposed coefficients, with a row for each particle.
        columns: The same as `fill_roots` takes them: transposed, padded and in single precision.
        log_prior_gains: How much each move would raise the log prior.
        log_likelihoods: Those of the proposed coefficients.
    """

    rows: Array
    columns: Array
    log_prior_gains: Array
    log_likelihoods: Array


@kernel
def temper(tables: Tables, noise: Noise, z: Array, n_moves: int, rng: Generator) -> Run:
    """Carry draws from the prior to the posterior.

    Args:
        tables: The SRSFs and the basis, which is scaled so that the prior of z is standard normal.
        noise: The model of the residuals.
        z: The draws, with a row for each particle. They are changed in place.
        n_moves: The number of Metropolis sweeps over all particles, at each power.
        rng: The source of random numbers.
    """
    target, q, half_basis = tables
    count, size = z.shape
    batch = min(_MAX_BATCH, count // 2)
    padded_batch = -(-batch // _VECTOR_WIDTH) * _VECTOR_WIDTH
    columns = np.zeros((half_basis.shape[1], padded_batch), np.float32)
    roots = np.empty((len(target), padded_batch), np.float32)
    proposals = _Proposals(np.empty((batch, size)), columns, np.empty(batch), np.empty(batch))
    weights = np.empty(count)

    log_likelihoods = np.empty(count)
    for start in range(0, count, batch):
        stop = min(start + batch, count)
        for i in range(stop - start):
            for k in range(size):
                columns[k, i] = z[start + i, k]
        factors = fill_roots(half_basis, columns, roots)
        misfits = batch_misfits(target, q, roots, factors)
        _fill_log_likelihoods(misfits, noise, log_likelihoods[start:stop])

    power = 0.0
    log_evidence = 0.0
    step_scale = _FIRST_STEP_SCALE / np.sqrt(size)
    while power < 1 - 1e-12:
        rise, log_mean_weight = _next_rise(log_likelihoods, 1 - power, weights)
        power += rise
        log_evidence += log_mean_weight
        _resample(z, log_likelihoods, weights, rng.random())
        for _ in range(n_moves):
            accepted = 0
            for start in range(0, count, batch):
                stop = min(start + batch, count)
                _propose(z, start, stop, step_scale, proposals, rng)
                factors = fill_roots(half_basis, columns, roots)
                misfits = batch_misfits(target, q, roots, factors)
                _fill_log_likelihoods(misfits, noise, proposals.log_likelihoods)
                accepted += _accept(z, log_likelihoods[start:stop], start, proposals, power, rng)
            step_scale = min(step_scale * np.exp(accepted / count - _ACCEPTED_SHARE), 1.0)
    return Run(z, log_likelihoods, log_evidence)


@helper
def _fill_log_likelihoods(misfits: Array, noise: Noise, out: Array) -> None:
    """Fill `out` with log likelihoods, but for a constant. An unknown variance is integrated out.

    `misfits` may be longer than `out`, since batches are padded. The surplus is ignored.
    """
    n_independent, variance = noise
    for i in range(len(out)):
        half_squares = n_independent * misfits[i] / 2
        if np.isnan(variance):
            out[i] = -(NOISE_SHAPE + n_independent / 2) * np.log(NOISE_SCALE + half_squares)
        else:
            out[i] = -half_squares / variance


@helper
def _next_rise(log_likelihoods: Array, max_rise: float, weights: Array) -> tuple[float, float]:
    """Find the largest rise in the power that keeps the weights even enough, and write its `weights`.

    Returns:
        The rise, and the log of the mean of likelihood^rise, which the log evidence gains.
    """
    greatest = log_likelihoods.max()
    low = 0.0
    high = max_rise
    rise = max_rise
    for _ in range(_MAX_BISECTIONS):
        total = 0.0
        squares = 0.0
        for i in range(len(weights)):
            weights[i] = np.exp(rise * (log_likelihoods[i] - greatest))
            total += weights[i]
            squares += weights[i] ** 2
        ess_share = total * total / (squares * len(weights))
        can_finish = rise == max_rise and ess_share >= _ESS_SHARE
        if can_finish or abs(ess_share - _ESS_SHARE) < _ESS_SHARE_TOLERANCE:
            break
        if ess_share > _ESS_SHARE:
            low = rise
        else:
            high = rise
        rise = (low + high) / 2
    return rise, rise * greatest + np.log(total / len(weights))


@helper
def _resample(z: Array, log_likelihoods: Array, weights: Array, offset: float) -> None:
    """Systematic resampling, in place. `offset` is a uniform draw."""
    count = len(z)
    parents = z.copy()
    parent_log_likelihoods = log_likelihoods.copy()
    spacing = weights.sum() / count
    parent = 0
    cumulative_weight = weights[0]
    for i in range(count):
        while cumulative_weight < (i + offset) * spacing and parent < count - 1:
            parent += 1
            cumulative_weight += weights[parent]
        # Children go to the first half and to the second in turn, so that batches are alike.
        slot = i // 2
        if i % 2 == 1:
            slot += (count + 1) // 2
        log_likelihoods[slot] = parent_log_likelihoods[parent]
        for k in range(z.shape[1]):
            z[slot, k] = parents[parent, k]


@helper
def _propose(
    z: Array, start: int, stop: int, step_scale: float, proposals: _Proposals, rng: Generator
) -> None:
    """Propose a move for each particle from `start` to `stop`, along the difference of two others."""
    rows, columns, log_prior_gains, _ = proposals
    count, size = z.shape
    moving = stop - start
    for i in range(moving):
        # Both partners come from outside the batch. They stand still, so the proposal is symmetric.
        first = int(rng.random() * (count - moving))
        second = int(rng.random() * (count - moving))
        if first >= start:
            first += moving
        if second >= start:
            second += moving
        # One draw serves twice. It is negative for a jump, and otherwise uniform on [0, 1).
        u = (rng.random() - _JUMP_SHARE) / (1 - _JUMP_SHARE)
        length = 1.0 if u < 0 else step_scale * (0.25 + 1.5 * u)
        drop_in_squares = 0.0
        for k in range(size):
            old = z[start + i, k]
            new = old + length * (z[first, k] - z[second, k])
            rows[i, k] = new
            columns[k, i] = new
            drop_in_squares += old * old - new * new
        log_prior_gains[i] = drop_in_squares / 2


@helper
def _accept(
    z: Array,
    batch_log_likelihoods: Array,
    start: int,
    proposals: _Proposals,
    power: float,
    rng: Generator,
) -> int:
    """Apply the Metropolis rule to the batch that begins at `start`, and return how many moved."""
    rows, _, log_prior_gains, new_log_likelihoods = proposals
    accepted = 0
    for i in range(len(batch_log_likelihoods)):
        log_likelihood_gain = new_log_likelihoods[i] - batch_log_likelihoods[i]
        # The log of a uniform draw is minus an exponential one.
        if log_prior_gains[i] + power * log_likelihood_gain > -rng.standard_exponential():
            accepted += 1
            batch_log_likelihoods[i] = new_log_likelihoods[i]
            for k in range(z.shape[1]):
                z[start + i, k] = rows[i, k]
    return accepted
