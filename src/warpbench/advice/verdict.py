"""Which method suits a user's curves, judged on look-alikes whose warps are known.

Every family of warps is tried, so that no method is judged on its own model alone, and each counts
by its plausibility.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from warpbench.advice import trials
from warpbench.advice.lookalikes import Likeness
from warpbench.advice.plausibility import family_weights, probes, signature, suffices
from warpbench.advice.trials import Fits, Progress, evenly, thinned
from warpbench.core.curves import Curves
from warpbench.core.errors import InputError
from warpbench.core.sample import Sample
from warpbench.fitting.cycles import period_of
from warpbench.metrics import FLOOR
from warpbench.metrics.scoring import score
from warpbench.numerics.arrays import Array
from warpbench.numerics.smoothing import Smoothed, smooth
from warpbench.registration.result import Registration

# These keep the whole comparison near a minute. Look-alikes are fitted many times, so they have fewer curves.
_MOST_CURVES, _MOST_POINTS, _LOOKALIKE_CURVES = 60, 400, 20
# On simulated curves, errors within this factor of the best are as good for any use.
NEAR = 1.25
# One trial for each family, and the rest for those that weigh most.
TRIALS = 18
# The simplest families, each with a fit that is confined to it.
_SIMPLE: dict[str, tuple[str, dict[str, Any]]] = {
    "shifts": ("least-squares-shift", {}),
    "shifts and stretches": ("continuous", {"warp": "linear"}),
}


@dataclass(frozen=True, eq=False)
class Advice:
    """The methods on the real curves, and how they did on look-alikes.

    Attributes:
        curves: The curves that were compared: a thinned copy, if the user's were many or long.
        fits: Each method's fit, or why it failed.
        errors: Warp RMSE as a fraction of the range, shape (look-alikes, methods); inf for failures.
        families: The family of each look-alike.
        family_weights: How much each family counts.
        expected: Each method's weighted geometric mean error.
        near_best: The weighted share of look-alikes on which it is within 25% of the best.
        sufficient: The simple family that explains the curves, if one does.
    """

    curves: Curves
    likeness: Likeness
    fits: Fits
    errors: Array
    families: list[str]
    family_weights: dict[str, float]
    expected: dict[str, float]
    near_best: dict[str, float]
    sufficient: str | None

    @property
    def best(self) -> str:
        """The advised method."""
        return min(self.expected, key=self.expected.__getitem__)

    def by_family(self, method: str) -> list[float]:
        """A method's geometric mean error on the look-alikes of each family."""
        logs = np.log(self.errors[:, list(self.fits).index(method)] + 1e-12)
        families = np.array(self.families)
        return [np.exp(logs[families == name].mean()) for name in self.family_weights]

    @property
    def with_fixed_ends(self) -> dict[str, float]:
        """Each method's geometric mean error on the look-alikes whose warps keep their ends."""
        errors = self.errors[[family not in _SIMPLE for family in self.families]]
        return dict(zip(self.fits, np.exp(_logs(errors).mean(axis=0)).tolist(), strict=True))

    @property
    def rival(self) -> str | None:
        """The method to use instead if the ends are fixed, which flat ends cannot show."""
        errors = self.with_fixed_ends
        usable = (name for name, fit in self.fits.items() if not isinstance(fit, str))
        other = min(usable, key=errors.__getitem__, default=self.best)
        may_be_fixed = self.sufficient and self.likeness.period is None
        return other if may_be_fixed and errors[self.best] > NEAR * errors[other] else None

    @property
    def confidence(self) -> str:
        """How sure the advice is, in a word. It is never high while there is a `rival`."""
        word = trials.confidence_in(self.near_best[self.best])
        return "moderate" if word == "high" and self.rival else word


def n_steps(methods: Sequence[str], cyclic: bool = False) -> int:
    """How often `advise` reports progress."""
    return len({*methods, *probes(cyclic)}) * (1 + TRIALS)


def advise(
    curves: Curves,
    methods: Sequence[str],
    seed: int = 0,
    progress: Progress = lambda _: None,
    cyclic: bool = False,
) -> Advice:
    """Run `methods` on the curves and on their look-alikes."""
    methods, rng = trials.contestants(methods, cyclic), np.random.default_rng(seed)
    curves = curves.channel(0) if len(curves.channels) == 1 else curves
    # A closed cycle shows its period, however it is thinned.
    curves = curves.closed(period_of(curves)) if cyclic else curves
    curves = thinned(curves, evenly(len(curves), _MOST_CURVES), _MOST_POINTS)
    varying, denoised = trials.varying_rows(curves), smooth(curves.t, curves.values)
    run_all = partial(trials.attempt_all, [*methods, *probes(cyclic)], seed, cyclic, progress)

    fits = run_all(curves, "your curves")
    measured, sufficient = _measure(curves, denoised, fits["elastic"], seed)
    rows = varying[evenly(len(varying), _LOOKALIKE_CURVES)]
    likeness, real = Likeness.of(measured, denoised, rows), signature(fits, rows)
    families: list[str] = []
    errors, signatures = [], []

    def trial(family: str) -> None:
        sample = likeness.draw(rng, family)
        found = run_all(sample.curves, f"look-alikes with {family}")
        errors.append([_warp_error(found[name], sample) for name in methods])
        families.append(family)
        signatures.append(signature(found))

    for family in likeness.families:
        trial(family)
    while len(families) < TRIALS:
        weights = family_weights(real, signatures, families, sufficient)
        trial(max(weights, key=lambda family: weights[family] / (families.count(family) + 1)))

    weights = family_weights(real, signatures, families, sufficient)
    shares = np.array([weights[family] / families.count(family) for family in families])
    logs = _logs(np.array(errors))
    logs[:, [isinstance(fits[name], str) for name in methods]] = 0.0
    near = shares @ (logs <= logs.min(axis=1, keepdims=True) + np.log(NEAR))
    return Advice(
        curves,
        likeness,
        {name: fits[name] for name in methods},
        np.array(errors),
        families,
        weights,
        dict(zip(methods, np.exp(shares @ logs).tolist(), strict=True)),
        dict(zip(methods, near.tolist(), strict=True)),
        sufficient,
    )


def _measure(
    curves: Curves, denoised: Smoothed, elastic: Registration | str, seed: int
) -> tuple[Registration, str | None]:
    """The simplest fit that explains the curves, and its family if that is a simple one."""
    if isinstance(elastic, str):
        raise InputError(
            f"the curves cannot be measured, since elastic alignment failed: {elastic}"
        )
    # A cycle cannot be stretched.
    for family, (method, parameters) in list(_SIMPLE.items())[: 1 if elastic.period else None]:
        fit = trials.attempt(curves, method, seed, elastic.period is not None, **parameters)
        if isinstance(fit, Registration) and suffices(fit, elastic, denoised):
            return fit, family
    return elastic, None


def _warp_error(fit: Registration | str, sample: Sample) -> float:
    return np.inf if isinstance(fit, str) else score(fit, sample, ["warp_rmse"])["warp_rmse"]


def _logs(errors: Array) -> Array:
    return np.log(np.minimum(errors, 1.0) + FLOOR)
