"""The frozen suites. Their data are drawn or read anew in each run, and verified against checksums."""

import json
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from warpbench.core.errors import InputError, unknown
from warpbench.core.sample import Sample
from warpbench.datasets import published
from warpbench.datasets.channels import channel_task
from warpbench.io.coercion import as_curves
from warpbench.scenarios.simulation import simulate
from warpbench.study.config.seeds import keyed_seed
from warpbench.study.run.datasets import agree, checksum

SUITES = ("quick", "standard")
SIMULATED = "simulated"
REAL = "real"
FOLDER = Path(__file__).with_name("data")


@dataclass(frozen=True, eq=False)
class DataSet:
    """One sample of curves in a suite.

    Attributes:
        name: No other data set of any suite or version has it.
        kind: `SIMULATED` or `REAL`.
        family: The family of scenarios, or the real set, that it counts for.
        scenario: The scenario that draws it, or the bundled data that it is read from.
        parameters: Those of the scenario, or the channel or the batches to read.
        seed: Draws the curves, if they are simulated.
    """

    name: str
    kind: str
    family: str
    scenario: str
    parameters: Mapping[str, Any]
    replicate: int
    seed: int

    @property
    def method_seed(self) -> int:
        """The seed of a random method. It is the same for all methods, whatever they are called."""
        return keyed_seed(self.seed, "method")

    def draw(self) -> Sample:
        """The curves, with what they are scored against."""
        if self.kind == SIMULATED:
            return simulate(self.scenario, self.seed, **self.parameters)
        # A real data set is one channel with the others held out, or else a run of batches.
        if "fitted_on" in self.parameters:
            return channel_task(self.scenario, self.parameters["fitted_on"])
        batches = range(self.parameters["first"], self.parameters["last"] + 1)
        sample = published()[self.scenario].function(records=batches)
        return replace(sample, curves=as_curves(sample))


@dataclass(frozen=True, eq=False)
class Suite:
    """A fixed list of data sets, with the checksums of each."""

    name: str
    version: int
    data_sets: tuple[DataSet, ...]
    checksums: Mapping[str, Mapping[str, list[float]]]

    @property
    def title(self) -> str:
        """How a sentence names it."""
        return f"{self.name} suite, version {self.version}"

    def sample(self, data_set: DataSet) -> Sample:
        """One data set's curves.

        Raises:
            InputError: If they are not those on which the published results were scored.
        """
        sample = data_set.draw()
        frozen = self.checksums[data_set.name]
        found = checksums_of(sample)
        same_arrays = found.keys() == frozen.keys()
        if not same_arrays or not all(agree(found[name], frozen[name]) for name in frozen):
            raise InputError(
                f"{data_set.name} does not match its checksum in the {self.title}, so no score could "
                f"be compared. A scenario was edited, or NumPy {np.__version__} draws other numbers."
            )
        return sample


def metric_of(sample: Sample) -> str:
    """The error that a suite scores: against the true warps, or else the marks, or else held-out signals."""
    if sample.truth is not None:
        return "weighted_warp_rmse"
    return "held_out_error" if sample.marks is None else "mark_error"


def checksums_of(sample: Sample) -> dict[str, list[float]]:
    """A checksum of each array that a method or a score reads."""
    arrays = {
        "t": sample.curves.t,
        "curves": sample.curves.observed_values,
        "marks": sample.marks,
    }
    if sample.held_out is not None:
        arrays["held_out"] = sample.held_out.values
    if sample.truth is not None:
        arrays["warps"] = sample.truth.warps
        arrays["template"] = sample.truth.template
        arrays["weights"] = sample.truth.weights
        arrays["scored"] = sample.truth.scored
    known = {name: array for name, array in arrays.items() if array is not None}
    return {name: checksum(np.nan_to_num(array.astype(float))) for name, array in known.items()}


@cache
def load_suite(name: str) -> Suite:
    """The suite of this name."""
    if name not in SUITES:
        raise unknown("suite", name, SUITES)
    design = yaml.safe_load((FOLDER / f"{name}.yaml").read_bytes())
    checksums = json.loads((FOLDER / f"{name}.checksums.json").read_bytes())
    data_sets = _data_sets(f"{name}{design['version']}", design)
    return Suite(name, design["version"], tuple(data_sets), checksums)


def _data_sets(prefix: str, design: Mapping[str, Any]) -> Iterator[DataSet]:
    """The data sets that a suite's YAML file describes, numbered within each scenario."""
    counts: Counter[str] = Counter()
    for kind, source_key in ((SIMULATED, "scenario"), (REAL, "dataset")):
        for family, lines in design[kind].items():
            # A line of the file names a source of curves and its parameters. The lines of a simulated
            # family share its data sets evenly, and a line of real data is one data set.
            n_replicates = design["data_sets_per_family"] // len(lines) if kind == SIMULATED else 1
            for line, replicate in product(lines, range(n_replicates)):
                parameters = dict(line)
                scenario = parameters.pop(source_key)
                counts[scenario] += 1
                name = f"{prefix}-{scenario}-{counts[scenario]:02}"
                yield DataSet(
                    name=name,
                    kind=kind,
                    family=family,
                    scenario=scenario,
                    parameters=parameters,
                    replicate=replicate,
                    # A study's seeds start from a number, so none of them is one of these.
                    seed=keyed_seed("suite", name),
                )
