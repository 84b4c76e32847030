"""The guide by field: what each family of curves looks like, what to use on it, and what does harm."""

import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from warpbench.report.opening import polylines
from warpbench.study.analysis.standings import guide
from warpbench.study.config.model import Study
from warpbench.study.config.seeds import cells

_KINDS = {"real": "real", "benchmark": "simulated"}
_CURVES, _MOST_POINTS = 5, 700


def rows(
    studies: Mapping[str, Study], scores: Mapping[str, pd.DataFrame], results: Path
) -> list[dict[str, Any]]:
    """Real fields first, and then the simulated families."""
    return [
        {
            "kind": kind,
            "advice": advice,
            "lines": _thumbnail(studies[name], advice.experiments[0], results / name),
        }
        for name, kind in _KINDS.items()
        if name in scores
        for advice in guide(studies[name], scores[name], real=name == "real")
    ]


def _thumbnail(study: Study, experiment: str, folder: Path) -> list[str]:
    """A few curves of the experiment's middle cell. Scores that were taken as found may have no data."""
    try:
        grid = study.experiments[experiment].grid
        cell = cells(grid).index({key: x[(len(x) - 1) // 2] for key, x in grid.items()})
        with np.load(folder / "data" / f"{experiment}.npz") as archive:
            t, values = archive[f"{cell}/0/t"], np.atleast_3d(archive[f"{cell}/0/values"])
    except (KeyError, OSError, ValueError, zipfile.BadZipFile):
        return []
    step = -(-len(t) // _MOST_POINTS)
    return polylines(t[::step], values[:_CURVES, ::step, 0])
