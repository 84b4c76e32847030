"""Pairs of curves for the Bayesian methods. The first curve is the reference.

These are not in `scenario_names()`: most have no true warp. Studies name them as functions.
"""

from typing import NamedTuple

import numpy as np

from warpbench.core.curves import Curves
from warpbench.core.sample import Sample, Truth
from warpbench.datasets.catalogue import load_dataset
from warpbench.numerics.arrays import integral_from_start, midpoints, unit_grid
from warpbench.scenarios.building import bump


class _Peaks(NamedTuple):
    """A curve that is a sum of Gaussian bumps of one width."""

    centres: list[float]
    width: float
    heights: list[float]


_T = unit_grid(100)
# The curves f₁ and f₂. Kurtek describes examples 1 and 4 (Section 5), and shows 2 and 3 only as
# pictures: here they are unequal peaks, and one shape at two timings.
_EXAMPLES = {
    1: (_Peaks([0.3, 0.7], 0.06, [1, 1]), _Peaks([0.5], 0.06, [1])),
    2: (_Peaks([0.25, 0.6], 0.06, [1, 0.5]), _Peaks([0.45, 0.8], 0.05, [0.6, 1])),
    3: (_Peaks([0.3, 0.55], 0.06, [1, 0.8]), _Peaks([0.45, 0.7], 0.06, [1, 0.8])),
    4: (_Peaks([0.25, 0.5, 0.75], 0.05, [1, 1, 1]), _Peaks([0.375, 0.625], 0.05, [1, 1])),
}
_REAL = {1: "gait", 2: "ecg", 3: "growth-velocity", 4: "yeast", 5: "pinch"}


def peaks(rng: np.random.Generator, *, example: int) -> Sample:
    """One of four fixed pairs. Example 1 is one peak against two, and 4 is two against three."""
    values = []
    for curve in _EXAMPLES[example]:
        bumps = bump(_T[:, None], np.array(curve.centres), curve.width)
        values.append(bumps @ curve.heights)
    return Sample(Curves(_T, np.array(values), ("f1", "f2")))


def real(rng: np.random.Generator, *, example: int) -> Sample:
    """The first two curves of a bundled data set, at 100 points as in the paper."""
    curves = load_dataset(_REAL[example]).select([0, 1])
    t = curves.t[0] + np.ptp(curves.t) * _T
    return Sample(Curves(t, curves.at(t), curves.names, curves.time_name))


def from_smc_model(
    rng: np.random.Generator,
    *,
    prior_sd: float,
    n_basis: int,
    noise_shape: float,
    noise_scale: float,
) -> Sample:
    """A pair from the model of `bayes-smc`, written out here apart from the sampler.

    f₂ has two peaks and ‖q₂‖ = 1. A warp and a noise variance are drawn from their priors, and f₁ is
    the curve whose SRSF is (q₂ ∘ γ)·√γ′ + noise.
    """
    middles = midpoints(_T)
    n_steps = len(middles)
    second = bump(_T, 0.3, 0.1) + 0.8 * bump(_T, 0.7, 0.1)
    # The squared norm of an SRSF is its curve's total variation.
    second /= np.abs(np.diff(second)).sum()
    second_slopes = np.diff(second) * n_steps
    second_srsf = np.sign(second_slopes) * np.sqrt(np.abs(second_slopes))

    k = np.arange(1, n_basis + 1)
    basis = np.sqrt(2) * np.cos(np.pi * np.outer(k, middles))
    warp_slopes = np.exp(rng.normal(0, prior_sd / k) @ basis)
    warp_slopes /= warp_slopes.mean()
    warp = integral_from_start(warp_slopes) / n_steps
    warped_srsf = np.interp(midpoints(warp), middles, second_srsf) * np.sqrt(warp_slopes)

    # The noise variance has an inverse gamma prior.
    noise_sd = np.sqrt(noise_scale / rng.gamma(noise_shape))
    first_srsf = warped_srsf + noise_sd * rng.standard_normal(n_steps)
    first = integral_from_start(first_srsf * np.abs(first_srsf)) / n_steps
    truth = Truth(warps=np.array([_T, warp]), template=first)
    return Sample(Curves(_T, np.array([first, second])), truth)
