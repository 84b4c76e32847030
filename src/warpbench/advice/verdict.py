"""Which method suits a user's curves, judged on look-alikes whose warps are known.

Every family of warps is tried, so that no method is judged on its own model alone, and each counts
by the weight that `family_weights` gives it. A trial is one set of look-alikes, from one family.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from warpbench.advice import trials
from warpbench.advice.family_weights import family_weights, probes, signature, suffices
from warpbench.advice.lookalikes import Likeness
from warpbench.advice.trials import Fits, Progress, spread_indices, thinned
from warpbench.core.curves import Curves
from warpbench.core.errors import InputError
from warpbench.core.sample import Sample
from warpbench.fitting.cycles import period_of
from warpbench.metrics import FLOOR
from warpbench.metrics.scoring import score
from warpbench.numerics.arrays import Array
from warpbench.numerics.smoothing import Smoothed, smooth
from warpbench.registration.result import Registration

# The next four limits keep the whole comparison near a minute.
_MAX_CURVES = 60
_MAX_POINTS = 400
# Look-alikes are fitted many times, so they have fewer curves.
_MAX_LOOKALIKE_CURVES = 20
# There is one trial for each family, and the rest go to those that weigh most.
_N_TRIALS = 18
# On simulated curves, errors within this factor of the best are as good for any use. Set by judgement.
_MAX_NEAR_RATIO = 1.25
# The simplest families, each with the method and parameters of a fit that is confined to it.
# Only their warps move the ends.
_SIMPLE_FAMILIES: dict[str, tuple[str, dict[str, Any]]] = {
    "shifts": ("least-squares-shift", {}),
    "shifts and stretches": ("continuous", {"warp": "linear"}),
}


@dataclass(frozen=True, eq=False)
class Advice:
    """The methods on the real curves, and how they did on look-alikes.

    Attributes:
        curves: The curves that were compared: a thinned copy, if the user's were many or long.
        likeness: What the look-alikes copy from them.
        fits: Each method's fit, or why it failed.
        errors: Warp RMSE as a fraction of the range, shape (trials, methods); inf for failures.
        families: The family of each trial.
        family_weights: How much each family counts.
        expected: Each method's weighted geometric mean error.
        near_best: The weighted share of the trials in which it is within 25% of the best.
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
        return min(self.expected, key=lambda method: self.expected[method])

    def by_family(self, method: str) -> list[float]:
        """A method's geometric mean error on the look-alikes of each family."""
        column = list(self.fits).index(method)
        logs = np.log(self.errors[:, column] + 1e-12)
        families = np.array(self.families)
        return [np.exp(logs[families == name].mean()) for name in self.family_weights]

    @property
    def with_fixed_ends(self) -> dict[str, float]:
        """Each method's geometric mean error on the look-alikes whose warps keep their ends."""
        keeps_ends = [family not in _SIMPLE_FAMILIES for family in self.families]
        means = np.exp(_log_errors(self.errors[keeps_ends]).mean(axis=0))
        return dict(zip(self.fits, means.tolist(), strict=True))

    @property
    def rival(self) -> str | None:
        """A method that is clearly better than `best` if the true warps keep their ends, or else None.

        It is sought only if a simple family, whose warps move the ends, explains curves that are not
        cycles. Flat ends cannot show whether they move, so that explanation may be wrong.
        """
        if not self.sufficient or self.likeness.period is not None:
            return None
        errors = self.with_fixed_ends
        usable = [name for name, fit in self.fits.items() if not isinstance(fit, str)]
        other = min(usable, key=lambda method: errors[method], default=self.best)
        return other if errors[self.best] > _MAX_NEAR_RATIO * errors[other] else None

    @property
    def confidence(self) -> str:
        """How sure the advice is, in a word. It is never high while there is a `rival`."""
        word = trials.confidence_in(self.near_best[self.best])
        return "moderate" if word == "high" and self.rival else word


class _Trial(NamedTuple):
    """One set of look-alikes: its family, each method's warp error, and the probes' signature."""

    family: str
    errors: list[float]
    signature: Array


def n_steps(methods: Sequence[str], cyclic: bool = False) -> int:
    """How often `advise` reports progress."""
    return len({*methods, *probes(cyclic)}) * (1 + _N_TRIALS)


