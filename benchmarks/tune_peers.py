"""The settings in config/peers.yaml: python benchmarks/tune_peers.py [PEER ...]

Prints each peer's geometric mean weighted warp error at each setting, on seeds that no study uses.
A peer that only shifts is tuned on the scenarios of shifts, where it has a chance. The scenarios of
other fields tune no general setting. The chromatographers' peers are tuned a second time, on their own two.
"""

import timing  # isort: skip

import sys
import warnings
from functools import partial

import numpy as np

import warpbench as wb
from warpbench.core.grids import cells
from warpbench.external import peers
from warpbench.external.functions import run_command
from warpbench.metrics import FLOOR

GRIDS = {
    "fdasrsf": {"penalty": [0, 0.01, 0.1, 1]},
    "scikit_fda": {"penalty": [0, 0.01, 0.1, 1]},
    "fdars": {"penalty": [0.001, 0.01, 0.1, 1]},
    "fdatools": {"penalty": [1e-6, 1e-5, 1e-4], "n_basis": [4, 6, 10]},
    "dtaidistance": {"penalty": [0, 0.03, 0.1, 0.3, 1]},
    "tslearn": {"gamma": [0.03, 0.1, 0.3, 1, 3, 10]},
    "affinewarp": {"n_knots": [0, 2, 4], "penalty": [0, 0.01, 0.1]},
    "fdars_shift": {"max_shift": [0.01, 0.02, 0.05, 0.1, 0.2, 0.4]},
    "affinewarp_shift": {"max_shift": [0.2, 0.35, 0.5]},
    "cowarp": {"n_intervals": [2, 3, 4, 6, 10, 20], "slack": [0.1, 0.25, 0.5, 0.8, 1]},
    "icoshift": {
        "n_intervals": [1, 2, 3, 6, 12],
        "max_shift": [0.01, 0.03, 0.1, 0.35],
        "target": ["average", "maxcorr"],
        "shift_whole": [False, True],
    },
    "register.fd": {"penalty": [1e-5, 1e-4, 1e-3, 1e-2, 0.1], "n_basis": [6], "rounds": [2]},
    "landmarkreg": {"penalty": [1e-8, 1e-6, 1e-4], "n_basis": [6]},
}
# R's functions are run as commands, on denoised curves.
FDA = ["Rscript", "workflow/scripts/fda.R", "{curves}", "{warps}"]
COMMANDS = {
    "register.fd": [*FDA, "register.fd", "{penalty}", "{n_basis}", "{rounds}", "0"],
    "landmarkreg": [*FDA, "landmarkreg", "{penalty}", "{n_basis}"],
}
# The sets of scenarios on which a peer is tuned, if not on "all".
TASKS = {
    "fdars_shift": ["shifts"],
    "affinewarp_shift": ["shifts"],
    "cowarp": ["all", "chemistry"],
    "icoshift": ["all", "chemistry"],
}
CHEMISTRY = ("chromatograms", "spectra")
OTHER_FIELDS = (*CHEMISTRY, "evoked", "spikes", "two-kinds", "pauses", "speeds")
# The benchmark's two noisy levels, as shares of the template's range.
LEVELS = (0.02, 0.1)


def noisy(scenario: str, level: float, n_points: int) -> wb.Sample:
    """Five curves whose noise sd is `level` times the template's range."""
    truth = wb.simulate(scenario, n_curves=1).truth
    assert truth
    variance = (level * np.ptp(truth.template)) ** 2
    return wb.simulate(scenario, 9000, n_curves=5, n_points=n_points, noise_variance=variance)


def adapter(peer: str) -> object:
    """A peer as a method that `register` takes."""
    if peer not in COMMANDS:
        return getattr(peers, peer)
    command = partial(run_command, command=COMMANDS[peer])
    command.takes_denoised = True
    return command


def error(sample: wb.Sample, peer: str, settings: dict) -> float:
    """The weighted warp RMSE, plus the floor that keeps its logarithm finite."""
    try:
        fit = wb.register(sample, method=adapter(peer), **settings)
    except (IndexError, RuntimeError):  # A failure of cowarp or of R counts as no alignment.
        print(f"{peer} failed with {settings}", file=sys.stderr)
        fit = wb.register(sample, method="none")
    return wb.score(fit, sample, ["weighted_warp_rmse"])["weighted_warp_rmse"] + FLOOR


def samples_by_task() -> dict[str, list[wb.Sample]]:
    """The data sets of each task that `TASKS` can name."""
    tasks = {"all": [], "shifts": [], "chemistry": []}
    general = [name for name in wb.scenario_names() if name not in OTHER_FIELDS]
    for k, name in enumerate(general):
        sample = noisy(name, LEVELS[k % 2], 80)
        tasks["all"].append(sample)
        if sample.truth.shifts is not None:
            tasks["shifts"] += [noisy(name, level, 250) for level in LEVELS]
    for name in CHEMISTRY:
        tasks["chemistry"] += [wb.simulate(name, 9000 + k, n_curves=5) for k in range(4)]
    return tasks


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    tasks = samples_by_task()
    timing.print_header("Peer", "Scenarios", "Settings", "Weighted warp RMSE")
    for peer in sys.argv[1:] or GRIDS:
        for task in TASKS.get(peer, ["all"]):
            for settings in cells(GRIDS[peer]):
                errors = [error(sample, peer, settings) for sample in tasks[task]]
                geometric_mean = np.exp(np.log(errors).mean())
                timing.print_row([peer, task, settings, f"{geometric_mean:.4f}"])
