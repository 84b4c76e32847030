"""One run of tempered sequential Monte Carlo over the coefficients of log γ′."""

import numpy as np
from numpy.random import Generator

from warpbench.methods.bayes.batch import batch_misfits
from warpbench.numerics.arrays import Array
from warpbench.numerics.jit import helper, kernel

# The inverse-gamma prior of an unknown noise variance, for SRSFs of norm about one.
NOISE_SHAPE, NOISE_SCALE = 2.0, 0.02
# Each rise in the power leaves an effective sample of this share of the particles.
_KEPT_SHARE = 0.7
# The share of steps that span a whole difference, and the share of all steps to have accepted.
_JUMP_SHARE, _ACCEPTED_SHARE = 0.15, 0.25
# Particles that move at once: enough to fill the vector units, and few enough to stay in the cache.
_BATCH, _VECTOR = 128, 32


@helper
def _log_likelihood(misfit: float, noise: Array) -> float:
    """`noise` holds the number of independent residuals, and their variance or NaN if unknown."""
    half_squares = noise[0] * misfit / 2
    if np.isnan(noise[1]):
        return -(NOISE_SHAPE + noise[0] / 2) * np.log(NOISE_SCALE + half_squares)
    return -half_squares / noise[1]


@helper
def _next_weights(log_likelihood: Array, room: float, weights: Array) -> tuple[float, float]:
    """The largest rise in the power, up to `room`, that keeps the weights even; and log mean weight."""
    top, low, high, rise = log_likelihood.max(), 0.0, room, room
    for _ in range(30):
        total = squares = 0.0
        for i in range(len(weights)):
            weights[i] = np.exp(rise * (log_likelihood[i] - top))
            total, squares = total + weights[i], squares + weights[i] ** 2
        share = total * total / (squares * len(weights))
        if (share >= _KEPT_SHARE and rise == room) or abs(share - _KEPT_SHARE) < 0.01:
            break
        low, high = (rise, high) if share > _KEPT_SHARE else (low, rise)
        rise = (low + high) / 2
    return rise, rise * top + np.log(total / len(weights))


@helper
def _resample(z: Array, fits: Array, weights: Array, offset: float) -> None:
    """Systematic resampling, in place. Neighbours are dealt out to both halves, so batches are alike."""
    count = len(z)
    parents, parent_fits, spacing = z.copy(), fits.copy(), weights.sum() / count
    source, reached = 0, weights[0]
    for i in range(count):
        while reached < (i + offset) * spacing and source < count - 1:
            source += 1
            reached += weights[source]
        slot = i // 2 + i % 2 * ((count + 1) // 2)
        fits[slot] = parent_fits[source]
        for k in range(z.shape[1]):
            z[slot, k] = parents[source, k]


@kernel
def temper(
    tables: tuple[Array, Array, Array], noise: Array, z: Array, n_moves: int, rng: Generator
) -> tuple[Array, Array, float]:
    """Carry prior draws `z` to the posterior. Returns them, their log likelihood, and the log evidence.

    The basis in `tables` is scaled so that the prior of z is standard normal. The likelihood is raised
    to a power that climbs from 0 to 1. At each rung particles are resampled, and moved by Metropolis
    steps along the difference of two others. A whole difference can carry a particle to another mode,
    which is what keeps the modes' weights right.
    """
    count, size = z.shape
    batch = min(_BATCH, count // 2)
    lanes = -(-batch // _VECTOR) * _VECTOR
    first, second, halves = tables
    columns = np.zeros((halves.shape[1], lanes), np.float32)
    work = np.empty((len(first), lanes), np.float32)
    trials, gains = np.empty((batch, size)), np.empty(batch)
    fits, weights = np.empty(count), np.empty(count)
    for start in range(0, count, batch):
        moving = min(batch, count - start)
        for i in range(moving):
            for k in range(size):
                columns[k, i] = z[start + i, k]
        misfits = batch_misfits(first, second, halves, columns, work)
        for i in range(moving):
            fits[start + i] = _log_likelihood(misfits[i], noise)

    power, log_evidence, stride = 0.0, 0.0, 1.7 / np.sqrt(size)
    while power < 1 - 1e-12:
        rise, log_mean = _next_weights(fits, 1 - power, weights)
        power, log_evidence = power + rise, log_evidence + log_mean
        _resample(z, fits, weights, rng.random())
        for _ in range(n_moves):
            accepted = 0
            for start in range(0, count, batch):
                moving = min(batch, count - start)
                for i in range(moving):
                    # Both partners stand still meanwhile, so that the proposal is symmetric.
                    a = int(rng.random() * (count - moving))
                    b = int(rng.random() * (count - moving))
                    a, b = a + moving * (a >= start), b + moving * (b >= start)
                    u = (rng.random() - _JUMP_SHARE) / (1 - _JUMP_SHARE)
                    length, gain = 1.0 if u < 0 else stride * (0.25 + 1.5 * u), 0.0
                    for k in range(size):
                        here = z[start + i, k]
                        there = here + length * (z[a, k] - z[b, k])
                        trials[i, k], columns[k, i] = there, there
                        gain += here * here - there * there
                    gains[i] = gain / 2
                misfits = batch_misfits(first, second, halves, columns, work)
                for i in range(moving):
                    fit = _log_likelihood(misfits[i], noise)
                    if gains[i] + power * (fit - fits[start + i]) > -rng.standard_exponential():
                        accepted, fits[start + i] = accepted + 1, fit
                        for k in range(size):
                            z[start + i, k] = trials[i, k]
            stride = min(stride * np.exp(accepted / count - _ACCEPTED_SHARE), 1.0)
    return z, fits, log_evidence
