"""How much each family of warps should count, judged from the real curves alone."""

from collections.abc import Mapping, Sequence
from itertools import combinations

import numpy as np

from warpbench.methods import built_in
from warpbench.numerics.arrays import Array, evaluate
from warpbench.numerics.smoothing import Smoothed
from warpbench.numerics.warps import wrapped
from warpbench.registration.result import Registration

# Methods of different kinds, whose disagreements reveal the kind of warp.
PROBES = (
    "none",
    "least-squares-shift",
    "landmark",
    "continuous",
    "moments",
    "npmle",
    "structural-expectation",
    "dtw",
    "elastic",
)
# No family is ruled out, so a method that fails badly on one still pays a little for it.
_LEAST_WEIGHT = 0.004
# Flexible families can imitate a simple one. So a simple one that suffices gets this share outright.
# That alone does not make the confidence high: flat ends hide whether they move.
_PARSIMONY = 0.65


def probes(cyclic: bool) -> list[str]:
    """The probes that can take these curves."""
    return [name for name in PROBES if built_in(name).cycles or not cyclic]


def suffices(simple: Registration, flexible: Registration, denoised: Smoothed) -> bool:
    """Whether a fit with few parameters leaves at most a tenth more misfit than a flexible one."""
    t, values = simple.t, simple.curves.values
    # What a dozen parameters would gain from noise, and from interpolation error.
    allowance = 12 * denoised.noise_sd**2 / len(t) + 0.001 * values.var(axis=0).mean()

    def misfit(fit: Registration) -> float:
        aligned = evaluate(t, denoised.values, wrapped(t, fit.warps, fit.period))
        return float(np.median((aligned - np.median(aligned, axis=0)).var(axis=1)) + allowance)

    return misfit(simple) <= 1.1 * misfit(flexible)


def signature(fits: Mapping[str, Registration | str], rows: Array | slice = slice(None)) -> Array:
    """Log spreads: of the curves after each probe, and between the warps of each pair of probes.

    A probe that failed counts as no registration.
    """
    tried = (fits[name] for name in PROBES if name in fits)
    every = (fits["none"] if isinstance(fit, str) else fit for fit in tried)
    done = [fit for fit in every if isinstance(fit, Registration)]
    span, scale = np.ptp(done[0].t), done[0].curves.values[rows].std()
    left = [np.sqrt(fit.aligned[rows].var(axis=0).mean()) / scale + 0.003 for fit in done]
    gaps = ((a.warps - b.warps)[rows] for a, b in combinations(done, 2))
    apart = [np.sqrt(np.mean(gap**2)) / span + 0.0005 for gap in gaps]
    # There are more pairs than probes; both halves should have an equal say.
    return np.concatenate([np.sqrt(len(apart) / len(left)) * np.log(left), np.log(apart)])


def family_weights(
    real: Array, signatures: Sequence[Array], families: Sequence[str], sufficient: str | None
) -> dict[str, float]:
    """Weights that sum to one, and fall steeply as a family's signatures stray from the real one."""
    distances = np.sum((np.array(signatures) - real) ** 2, axis=1) + 1e-9
    names = list(dict.fromkeys(families))
    gaps = np.array([distances[np.array(families) == name].mean() for name in names])
    closeness = (gaps.min() / gaps) ** 3
    weights = _LEAST_WEIGHT + (1 - _LEAST_WEIGHT * len(names)) * closeness / closeness.sum()
    if sufficient:
        weights *= 1 - _PARSIMONY
        weights[names.index(sufficient)] += _PARSIMONY
    return dict(zip(names, weights.tolist(), strict=True))
