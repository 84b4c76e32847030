"""What each constant of `auto` and of `elastic`'s penalty is worth, on fields that did not choose it.

    python benchmarks/ingredients.py FIELDS [LUDB_FOLDER]

FIELDS is a folder with one .npz file for each field of real curves. Each has `t`, and with a row for each
curve its `values`, its `marks` and its `groups`. Curves are aligned within a group only.

The first table changes one thing at a time. For the second, each field is left out in turn, every constant
takes the value that is best on the other fields, and the field is scored with those.
"""

import timing  # isort: skip

import sys
import warnings
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
import yaml

import warpbench as wb
from warpbench.datasets import ludb
from warpbench.methods import auto
from warpbench.methods.shared import proposals
from warpbench.metrics import FLOOR
from warpbench.numerics.arrays import Array
from warpbench.numerics.elastic import overlap, pairs, penalty

STUDY = Path(__file__).parents[1] / "config/studies/benchmark.yaml"

# A module, one of its names, and another value for that.
Change = tuple[Any, str, Any]


def with_partners(count: int) -> Callable[..., Array]:
    """The proposals of so many partners."""
    return partial(proposals.summarised_proposals, n_partners=count)


CHANGES: dict[str, dict[str, Change]] = {
    "auto": {
        "No vote for `elastic` or least squares": (auto, "_MINOR_WEIGHT", 1e-9),
        "A whole vote each": (auto, "_MINOR_WEIGHT", 1.0),
        "No more trust in one shape": (auto, "_least_squares_factor", lambda *_: 1.0),
        "No test for noise alone": (auto, "_MAX_CHANCE_CORRELATION", -1.0),
        "Half the partners": (auto, "summarised_proposals", with_partners(6)),
        "No compression of heights": (pairs, "_COMPRESSION_SDS", 1e3),
        "No credit beyond the overlap": (pairs, "_CREDIT_BEYOND_OVERLAP", 0.0),
        "A coarser search": (pairs, "_MAX_HIDDEN_SHARE", 0.25),
        "All of `elastic`'s guards against noise": (pairs, "_REGULARISATION_SHARE", 1.0),
        "No channel of distance": (pairs, "_DISTANCE_WEIGHT", 0.0),
        "No price for moving an end": (overlap, "_END_PENALTY", 0.0),
        "Fixed ends": (overlap, "_END_PENALTY", 1e6),
        "A third of the low penalty": (pairs, "LOW_PENALTY", 0.5),
        "Three times it": (pairs, "LOW_PENALTY", 4.5),
        "No test of consistency, and no stiff matches": (penalty, "_MAX_INCONSISTENCY_RATIO", 0.0),
        "Stiff if at all more consistent": (penalty, "_MAX_INCONSISTENCY_RATIO", 1.0),
    },
    "elastic": {
        "Half the ratio": (penalty, "_PENALTY_FACTOR", 0.25),
        "Twice the ratio": (penalty, "_PENALTY_FACTOR", 1.0),
        "No cap on the misfit": (penalty, "_MAX_MISFIT", 2.0),
        "No floor under the strain": (penalty, "_GRID_STRAIN", 1e-9),
        "No stiff matches": (penalty, "_MAX_INCONSISTENCY_RATIO", 0.0),
    },
}


def read_field(path: Path) -> list[wb.Sample]:
    """Its groups of marked curves."""
    samples = []
    with np.load(path) as field:
        for group in np.unique(field["groups"]):
            rows = field["groups"] == group
            curves = wb.register(field["values"][rows], field["t"], method="none").curves
            samples.append(wb.Sample(curves, marks=field["marks"][rows]))
    return samples


def heartbeats(folder: str) -> list[wb.Sample]:
    """LUDB's groups, on single leads and on all twelve."""
    cells = product(ludb.groups(Path(folder)), ("II", "V2", "V5"), (1, 12))
    return [ludb.beats(folder, group, lead=lead, n_leads=count) for group, lead, count in cells]


