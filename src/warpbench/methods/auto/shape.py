"""The common shape as each curve should see it: a penalised spline through all the other curves.

A curve's own noise would otherwise be in its target, and hold its warp where it is.
"""

import numpy as np

from warpbench.numerics.arrays import Array
from warpbench.numerics.jit import helper, kernel

# A trace of penalty on the slope keeps the spline level where no curve reaches.
_LEVELLING = 1e-4
# In these rounds the stiffness is tried at these multiples of the last.
_TRIALS = {0: [0.03, 1, 30, 1e3, 3e4], 1: [0.04, 0.2, 1, 5], 3: [0.2, 1, 5]}


@helper
def _splines(position: float) -> tuple[int, tuple[float, ...], tuple[float, ...]]:
    """The first of the four cubic B-splines at `position`, in knots; their values; their slopes."""
    first = int(position)
    x = position - first
    y = 1 - x
    values = (y**3 / 6, 2 / 3 - x * x * (1 - x / 2), 2 / 3 - y * y * (1 - y / 2), x**3 / 6)
    return first, values, (-y * y / 2, x * (1.5 * x - 2), y * (2 - 1.5 * y), x * x / 2)


@helper
def _add(positions: Array, y: Array, weights: Array, sign: float, system: Array) -> None:
    """Add a curve to normal equations whose rows hold four diagonals, a count, and the right sides."""
    for j in range(len(positions)):
        first, b, _ = _splines(positions[j])
        for k in range(4):
            row, share = system[first + k], sign * weights[j] * b[k]
            for d in range(4 - k):
                row[d] += share * b[k + d]
            row[4] += share
            for c in range(len(y)):
                row[5 + c] += share * y[c, j]


@helper
def _solve(system: Array) -> None:
    """Banded elimination in place. The right sides become the coefficients."""
    size, width = system.shape
    for j in range(size):
        system[j, 0] = 1 / system[j, 0]
        for d in range(1, min(4, size - j)):
            factor = system[j, d] * system[j, 0]
            for e in range(d, 4):
                system[j + d, e - d] -= factor * system[j, e]
            for c in range(5, width):
                system[j + d, c] -= factor * system[j, c]
    for j in range(size - 1, -1, -1):
        for c in range(5, width):
            for d in range(1, min(4, size - j)):
                system[j, c] -= system[j, d] * system[j + d, c]
            system[j, c] *= system[j, 0]


@kernel
def from_others(
    positions: Array, values: Array, weights: Array, stiffness: float
) -> tuple[Array, Array, Array]:
    """For each curve, the others' spline at its samples: values, slopes per knot, and support.

    Args:
        positions: Of each sample among the knots, shape (m, n).
        values: Shape (m, channels, n).
        weights: Shape (m, n).
        stiffness: The penalty on each third difference of the coefficients.
    """
    total = np.zeros((int(positions.max()) + 4, 5 + values.shape[1]))
    third = (1.0, -3.0, 3.0, -1.0)
    for j in range(len(total) - 3):
        for k in range(4):
            for d in range(4 - k):
                total[j + k, d] += stiffness * third[k] * third[k + d]
    for j in range(len(total) - 1):
        total[j, 0] += _LEVELLING
        total[j, 1] -= _LEVELLING
        total[j + 1, 0] += _LEVELLING + 1e-12
    for i in range(len(values)):
        _add(positions[i], values[i], weights[i], 1.0, total)
    fitted, slopes = np.zeros(values.shape), np.zeros(values.shape)
    support = np.zeros(weights.shape)
    for i in range(len(values)):
        system = total.copy()
        _add(positions[i], values[i], weights[i], -1.0, system)
        _solve(system)
        for j in range(positions.shape[1]):
            first, b, db = _splines(positions[i, j])
            for k in range(4):
                support[i, j] += b[k] * system[first + k, 4]
                for c in range(values.shape[1]):
                    fitted[i, c, j] += b[k] * system[first + k, 5 + c]
                    slopes[i, c, j] += db[k] * system[first + k, 5 + c]
    return fitted, slopes, support


class Shape:
    """The spline from round to round. Its stiffness is the one that predicts each curve best."""

    def __init__(self, n_points: int) -> None:
        self.cells, self.stiffness, self.rounds = n_points - 1, 1.0, 0

    def __call__(
        self, inverses: Array, values: Array, weights: Array
    ) -> tuple[Array, Array, Array]:
        """At each curve's samples: the shape, its slope, and from 0 to 1 how well others show it."""
        inverses = np.clip(inverses, -1, 2)
        positions = (inverses - inverses.min()) * self.cells
        trials = self.stiffness * np.array(_TRIALS.get(self.rounds, [1.0]))
        fits = [from_others(positions, values, weights, trial) for trial in trials]
        shown = np.clip(2 * fits[0][2], 0, 1)
        best = np.argmin(
            [np.einsum("icj,ij->", (values - f[0]) ** 2, weights * shown) for f in fits]
        )
        shape, slopes, _ = fits[best]
        self.stiffness, self.rounds = trials[best], self.rounds + 1
        return shape, slopes * self.cells, shown
