"""What each ingredient of `auto` adds: python benchmarks/ingredients.py [LUDB_FOLDER]

Each is switched off in turn. The data are those that `auto` was designed on, with seeds that no study uses.
"""

import timing  # isort: skip

import sys
from pathlib import Path
from unittest.mock import patch

import numpy as np
import yaml

import warpbench as wb
from warpbench.datasets import ludb
from warpbench.methods import auto
from warpbench.methods.auto import model, neighbours, noise, shape, starts
from warpbench.metrics import FLOOR
from warpbench.numerics.arrays import Array

STUDY = Path(__file__).parents[1] / "config/studies/benchmark.yaml"


def white(power: Array, n_curves: int) -> Array:
    """One variance for all frequencies."""
    return np.tile(power.mean(axis=1, keepdims=True) + 1e-8, power.shape[1])


WITHOUT = {
    "Straight warps": patch.object(auto, "_lines_suffice", lambda _: (False, False)),
    "The gain's cosines": patch.object(model, "_GAINS", np.arange(2)),
    "Coloured noise": patch.object(noise, "spectrum", white),
    "A stiffness that varies": patch.object(
        shape.Shape, "_profile", lambda _, knots, __: np.ones(knots.max() + 1)
    ),
    "Less weight for odd curves": patch.object(model, "_ODD", 1e9),
    "A shift for a start gone astray": patch.object(starts, "_ASTRAY", np.inf),
    "Matches in pairs": patch.object(auto, "_NEIGHBOURLY", (0, 0, 0, 0)),
    "Their median, for a mean": patch.object(neighbours, "_AGREEING", 10.0),
}


def simulated() -> dict[str, list[wb.Sample]]:
    """Four noisy data sets of each scenario. Every third was set aside, as were those of other fields,
    which follow the cycles. Cycles add nothing here.
    """
    experiments = list(yaml.safe_load(STUDY.read_bytes())["experiments"].items())
    cycles = [name for name, _ in experiments].index("cyclic-peaks")
    return {
        name: [
            wb.simulate(name, 9000 + 10 * k + count, n_curves=count, noise_variance=float(variance))
            for k, variance in enumerate(experiment["grid"]["noise_variance"][1:])
            for count in (5, 12)
        ]
        for place, (name, experiment) in enumerate(experiments[:cycles])
        if place % 3 != 2
    }


def error(sample: wb.Sample, metric: str) -> float:
    """One score of `auto`."""
    return wb.score(wb.register(sample.curves, method="auto"), sample, [metric])[metric]


def measure(sets: dict[str, list[wb.Sample]], hearts: list[wb.Sample]) -> tuple[Array, float]:
    """Each scenario's mean log error, and the mean miss of the heartbeats' marks."""
    logs = [[np.log(error(s, "weighted_warp_rmse") + FLOOR) for s in own] for own in sets.values()]
    return np.mean(logs, axis=1), np.mean([error(s, "mark_error") for s in hearts] or np.nan)


if __name__ == "__main__":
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
