"""Curve registration: fourteen methods behind one call, and the means to score them.

>>> import warpbench as wb
>>> sample = wb.simulate("gaussian-bumps", seed=0, n_curves=10)
>>> fit = wb.register(sample.curves)
>>> wb.score(fit, sample)["sync"] < 1
True

Names load on first use, so that importing the package costs nothing.
"""

import re
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from warpbench import geometry as geometry
    from warpbench.core.curves import Curves as Curves
    from warpbench.core.errors import InputError as InputError
    from warpbench.core.errors import WarpbenchWarning as WarpbenchWarning
    from warpbench.core.sample import Sample as Sample
    from warpbench.core.sample import Truth as Truth
    from warpbench.datasets.catalogue import load_dataset as load_dataset
    from warpbench.datasets.segmentation import segment as segment
    from warpbench.fitting.distances import distances as distances
    from warpbench.fitting.distances import elastic_distance as elastic_distance
    from warpbench.inference.components import Variation as Variation
    from warpbench.inference.differences import Difference as Difference
    from warpbench.inference.groups import GroupTest as GroupTest
    from warpbench.io.reading import read_curves as read_curves
    from warpbench.methods import method_names as method_names
    from warpbench.methods.dtw import dtw_path as dtw_path
    from warpbench.methods.structural_expectation.equating import equate_scores as equate_scores
    from warpbench.metrics import metric_names as metric_names
    from warpbench.metrics.density import shift_density as shift_density
    from warpbench.metrics.scoring import score as score
    from warpbench.metrics.withheld import mark_error as mark_error
    from warpbench.registration.loading import load_fit as load_fit
    from warpbench.registration.registering import register as register
    from warpbench.registration.result import Registration as Registration
    from warpbench.scenarios import scenario_names as scenario_names
    from warpbench.scenarios.simulation import simulate as simulate
    from warpbench.scorecard.benchmarking import benchmark as benchmark
    from warpbench.scorecard.card import Card as Card
    from warpbench.study.analysis.results import load_results as load_results
    from warpbench.tuning.grid_search import tune as tune

__version__ = "0.7.0"

# The imports above, which only type checkers run, say where each name is to be found.
_IMPORTS = re.findall(r"from (warpbench\S+) import (\w+) as", Path(__file__).read_text("utf-8"))
_HOMES = {name: module for module, name in _IMPORTS}
__all__ = ["geometry", *_HOMES]


def __getattr__(name: str) -> Any:
    if name == "geometry":
        return import_module("warpbench.geometry")
    if name not in _HOMES:
        raise AttributeError(f"module 'warpbench' has no attribute {name!r}")
    globals()[name] = getattr(import_module(_HOMES[name]), name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted(__all__)
