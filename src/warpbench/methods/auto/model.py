"""Curves of one shape, as a mixed model whose variances are learnt from the curves themselves.

    yᵢ(t) = μ(Wᵢ(t))·(1 + gᵢ(Wᵢ(t))) + eᵢ(t)

Wᵢ is an inverse warp, the gain gᵢ is a cosine series, and eᵢ is stationary noise.
All coefficients are Gaussian.
Each round takes one Gauss–Newton step for every curve, and then renews the variances by their evidence
(MacKay's rule). A part that the curves do not need loses its variance, and so costs no accuracy.
"""

from dataclasses import dataclass

import numpy as np

from warpbench.core import progress
from warpbench.methods.auto import noise
from warpbench.methods.auto.inverse_warps import InverseWarps, cosines
from warpbench.methods.auto.shape import Shape
from warpbench.numerics.arrays import Array, integral_from_start, unit_grid
from warpbench.numerics.warps import centre, invert

# Sixteen cosines bend a warp on a scale of a sixteenth of the range. Finer warps are left to the rivals.
TERMS = 16
# Enough cosines to give about four peaks their own heights.
_GAINS = np.arange(8)
# This share of the gain's change is where the shape lies between these shares of its greatest height.
_AT_FEET, _FEET = 0.8, (0.05, 0.25)
# Variances start at those of the start plus these, since one that starts at zero stays there. A gain
# that changes over time can pass for timing, so it starts lower than the height.
_FIRST_VARIANCES = {"ends": 1e-5, "slopes": 1e-3, "height": 1e-2, "gains": 1e-3}
# Terms share a variance with those whose order is within this much of theirs, in its logarithm.
_POOLING = 0.4
# A curve is odd if it misfits this many times more than the median curve. It then gets a gain of its
# own, its residuals count for less, and so does its vote on the shape and the variances.
_ODD = 2.5


@dataclass(frozen=True, eq=False)
class Fitted:
    """The model's fit.

    Attributes:
        coefficients: Those of the inverse warps, one row for each curve.
        freedom: From 0 to 1, how far the data and not the prior set each of those, on average.
        warps: The centred warps, shape (m, n).
        shifts: How far each inverse warp moves the steep parts of the shape.
        residuals, spectrum: The noise in the cosine transform, (m, c, n), and its variances, (c, n).
        price: What a curve's coefficients cost in twice the log evidence, by Laplace's approximation.
    """

    coefficients: Array
    freedom: Array
    warps: Array
    shifts: Array
    residuals: Array
    spectrum: Array
    price: float

    @property
    def is_straight(self) -> bool:
        """Whether the warps are lines."""
        return self.coefficients.shape[1] == 2

    @property
    def used(self) -> float:
        """The share of a smooth warp's coefficients that the data set."""
        return float(self.freedom.sum()) / (TERMS + 2) + 1e-9

    def evidence_over(self, other: "Fitted") -> float:
        """Twice the log evidence that a curve gains on average, under a spectrum between the two."""
        between = np.sqrt(self.spectrum * other.spectrum)
        ours, theirs = (
            np.sum(f.residuals**2 / between, axis=(1, 2)) + 1e-12 for f in (self, other)
        )
        return float(between.size * np.mean(np.log(theirs / ours)) - self.price + other.price)


