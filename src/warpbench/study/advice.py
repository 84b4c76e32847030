"""Which method suits a user's curves, judged on look-alikes whose warps are known.

Every family of warps is tried, so that no method is judged on its own model alone. A family counts
for more the more the methods behave on its look-alikes as they do on the real curves.
"""

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from warpbench.core.arrays import Array
from warpbench.core.curves import Curves
from warpbench.core.errors import InputError, WarpbenchWarning
from warpbench.core.registration import Registration
from warpbench.methods import method_module
from warpbench.methods.pipeline import register
from warpbench.metrics.scoring import score
from warpbench.study.lookalikes import Likeness
from warpbench.study.ranking import FLOOR

# The samplers' defaults take seconds for each curve.
BUDGETS: dict[str, dict[str, Any]] = {
    "bayes-importance": {"n_samples": 3000, "n_draws": 60},
    "bayes-smc": {"n_runs": 2, "n_particles": 96, "n_moves": 8, "n_draws": 60, "max_points": 100},
}
_MOST_CURVES, _MOST_POINTS, _LOOKALIKE_CURVES = 60, 400, 20
# One trial for each family, and the rest for those that weigh most.
_TRIALS = 18
# Methods of different kinds, whose disagreements reveal the kind of warp.
_PROBES = (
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
_LEAST_WEIGHT = 0.004
Fits = dict[str, Registration | str]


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
    """

    curves: Curves
    likeness: Likeness
    fits: Fits
    errors: Array
    families: list[str]
    family_weights: dict[str, float]
    expected: dict[str, float]
    near_best: dict[str, float]

    @property
    def best(self) -> str:
        """The advised method."""
        return min(self.expected, key=self.expected.__getitem__)

    @property
    def confidence(self) -> str:
        """How sure the advice is, in a word."""
        share = self.near_best[self.best]
        return "high" if share >= 0.8 else "moderate" if share >= 0.6 else "low"


def n_steps(methods: Sequence[str]) -> int:
    """How often `advise` reports progress."""
    return len({*methods, *_PROBES}) * (1 + _TRIALS)


def advise(
    curves: Curves,
    methods: Sequence[str],
    seed: int = 0,
    progress: Callable[[str], None] = lambda _: None,
) -> Advice:
    """Run `methods` on the curves and on their look-alikes."""
    methods = list(dict.fromkeys(methods))
    for name in methods:
        method_module(name)
    curves, rng = _thinned(curves), np.random.default_rng(seed)
    if len(np.unique(curves.values[np.ptp(curves.values, axis=1) > 0], axis=0)) < 2:
        raise InputError(
            "comparing methods needs at least two different curves that are not constant"
        )

    def run_all(data: Curves, stage: str) -> Fits:
        fits: Fits = {}
        for name in dict.fromkeys([*methods, *_PROBES]):
            progress(f"{stage}: {name}")
            fits[name] = _try(data, name, seed)
        return fits

    fits = run_all(curves, "your curves")
    if isinstance(elastic := fits["elastic"], str):
        raise InputError(
            f"the curves cannot be measured, since elastic alignment failed: {elastic}"
        )
    varying = np.flatnonzero(np.ptp(curves.values, axis=1) > 0)
    rows = varying[_evenly(len(varying), _LOOKALIKE_CURVES)]
    likeness, real = Likeness.of(elastic, rows), _signature(fits, rows)
    families: list[str] = []
    errors, signatures = [], []

    def trial(family: str) -> None:
        sample = likeness.draw(rng, family)
        found = run_all(sample.curves, f"look-alikes with {family}")
        chosen = (found[name] for name in methods)
        errors.append(
            [
                np.inf if isinstance(f, str) else score(f, sample, ["warp_rmse"])["warp_rmse"]
                for f in chosen
            ]
        )
        families.append(family)
        signatures.append(_signature(found))

    for family in likeness.families:
        trial(family)
    while len(families) < _TRIALS:
        weights = _family_weights(real, signatures, families)
        trial(max(weights, key=lambda family: weights[family] / (families.count(family) + 1)))

    weights = _family_weights(real, signatures, families)
    shares = np.array([weights[family] / families.count(family) for family in families])
    logs = np.log(np.minimum(errors, 1.0) + FLOOR)
    logs[:, [isinstance(fits[name], str) for name in methods]] = 0.0
    near = shares @ (logs <= logs.min(axis=1, keepdims=True) + np.log(1.25))
    return Advice(
        curves,
        likeness,
        {name: fits[name] for name in methods},
        np.array(errors),
        families,
        weights,
        dict(zip(methods, np.exp(shares @ logs).tolist(), strict=True)),
        dict(zip(methods, near.tolist(), strict=True)),
    )


def _evenly(size: int, most: int) -> Array:
    return np.unique(np.linspace(0, size - 1, min(size, most)).round().astype(int))


def _thinned(curves: Curves) -> Curves:
    rows, columns = _evenly(len(curves), _MOST_CURVES), _evenly(len(curves.t), _MOST_POINTS)
    some = curves.select(rows)
    if len(columns) == len(curves.t):
        return some
    return Curves(
        some.t[columns], some.values[:, columns], some.names, some.time_name, None, some.calendar
    )


def _try(curves: Curves, method: str, seed: int) -> Registration | str:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", WarpbenchWarning)
        try:
            return register(curves, method=method, seed=seed, **BUDGETS.get(method, {}))
        except Exception as error:  # One method's failure is a finding, and the others go on.
            return f"{type(error).__name__}: {error}"


def _signature(fits: Mapping[str, Registration | str], rows: Array | slice = slice(None)) -> Array:
    """Log spreads: of the curves after each probe, and between the warps of each pair of probes."""
    probes = [
        fit if isinstance(fit := fits[name], Registration) else fits["none"] for name in _PROBES
    ]
    done = [fit for fit in probes if isinstance(fit, Registration)]
    span, scale = np.ptp(done[0].t), done[0].curves.values.std()
    left = [np.sqrt(fit.aligned[rows].var(axis=0).mean()) / scale + 0.003 for fit in done]
    apart = [
        np.sqrt(np.mean((a.warps - b.warps)[rows] ** 2)) / span + 0.0005
        for a, b in combinations(done, 2)
    ]
    # There are more pairs than probes; both halves should have an equal say.
    return np.concatenate([np.sqrt(len(apart) / len(left)) * np.log(left), np.log(apart)])


def _family_weights(
    real: Array, signatures: Sequence[Array], families: Sequence[str]
) -> dict[str, float]:
    distances = np.sum((np.array(signatures) - real) ** 2, axis=1) + 1e-9
    names = list(dict.fromkeys(families))
    gaps = np.array([distances[np.array(families) == name].mean() for name in names])
    closeness = (gaps.min() / gaps) ** 3
    weights = _LEAST_WEIGHT + (1 - _LEAST_WEIGHT * len(gaps)) * closeness / closeness.sum()
    return dict(zip(names, weights.tolist(), strict=True))
