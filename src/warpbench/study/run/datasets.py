"""A study's data sets: drawing them, storing them, and getting them back inside a job."""

import json
import zipfile
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import numpy as np

from warpbench.core.curves import Curves
from warpbench.core.errors import InputError
from warpbench.core.files import replacing
from warpbench.core.sample import Sample, Truth
from warpbench.fitting import plugins
from warpbench.io.coercion import as_curves
from warpbench.numerics.arrays import Array
from warpbench.scenarios.simulation import simulate
from warpbench.study.config.seeds import cells, keyed_seed
from warpbench.study.run.storage import damaged

FORMAT = 1
# A cell with more values than this keeps only its first replicate, and is drawn again when needed.
_MOST_STORED = 1_000_000
Source = Mapping[str, Any]


def scenario_name(source: Source) -> str:
    """What the scores call this source."""
    return str(source.get("scenario") or source["name"])


def replicate_seed(source: Source, cell: Mapping[str, Any], replicate: int | str) -> int:
    """The seed of one data set. A word for `replicate` gives a stream that no score uses."""
    return keyed_seed(source["seed"], scenario_name(source), source["params"] | cell, replicate)


def draw(source: Source, cell: Mapping[str, Any], replicate: int | str) -> Sample:
    """One data set."""
    parameters, seed = source["params"] | cell, replicate_seed(source, cell, replicate)
    if source.get("scenario"):
        return simulate(source["scenario"], seed, **parameters)
    if source.get("file"):
        return Sample(
            plugins.load("warpbench.io.reading:read_curves")(source["file"], **parameters)
        )
    if source.get("dataset"):
        return Sample(plugins.load("warpbench.datasets.catalogue:load_dataset")(source["dataset"]))
    sample = plugins.load(source["function"])(np.random.default_rng(seed), **parameters)
    if not isinstance(sample, Sample):
        raise InputError(
            f"{source['function']} must return a warpbench.Sample, not {type(sample).__name__}"
        )
    curves = as_curves(sample)
    if sample.truth and np.shape(sample.truth.warps) != curves.values.shape:
        raise InputError(
            f"{source['function']} must give true warps of shape {curves.values.shape}"
        )
    return Sample(curves, sample.truth)


def checksum(values: Array) -> list[float]:
    """Two weighted sums. Unlike a hash, they survive the last-digit differences between CPUs."""
    rows, columns = (np.cos(np.arange(size) ** 1.5) for size in values.shape)
    return [
        float(np.einsum("ij,ij->", values, values)),
        float(np.einsum("ij,j->i", values, columns) @ rows),
    ]


def write_data(path: str, source: Source) -> None:
    """Store an experiment's data sets as arrays named cell/replicate/field, with a JSON manifest.

    A field that equals that of replicate 0, such as `t`, is stored only there.
    """
    manifest = []
    with replacing(path) as scratch, zipfile.ZipFile(scratch, "w") as archive:

        def store(name: str, array: Array) -> None:
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, array, allow_pickle=False)

        for number, cell in enumerate(cells(source["grid"])):
            entry: dict[str, Any] = {
                "parameters": source["params"] | cell,
                "seeds": [],
                "checksums": [],
            }
            for replicate in range(source["replicates"]):
                sample = draw(source, cell, replicate)
                arrays = _arrays(sample)
                entry["seeds"].append(replicate_seed(source, cell, replicate))
                entry["checksums"].append(checksum(sample.curves.values))
                if replicate == 0:
                    first, size = arrays, sample.curves.values.size * source["replicates"]
                    entry["stored"] = size <= _MOST_STORED and not sample.curves.own_points
                if entry["stored"]:
                    kept = {
                        k: a
                        for k, a in arrays.items()
                        if not replicate or not np.array_equal(a, first.get(k, []))
                    }
                else:
                    kept = {} if replicate else _preview(arrays)
                for name, array in kept.items():
                    store(f"{number}/{replicate}/{name}", array)
            manifest.append(entry)
        store("manifest", np.array(json.dumps({"format": FORMAT, "cells": manifest})))


def _arrays(sample: Sample) -> dict[str, Array]:
    truth = {f.name: getattr(sample.truth, f.name) for f in fields(Truth)} if sample.truth else {}
    known = {name: np.asarray(value) for name, value in truth.items() if value is not None}
    return {"t": sample.curves.t, "values": sample.curves.values, **known}


def _preview(arrays: Mapping[str, Array]) -> dict[str, Array]:
    """For looking at only: in single precision, and without warps where shifts say it all."""
    left_out = {"fine_template", "warps"} if "shifts" in arrays else {"fine_template"}
    return {
        name: array.astype(np.float32) for name, array in arrays.items() if name not in left_out
    }


class StoredData:
    """An experiment's data file, open for reading."""

    def __init__(self, path: str, source: Source) -> None:
        self.path, self.source, self.cells = path, source, cells(source["grid"])
        try:
            self._archive = np.load(path, allow_pickle=False)
            self._manifest = json.loads(str(self._archive["manifest"]))["cells"]
        except (ValueError, KeyError, EOFError, zipfile.BadZipFile) as error:
            raise damaged(path, type(error).__name__) from None

    def sample(self, cell: int, replicate: int) -> Sample:
        """One data set, read or drawn again, and verified against its checksum."""
        entry = self._manifest[cell]
        sample = (
            self._read(cell, replicate)
            if entry["stored"]
            else draw(self.source, self.cells[cell], replicate)
        )
        expected = entry["checksums"][replicate]
        if not np.allclose(
            checksum(sample.curves.values), expected, rtol=1e-8, atol=1e-8 * expected[0] ** 0.5
        ):
            raise damaged(
                self.path, f"cell {cell}, replicate {replicate} does not match its checksum"
            )
        return sample

    def _read(self, cell: int, replicate: int) -> Sample:
        arrays = {}
        for name in ("t", "values", *(f.name for f in fields(Truth))):
            for key in (f"{cell}/{replicate}/{name}", f"{cell}/0/{name}"):
                if name not in arrays and key in self._archive:
                    try:
                        arrays[name] = self._archive[key][()]
                    except (ValueError, EOFError, zipfile.BadZipFile) as error:
                        raise damaged(self.path, error) from None
        curves = Curves(arrays.pop("t"), arrays.pop("values"))
        return Sample(curves, Truth(**arrays) if arrays else None)