def fit_model(
    values: Array, known: Array, family: InverseWarps, start: Array, rounds: int
) -> Fitted:
    """Fit `values`, shape (m, c, n), where they are `known`, from the inverse warps' coefficients `start`."""
    count, size = start.shape
    prior = _Prior(family, start)
    z = np.hstack([start, np.zeros((count, len(_GAINS)))])
    baseline, common = np.median(values, axis=(0, 2))[:, None], Shape(values.shape[2])
    nuisance, votes, spectrum = np.zeros_like(values), np.ones(count), None
    for done in range(rounds):
        progress.step(done, rounds)
        z[:, :size] -= votes @ z[:, :size] / votes.sum()
        inverses, motions = family(z[:, :size])
        shape, slopes, shown = common(inverses, values - nuisance, known * votes[:, None])
        trust, heights = (known * shown)[:, None], shape - baseline
        waves = cosines(_between_peaks(heights, inverses), _GAINS[-1]).mT
        gains = z[:, None, size:] @ waves
        levels = _mean(values - shape - heights * gains, trust)
        bare = values - shape - levels
        misfits = _mean(bare**2, trust).sum(axis=(1, 2)) + 1e-12
        usual = _ODD * np.median(misfits)
        oddness = np.maximum(misfits / usual, 1)
        spare = (
            3
            * (oddness - 1)
            * usual
            / (np.mean(heights**2) * values.shape[1] * len(_GAINS) + 1e-12)
        )

        residuals = noise.transform(levels + (bare - heights * gains) * trust)
        jacobian = np.empty((*z.shape, *values.shape[1:]))
        np.multiply(
            motions[:, :, None], (slopes * (1 + gains) * trust)[:, None], out=jacobian[:, :size]
        )
        np.multiply(waves[:, :, None], (heights * trust)[:, None], out=jacobian[:, size:])
        if spectrum is None:
            spectrum = noise.spectrum(np.tensordot(1 / oddness, residuals**2, 1) / count, count)
        sds = np.sqrt(spectrum * oddness[:, None, None])
        jacobian = noise.transform(jacobian).reshape(*z.shape, -1)
        jacobian /= sds.reshape(count, 1, -1)
        whitened = (residuals / sds).reshape(count, -1)

        curvature = jacobian @ jacobian.mT
        pull = jacobian @ whitened[..., None] + curvature @ z[..., None]
        for _ in range(2):
            best, covariance, freedom = prior.learn(curvature, pull, spare, votes)
        left = whitened - ((best - z)[:, None] @ jacobian)[:, 0]
        # The fit has taken up some of the noise. The posterior's spread says how much, and where.
        power = left**2 + np.einsum("ikj,ikj->ij", covariance @ jacobian, jacobian)
        votes = oddness**-1.5
        spectrum = noise.spectrum(
            spectrum * (votes @ power / votes.sum()).reshape(spectrum.shape), count
        )
        # All curves move at once, so each goes only its share of the way to the others.
        z += family.shortened(best - z) * (1 - 1 / count)
        z[:, size:] -= votes @ z[:, size:] / votes.sum()
        nuisance = heights * (z[:, None, size:] @ waves) + levels - levels.mean(axis=0)
    assert spectrum is not None
    grid, inverses = unit_grid(values.shape[2]), family(z[:, :size])[0]
    shifts = np.average(grid - inverses, axis=1, weights=np.sum(slopes**2 * trust, axis=1) + 1e-12)
    # Samples that no other curve reaches have no residual, which must not pass for a good fit.
    residuals = left.reshape(sds.shape) * sds / np.sqrt(np.mean(trust**2, axis=2) + 1e-9)[..., None]
    price = np.sum(best**2 / prior.own + np.log(prior.own), 1) - np.linalg.slogdet(covariance)[1]
    # The shape adapts to the noise as well, so the more there is of that, the more freedom is worth.
    price *= 1 + spectrum.mean() / (values.var(axis=2).mean() + 1e-12)
    warps = centre(grid, invert(grid, inverses))
    return Fitted(z[:, :size], freedom[:size], warps, shifts, residuals, spectrum, price.mean())


def _between_peaks(heights: Array, inverses: Array) -> Array:
    """The gain's own time, from 0 to 1. It nearly stops on a peak, where a tilt would pass for a shift."""
    sizes = np.linalg.norm(heights, axis=1)
    passed = integral_from_start(np.abs(np.diff(np.clip(sizes / (sizes.max() + 1e-12), *_FEET))))
    return _AT_FEET * passed / (passed[:, -1:] + 1e-9) + (1 - _AT_FEET) * np.clip(inverses, 0, 1)


def _mean(values: Array, weights: Array) -> Array:
    return np.sum(values * weights, axis=2, keepdims=True) / (
        weights.sum(axis=2, keepdims=True) + 1e-9
    )


class _Prior:
    """The variances of the inverse warps' coefficients and then the gains'."""

    def __init__(self, family: InverseWarps, start: Array) -> None:
        self.size = family.size
        # Pooling is about a decay of 1/k² in the log slope, as in Brownian motion, and none in the gain.
        self.decay = np.r_[1, 1, 1 / family.orders**2, np.ones(len(_GAINS))]
        self.pool = np.eye(len(self.decay))
        for first, orders in ((2, family.orders), (self.size + 1, _GAINS[1:])):
            block, logs = slice(first, first + len(orders)), np.log(orders)
            self.pool[block, block] = np.exp(-0.5 * ((logs[:, None] - logs) / _POOLING) ** 2)
        squares = np.r_[np.mean(start**2, axis=0), np.zeros(len(_GAINS))]
        floor = np.repeat(list(_FIRST_VARIANCES.values()), [2, self.size - 2, 1, len(_GAINS) - 1])
        self.variances = self.decay * (
            self.pool @ (squares / self.decay) / self.pool.sum(axis=1) + floor
        )

    def learn(
        self, curvature: Array, pull: Array, spare: Array, votes: Array
    ) -> tuple[Array, Array, Array]:
        """Each curve's posterior mean and covariance, and the mean freedom. Renews the variances."""
        own = self.own = np.tile(self.variances, (len(votes), 1))
        own[:, self.size :] += spare[:, None]
        covariance = np.linalg.inv(curvature + np.eye(own.shape[1]) / own[:, None])
        best = (covariance @ pull)[..., 0]
        freedom = votes @ np.maximum(1 - np.einsum("ikk->ik", covariance) / own, 1e-12)
        squares = votes @ (best**2 / own) * self.variances / self.decay
        # One curve's worth of freedom goes to the common timing.
        wanted = self.decay * (self.pool @ squares) / (self.pool @ freedom * (1 - 1 / len(votes)))
        lowest, highest = np.maximum(self.variances / 30, 1e-10), np.minimum(30 * self.variances, 1)
        self.variances = np.clip(wanted, lowest, highest)
        return best, covariance, freedom / votes.sum()
