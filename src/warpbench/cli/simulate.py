"""`warpbench simulate`: a scenario's curves and their truth, as CSV for any language."""

import json
from pathlib import Path

import numpy as np

from warpbench import __version__
from warpbench.cli.settings import parsed_settings
from warpbench.core.errors import InputError
from warpbench.core.files import read_json, write_text
from warpbench.io.writing import write_curves, write_wide
from warpbench.scenarios import scenario_defaults
from warpbench.scenarios.simulation import simulate

_FILES = ("curves.csv", "warps.csv", "template.csv")
_RECORD = "simulation.json"


def write_simulation(scenario: str, seed: int, settings: list[str], out: Path) -> None:
    """Write one data set, and a record of how it was drawn. What was not observed is NaN."""
    parameters = parsed_settings(settings, reserved=("scenario", "seed"))
    sample = simulate(scenario, seed, **parameters)
    _refuse_users_files(out)
    curves = sample.curves
    truth = sample.truth
    assert truth
    is_scored = np.ones(len(curves), dtype=bool) if truth.scored is None else truth.scored
    record = {
        "warpbench": __version__,
        "scenario": scenario,
        "seed": seed,
        "parameters": scenario_defaults(scenario) | parameters,
        "noise_sd": truth.noise_sd,
        "period": truth.period,
        "not_scored": [name for name, ok in zip(curves.names, is_scored, strict=True) if not ok],
    }
    write_text(out / _RECORD, json.dumps(record, indent=1) + "\n")
    write_curves(out / "curves.csv", curves, curves.observed_values)
    write_wide(out / "warps.csv", curves, truth.warps, curves.names)
    write_curves(out / "template.csv", curves, truth.template[None], ["template"])
    print(f"Wrote {len(curves)} curves of {len(curves.t)} points to {out}: {', '.join(_FILES)}.")
    print(
        f"Curve i at the times in its column of warps.csv is aligned. {_RECORD} has the settings."
    )


def _refuse_users_files(out: Path) -> None:
    """Refuse to overwrite files in `out`, unless its record shows that they are of an earlier simulation."""
    taken = [out / name for name in (_RECORD, *_FILES) if (out / name).exists()]
    is_ours = (out / _RECORD).is_file() and "warpbench" in read_json(str(out / _RECORD))
    if taken and not is_ours:
        raise InputError(f"{taken[0]} is not from warpbench simulate; choose another --out")
