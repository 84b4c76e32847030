"""One run of tempered sequential Monte Carlo over the coefficients of log γ′."""

import numpy as np

from warpbench.methods.bayes.likelihood import combine, misfit
from warpbench.numerics.arrays import Array
from warpbench.numerics.jit import helper, kernel

# The inverse-gamma prior of an unknown noise variance, for SRSFs of norm about one.
NOISE_SHAPE, NOISE_SCALE = 2.0, 0.02
_KEPT_SHARE = 0.7
_JUMP_SHARE = 0.15


@helper
def _log_likelihood(
    target: Array, q: Array, basis: Array, z: Array, noise: Array, work: Array
) -> float:
    """`noise` holds the number of independent residuals, and their variance or NaN if unknown."""
    slopes = work[0]
    slopes[:] = 0.0
    combine(z, basis, slopes)
    for j in range(len(slopes)):
        slopes[j] = np.exp(slopes[j])
    half_squares = noise[0] * misfit(target, q, slopes, work[1]) / 2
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


@kernel
def temper(
    target: Array,
    q: Array,
    basis: Array,
    noise: Array,
    z: Array,
    n_moves: int,
    rng: np.random.Generator,
) -> tuple[Array, Array, float]:
    """Carry prior draws `z` to the posterior. Returns them, their log likelihood, and the log evidence.

    The rows of `basis` are scaled so that the prior of z is standard normal. The likelihood is raised
    to a power that climbs from 0 to 1. At each rung particles are resampled, and moved by Metropolis
    steps along the difference of two others. A whole difference can carry a particle to another mode,
    which is what keeps the modes' weights right.
    """
    count, size = z.shape
    work, trial, weights = np.empty((2, len(q))), np.empty(size), np.empty(count)
    fits = np.empty(count)
    for i in range(count):
        fits[i] = _log_likelihood(target, q, basis, z[i], noise, work)
    power, log_evidence, stride = 0.0, 0.0, 1.7 / np.sqrt(size)
    while power < 1 - 1e-12:
        rise, log_mean = _next_weights(fits, 1 - power, weights)
        power, log_evidence = power + rise, log_evidence + log_mean
        parents, parent_fits, spacing = z.copy(), fits.copy(), weights.sum() / count
        source, reached, position = 0, weights[0], rng.random() * spacing
        for i in range(count):
            while reached < position + i * spacing and source < count - 1:
                source += 1
                reached += weights[source]
            fits[i] = parent_fits[source]
            for k in range(size):
                z[i, k] = parents[source, k]

        for _ in range(n_moves):
            accepted = 0
            for i in range(count):
                # Neither partner is the particle itself, so that the proposal is symmetric.
                a = z[(i + 1 + int(rng.random() * (count - 1))) % count]
                b = z[(i + 1 + int(rng.random() * (count - 1))) % count]
                length = 1.0 if rng.random() < _JUMP_SHARE else stride * (0.25 + 1.5 * rng.random())
                gain = 0.0
                for k in range(size):
                    trial[k] = z[i, k] + length * (a[k] - b[k])
                    gain += (z[i, k] ** 2 - trial[k] ** 2) / 2
                fit = _log_likelihood(target, q, basis, trial, noise, work)
                if np.log(rng.random()) < gain + power * (fit - fits[i]):
                    accepted, fits[i] = accepted + 1, fit
                    for k in range(size):
                        z[i, k] = trial[k]
            stride = min(stride * np.exp(accepted / count - 0.25), 1.0)
    return z, fits, log_evidence