def simulated() -> list[wb.Sample]:
    """Two data sets of each scenario's noisy cells, with seeds that no study uses. No cycles."""
    samples = []
    for name, experiment in yaml.safe_load(STUDY.read_bytes())["experiments"].items():
        grid = {"n_curves": [5, 12], **experiment["grid"]}
        cells = []
        for values in product(*grid.values()):
            cell = experiment.get("params", {}) | dict(zip(grid, values, strict=True))
            cell["noise_variance"] = float(cell["noise_variance"])
            if cell["noise_variance"] and name != "cyclic-peaks":
                cells.append(cell)
        chosen = np.random.default_rng(0).permutation(len(cells))[:2]
        samples += [wb.simulate(name, 9000 + int(k), **cells[k]) for k in chosen]
    return samples


def errors(samples: list[wb.Sample], method: str, changes: Iterable[Change] = ()) -> Array:
    """Each sample's error: by its true warps if it has them, or else by its marks."""
    found = []
    with ExitStack() as stack:
        for module, name, value in changes:
            stack.enter_context(patch.object(module, name, value))
        for sample in samples:
            metric = "weighted_warp_rmse" if sample.truth else "mark_error"
            fit = wb.register(sample.curves, method=method)
            error = wb.score(fit, sample, [metric])[metric]
            found.append(error + FLOOR if sample.truth else error)
    return np.array(found)


def share_left(samples: list[wb.Sample], method: str, changes: Iterable[Change] = ()) -> float:
    """The mark error over that of no registration. Each curve counts once."""
    sizes = [len(sample.curves) for sample in samples]
    aligned = errors(samples, method, changes) @ sizes
    unaligned = errors(samples, "none") @ sizes
    return float(aligned / unaligned)


def geometric_mean(values: Any) -> float:
    """The geometric mean of positive numbers."""
    return float(np.exp(np.mean(np.log(values))))


def best_changes(method: str, shares: dict[str, Array], rows: Array) -> list[Change]:
    """For each constant, the change that is best on the fields in `rows`, if it beats the default."""
    scores = {label: geometric_mean(own[rows]) for label, own in shares.items()}
    best = {}
    # The best change of a constant comes last, and so replaces the others.
    for label in sorted(CHANGES[method], key=scores.get, reverse=True):
        module, name, value = CHANGES[method][label]
        if scores[label] < scores["Nothing"]:
            best[name] = (module, name, value)
    return list(best.values())


def report(method: str, fields: dict[str, list[wb.Sample]], hearts: list[wb.Sample]) -> None:
    """Print both tables for one method."""
    sets = simulated()
    unaligned = errors(sets, "none")
    timing.print_header(f"Changed in `{method}`", "Real fields", "LUDB", "Simulated", "Harmed")
    variants = {"Nothing": []} | {label: [change] for label, change in CHANGES[method].items()}
    shares = {}
    for label, changes in variants.items():
        shares[label] = np.array([share_left(own, method, changes) for own in fields.values()])
        on_hearts = share_left(hearts, method, changes) if hearts else np.nan
        ratios = errors(sets, method, changes) / unaligned
        figures = [geometric_mean(shares[label]), on_hearts, geometric_mean(ratios)]
        n_harmed = np.sum(ratios > 1 + 1e-6)
        timing.print_row([label, *(f"{x:.3f}" for x in figures), n_harmed])

    left_out = []
    for row, own in enumerate(fields.values()):
        others = np.arange(len(fields)) != row
        left_out.append(share_left(own, method, best_changes(method, shares, others)))
    timing.print_header(f"`{method}`", *fields, "Geometric mean")
    for label, found in {"As it is": shares["Nothing"], "Each field left out": left_out}.items():
        figures = [*found, geometric_mean(found)]
        timing.print_row([label, *(f"{x:.3f}" for x in figures)])


if __name__ == "__main__":
    warnings.simplefilter("ignore", wb.WarpbenchWarning)
    real = {path.stem: read_field(path) for path in sorted(Path(sys.argv[1]).glob("*.npz"))}
    beats = heartbeats(sys.argv[2]) if sys.argv[2:] else []
    for tested in CHANGES:
        report(tested, real, beats)