def advise(
    curves: Curves,
    methods: Sequence[str],
    seed: int = 0,
    progress: Progress = lambda _: None,
    cyclic: bool = False,
) -> Advice:
    """Run `methods` on the curves and on their look-alikes."""
    methods = trials.checked_methods(methods, cyclic)
    rng = np.random.default_rng(seed)
    curves = _prepared(curves, cyclic)
    varying = trials.varying_rows(curves)
    denoised = smooth(curves.t, curves.values)
    run_all = partial(trials.attempt_all, [*methods, *probes(cyclic)], seed, cyclic, progress)

    fits = run_all(curves, "your curves")
    simplest_fit, sufficient = _simplest_fit(curves, denoised, fits["elastic"], seed)
    rows = varying[spread_indices(len(varying), _MAX_LOOKALIKE_CURVES)]
    likeness = Likeness.of(simplest_fit, denoised, rows)
    real_signature = signature(fits, rows)

    def run_trial(family: str) -> _Trial:
        sample = likeness.draw(rng, family)
        trial_fits = run_all(sample.curves, f"look-alikes with {family}")
        errors = [_warp_error(trial_fits[name], sample) for name in methods]
        return _Trial(family, errors, signature(trial_fits))

    done, weights = _run_trials(run_trial, list(likeness.families), real_signature, sufficient)
    families = [trial.family for trial in done]
    errors = np.array([trial.errors for trial in done])
    trial_weights = np.array([weights[family] / families.count(family) for family in families])
    logs = _log_errors(errors)
    # A method that failed on the real curves counts as missing by the whole range.
    has_failed = [isinstance(fits[name], str) for name in methods]
    logs[:, has_failed] = 0.0
    expected = np.exp(trial_weights @ logs)
    is_near_best = logs <= logs.min(axis=1, keepdims=True) + np.log(_MAX_NEAR_RATIO)
    near_best = trial_weights @ is_near_best
    return Advice(
        curves=curves,
        likeness=likeness,
        fits={name: fits[name] for name in methods},
        errors=errors,
        families=families,
        family_weights=weights,
        expected=dict(zip(methods, expected.tolist(), strict=True)),
        near_best=dict(zip(methods, near_best.tolist(), strict=True)),
        sufficient=sufficient,
    )


def _prepared(curves: Curves, cyclic: bool) -> Curves:
    """The curves as they are compared: a lone channel as plain values, cycles closed, and all thinned."""
    if len(curves.channels) == 1:
        curves = curves.channel(0)
    if cyclic:
        # A closed cycle shows its period, however it is thinned.
        curves = curves.closed(period_of(curves))
    return thinned(curves, spread_indices(len(curves), _MAX_CURVES), _MAX_POINTS)


def _simplest_fit(
    curves: Curves, denoised: Smoothed, elastic: Registration | str, seed: int
) -> tuple[Registration, str | None]:
    """The simplest fit that explains the curves, and its family of warps.

    Each of `_SIMPLE_FAMILIES` is tried in turn against the elastic fit. If none suffices, the result is
    the elastic fit and None. A text in place of `elastic` says why that fit failed, and is an error.
    """
    if isinstance(elastic, str):
        raise InputError(
            f"the curves cannot be measured, since elastic alignment failed: {elastic}"
        )
    cyclic = elastic.period is not None
    # A cycle cannot be stretched.
    families = ["shifts"] if cyclic else list(_SIMPLE_FAMILIES)
    for family in families:
        method, parameters = _SIMPLE_FAMILIES[family]
        fit = trials.attempt(curves, method, seed, cyclic, **parameters)
        if isinstance(fit, Registration) and suffices(fit, elastic, denoised):
            return fit, family
    return elastic, None


def _run_trials(
    run_trial: Callable[[str], _Trial],
    family_names: list[str],
    real_signature: Array,
    sufficient: str | None,
) -> tuple[list[_Trial], dict[str, float]]:
    """Try each family once, and then those that weigh most. Return the trials and the last weights."""
    done = [run_trial(family) for family in family_names]
    while True:
        families = [trial.family for trial in done]
        signatures = [trial.signature for trial in done]
        weights = family_weights(real_signature, signatures, families, sufficient)
        if len(done) >= _N_TRIALS:
            return done, weights
        # The next trial goes to the family in which it would have the most weight.
        shares = {name: weight / (families.count(name) + 1) for name, weight in weights.items()}
        done.append(run_trial(max(shares, key=lambda name: shares[name])))


def _warp_error(fit: Registration | str, sample: Sample) -> float:
    """The fit's warp RMSE. It is infinite if `fit` is a text that says why the method failed."""
    if isinstance(fit, str):
        return np.inf
    return score(fit, sample, ["warp_rmse"])["warp_rmse"]


def _log_errors(errors: Array) -> Array:
    """The logarithms of warp errors. A failure counts as the whole range, and tiny errors as equal."""
    return np.log(np.minimum(errors, 1.0) + FLOOR)
