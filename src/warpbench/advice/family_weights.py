"""How much each family of simulated warps counts in `warpbench compare`.

A fixed set of methods, the probes, is run on the real curves and on the look-alikes of each family.
A signature sums up how well the probes align one set of curves, and how much they disagree. A family
counts for more the closer its signatures are to that of the real curves.

These weights are about the simulation, and say nothing of whether the input or any fit is sound. For
that, see `warpbench.fitting.screening`, `warpbench.fitting.misalignment_checks` and
`warpbench.inference.diagnostics`.
"""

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

# The rest were set by judgement.
# No family is ruled out, so a method that fails badly on one still pays a little for it.
_MIN_WEIGHT = 0.004
# A weight falls as this power of the mean squared distance between the signatures.
_DISTANCE_POWER = 3
# Flexible families can imitate a simple one. So a simple one that suffices gets this share outright.
# That alone does not make the confidence high: flat ends hide whether they move.
_SIMPLE_FAMILY_SHARE = 0.65
# A simple fit suffices if it leaves at most this many times the misfit of a flexible one.
_MAX_MISFIT_RATIO = 1.1
# Both misfits are first raised by what this many parameters would gain from noise,
_FLEXIBLE_PARAMETERS = 12
# and by this share of the variance between the curves, for the error of interpolation.
_INTERPOLATION_SHARE = 0.001
# These are added before logarithms are taken, so that tiny spreads count as equal. They are shares of
# the sd of the values, and of the range of time.
_CURVE_SPREAD_FLOOR = 0.003
_WARP_SPREAD_FLOOR = 0.0005


def probes(cyclic: bool) -> list[str]:
    """The probes that can take these curves."""
    return [name for name in PROBES if built_in(name).cycles or not cyclic]


def suffices(simple: Registration, flexible: Registration, denoised: Smoothed) -> bool:
    """Whether a fit with few parameters aligns the `denoised` curves nearly as well as a flexible one."""
    t = simple.t
    from_noise = _FLEXIBLE_PARAMETERS * denoised.noise_sd**2 / len(t)
    from_interpolation = _INTERPOLATION_SHARE * simple.curves.values.var(axis=0).mean()
    allowance = from_noise + from_interpolation

    def misfit(fit: Registration) -> float:
        aligned = evaluate(t, denoised.values, wrapped(t, fit.warps, fit.period))
        residuals = aligned - np.median(aligned, axis=0)
        return float(np.median(residuals.var(axis=1)) + allowance)

    return misfit(simple) <= _MAX_MISFIT_RATIO * misfit(flexible)


def signature(fits: Mapping[str, Registration | str], rows: Array | slice = slice(None)) -> Array:
    """The signature of the curves in `rows`, from the probes' fits, as one vector of logarithms.

    Its first part has the sd that each probe leaves between the curves. Its second part has the root
    mean squared difference between the warps of each pair of probes.
    """
    probe_fits = _probe_fits(fits)
    span = np.ptp(probe_fits[0].t)
    scale = probe_fits[0].curves.values[rows].std()
    curve_spreads = []
    for fit in probe_fits:
        sd = np.sqrt(fit.aligned[rows].var(axis=0).mean())
        curve_spreads.append(sd / scale + _CURVE_SPREAD_FLOOR)
    warp_spreads = []
    for first, second in combinations(probe_fits, 2):
        differences = (first.warps - second.warps)[rows]
        warp_spreads.append(np.sqrt(np.mean(differences**2)) / span + _WARP_SPREAD_FLOOR)
    # There are more pairs than probes, but both halves should count equally in a squared distance.
    balance = np.sqrt(len(warp_spreads) / len(curve_spreads))
    return np.concatenate([balance * np.log(curve_spreads), np.log(warp_spreads)])


def _probe_fits(fits: Mapping[str, Registration | str]) -> list[Registration]:
    """The fits of the probes that were tried. A text is a failure, and counts as no registration."""
    tried = [fits[name] for name in PROBES if name in fits]
    replaced = [fits["none"] if isinstance(fit, str) else fit for fit in tried]
    return [fit for fit in replaced if isinstance(fit, Registration)]


def family_weights(
    real_signature: Array,
    signatures: Sequence[Array],
    families: Sequence[str],
    sufficient: str | None,
) -> dict[str, float]:
    """Weights that sum to one, and fall steeply as a family's signatures stray from the real one.

    `signatures` and `families` have an entry for each set of look-alikes. `sufficient` is the simple
    family that explains the real curves, if one does.
    """
    distances = np.sum((np.array(signatures) - real_signature) ** 2, axis=1) + 1e-9
    names = list(dict.fromkeys(families))
    mean_distances = np.array([distances[np.array(families) == name].mean() for name in names])
    closeness = (mean_distances.min() / mean_distances) ** _DISTANCE_POWER
    weight_to_share = 1 - _MIN_WEIGHT * len(names)
    weights = _MIN_WEIGHT + weight_to_share * closeness / closeness.sum()
    if sufficient:
        weights *= 1 - _SIMPLE_FAMILY_SHARE
        weights[names.index(sufficient)] += _SIMPLE_FAMILY_SHARE
    return dict(zip(names, weights.tolist(), strict=True))
