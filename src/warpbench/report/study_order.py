"""The order in which tables, figures and text list a study's methods, and the cell that they show."""

from collections.abc import Mapping, Sequence
from typing import Any

from warpbench.study.config.model import Study


def methods_in_order(study: Study) -> list[str]:
    """Each method that a study runs, in the order in which its experiments first name them."""
    names: list[str] = []
    for experiment in study.experiments.values():
        names += experiment.methods
    return list(dict.fromkeys(names))


def middle_cell(grid: Mapping[str, Sequence[Any]]) -> dict[str, Any]:
    """The middle value of each parameter of a grid, or the earlier of two middle values."""
    return {name: values[(len(values) - 1) // 2] for name, values in grid.items()}
