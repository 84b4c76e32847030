"""What each ingredient of `auto` adds: python benchmarks/ingredients.py [LUDB_FOLDER]

Each is switched off in turn. The data are the benchmark's, with seeds that no study uses.
"""

import timing  # isort: skip

import sys
import warnings
from itertools import product
from pathlib import Path
from unittest.mock import patch

import numpy as np
import yaml

import warpbench as wb
from warpbench.datasets import ludb
from warpbench.methods import auto
from warpbench.methods.auto import model, neighbours, noise, starts
from warpbench.metrics import FLOOR
from warpbench.numerics.agreement import discord
from warpbench.numerics.arrays import Array
from warpbench.numerics.elastic.matching import Matcher

STUDY = Path(__file__).parents[1] / "config/studies/benchmark.yaml"


def white(power: Array, n_curves: int) -> Array:
    """One variance for all frequencies."""
    return np.tile(power.mean(axis=1, keepdims=True) + 1e-8, power.shape[1])


def rivals_alone(matcher: Matcher, fit: model.Fitted, elastic: Array) -> tuple[list[Array], Array]:
    """Half the elastic warps, and half the pairs'."""
    rivals = [fit.warps, auto._freer(matcher, elastic), neighbours.pairwise_warps(matcher, elastic)]
    return rivals, np.array([0, 0.5, 0.5])


WITHOUT = {
    "The model": patch.object(auto, "_weighed", rivals_alone),
    "Its two rivals": patch.object(auto, "_FLOOR", 1e9),
    "The judge, for equal weights": patch.object(auto, "_SHARPNESS", 0),
    "Its blindness to height": patch.object(auto, "discord", lambda *x: (discord(*x)[1], 0)),
    "The learnt penalty": patch.object(Matcher, "learnt", lambda self: self),
    "Starts from shifts and lines": patch.multiple(starts, _SHIFTS=1e9, _LINES=1e9),
    "Coloured noise": patch.object(noise, "spectrum", white),
    "The gain's cosines": patch.object(model, "_GAINS", np.arange(2)),
    "Less weight for odd curves": patch.object(model, "_ODD", 1e9),
    "The pairs' median, for a mean": patch.object(neighbours, "_AGREEING", 10.0),
    "The test for noise alone": patch.object(auto, "_BY_CHANCE", -1),
}


def simulated() -> dict[str, list[wb.Sample]]:
    """Four data sets of each scenario, spread over its noisy cells. Cycles add nothing here."""
    sets = {}
    for name, experiment in yaml.safe_load(STUDY.read_bytes())["experiments"].items():
        grid = {"n_curves": [5, 12], **experiment["grid"]}
        cells = [
            experiment.get("params", {}) | dict(zip(grid, values, strict=True))
            for values in product(*grid.values())
        ]
        noisy = [
            cell | {"noise_variance": variance}
            for cell in cells
            if (variance := float(cell["noise_variance"]))
        ]
        chosen = np.random.default_rng(0).permutation(len(noisy))[:4]
        sets[name] = [wb.simulate(name, 9000 + int(k), **noisy[k]) for k in chosen]
    del sets["cyclic-peaks"]
    return sets


def error(sample: wb.Sample, metric: str) -> float:
    """One score of `auto`."""
    return wb.score(wb.register(sample.curves, method="auto"), sample, [metric])[metric]


def measure(sets: dict[str, list[wb.Sample]], hearts: list[wb.Sample]) -> tuple[Array, float]:
    """Each scenario's mean log error, and the mean miss of the heartbeats' marks."""
    logs = [[np.log(error(s, "weighted_warp_rmse") + FLOOR) for s in own] for own in sets.values()]
    return np.mean(logs, axis=1), np.mean([error(s, "mark_error") for s in hearts] or np.nan)


if __name__ == "__main__":
    warnings.simplefilter("ignore", wb.WarpbenchWarning)
    sets, hearts = simulated(), []
    for folder in sys.argv[1:]:
        groups = ludb.groups(Path(folder), last=100)
        hearts = [
            ludb.beats(folder, group, lead=lead) for group in groups for lead in ("II", "V2", "V5")
        ]
    timing.print_header("Without", "All scenarios", "The one hit hardest", "LUDB")
    whole, marks = measure(sets, hearts)
    for name, change in WITHOUT.items():
        with change:
            logs, misses = measure(sets, hearts)
        ratios = np.exp(logs - whole)
        worst = f"{ratios.max():.2f}, `{list(sets)[ratios.argmax()]}`"
        timing.print_row(
            [name, f"{np.exp(np.mean(logs - whole)):.2f}", worst, f"{misses / marks:.2f}"]
        )
