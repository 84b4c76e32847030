"""A study's data sets: drawing them, storing them, and getting them back inside a job."""

import json
import zipfile
from collections.abc import Mapping
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from warpbench.core.curves import Curves
from warpbench.core.errors import InputError
from warpbench.core.files import damaged, replacing
from warpbench.core.grids import cells
from warpbench.core.sample import Sample, Truth
from warpbench.datasets import published
from warpbench.datasets.marks import as_held_out, as_marks
from warpbench.external import plugins
from warpbench.external.randomness import seeded_globally
from warpbench.io.coercion import as_curves
from warpbench.numerics.arrays import Array
from warpbench.scenarios.simulation import simulate
from warpbench.study.config.seeds import replicate_seed

FORMAT = 1
# A cell with more values than this keeps only its first replicate, and is drawn again when needed.
_MOST_STORED = 1_000_000
_CURVE_FIELDS = ("t", "values", "names", "observed", "channels", "groups")
_HELD_OUT = "held_out_"
Source = Mapping[str, Any]


def draw(source: Source, cell: Mapping[str, Any], replicate: int | str) -> Sample:
    """One data set."""
    parameters, seed = source["params"] | cell, replicate_seed(source, cell, replicate)
    if source.get("scenario"):
        return simulate(source["scenario"], seed, **parameters)
    if source.get("function"):
        return _generated(source["function"], seed, parameters)
    if source.get("dataset") and source["dataset"] in published():
        dataset = published()[source["dataset"]]
        folder, groups = source["options"]["folder"], source["options"]["groups"]
        records = {"records": groups[parameters.pop("group")]} if groups else {}
        sample = dataset.function(Path(folder or dataset.folder), **records, **parameters)
        return replace(sample, curves=as_curves(sample))
    return _read(source, parameters)


def _read(source: Source, parameters: Mapping[str, Any]) -> Sample:
    """A user's file or a bundled data set. Simulated data do not wait for these imports."""
    from warpbench.datasets.catalogue import load_dataset
    from warpbench.datasets.channels import channel_task
    from warpbench.datasets.mark_files import judged
    from warpbench.io.reading import read_curves

    if source.get("file"):
        sample = Sample(read_curves(source["file"], **parameters))
    elif "fitted_on" in parameters:
        sample = channel_task(source["dataset"], parameters["fitted_on"])
    else:
        sample = Sample(load_dataset(source["dataset"]))
    if any(files := [source.get("marks"), source.get("held_out")]):
        given = judged(sample.curves, *files, **parameters)
        return replace(given, held_out=given.held_out or sample.held_out)
    return sample


def _generated(function: str, seed: int, parameters: Mapping[str, Any]) -> Sample:
    generate = plugins.load(function)
    with seeded_globally(seed):
        sample = generate(np.random.default_rng(seed), **parameters)
    if not isinstance(sample, Sample):
        raise InputError(f"{function} must return a warpbench.Sample, not {type(sample).__name__}")
    curves = as_curves(sample)
    if sample.truth and np.shape(sample.truth.warps) != curves.values.shape[:2]:
        raise InputError(f"{function} must give true warps of shape {curves.values.shape[:2]}")
    marks = None if sample.marks is None else as_marks(sample.marks, curves)
    held_out = None if sample.held_out is None else as_held_out(sample.held_out, curves)
    return Sample(curves, sample.truth, marks, held_out)


def checksum(values: Array) -> list[float]:
    """Two weighted sums. Unlike a hash, they survive the last-digit differences between CPUs."""
    values = values.reshape(len(values), -1)
    rows, columns = (np.cos(np.arange(size) ** 1.5) for size in values.shape)
    energy, weighted = np.einsum("ij,ij->", values, values), np.einsum("ij,j->i", values, columns)
    return [float(energy), float(weighted @ rows)]


def agree(found: list[float], expected: list[float]) -> bool:
    """Whether two checksums are of the same curves."""
    return bool(np.allclose(found, expected, rtol=1e-8, atol=1e-8 * expected[0] ** 0.5))


def write_data(path: str, source: Source, identity: str = "") -> None:
    """Store an experiment's data sets as arrays named cell/replicate/field, with a JSON manifest.

    A field that equals that of replicate 0, such as `t`, is stored only there.
    """
    manifest = []
    with replacing(path) as scratch, zipfile.ZipFile(scratch, "w") as archive:

        def store(name: str, array: Array) -> None:
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, array, allow_pickle=False)

        for number, cell in enumerate(cells(source["grid"])):
            replicates, sample = range(source["replicates"]), draw(source, cell, 0)
            first, checksums = _arrays(sample), [checksum(sample.curves.values)]
            size = sample.curves.values.size * len(replicates)
            stored = size <= _MOST_STORED and not sample.curves.own_points
            for name, array in (first if stored else _preview(first)).items():
                store(f"{number}/0/{name}", array)
            for replicate in replicates[1:] if stored else ():
                sample = draw(source, cell, replicate)
                checksums.append(checksum(sample.curves.values))
                for name, array in (dict.fromkeys(first, np.empty(0)) | _arrays(sample)).items():
                    if not _is_same(array, first.get(name, np.empty(0))):
                        store(f"{number}/{replicate}/{name}", array)
            seeds = [replicate_seed(source, cell, r) for r in replicates]
            entry = {"parameters": source["params"] | cell, "seeds": seeds}
            manifest.append(entry | {"checksums": checksums, "stored": stored})
        whole = {"format": FORMAT, "cells": manifest, "source": source, "identity": identity}
        store("manifest", np.array(json.dumps(whole, default=str)))


def _is_same(array: Array, other: Array) -> bool:
    return array.dtype == other.dtype and np.array_equal(array, other)


def _arrays(sample: Sample) -> dict[str, Array]:
    truth = {f.name: getattr(sample.truth, f.name) for f in fields(Truth)} if sample.truth else {}
    arrays = {name: getattr(sample.curves, name) for name in _CURVE_FIELDS} | truth
    arrays["marks"] = sample.marks
    if labels := sample.curves.labels:
        arrays["labels"] = _as_records(labels)
    if sample.held_out:
        arrays |= {_HELD_OUT + name: getattr(sample.held_out, name) for name in _CURVE_FIELDS}
    return {name: np.asarray(a) for name, a in arrays.items() if a is not None and np.size(a)}


def _as_records(labels: Mapping[str, Any]) -> Array:
    given = map(np.asarray, labels.values())
    columns = [column.astype(str) if column.dtype == object else column for column in given]
    types = [(name, column.dtype) for name, column in zip(labels, columns, strict=True)]
    return np.rec.fromarrays(columns, dtype=types)


def _curves(arrays: dict[str, Any], prefix: str = "") -> Curves:
    """Take one set of curves out of `arrays`. Files of the first release have only t and values."""
    found = {name: arrays.pop(prefix + name) for name in _CURVE_FIELDS if prefix + name in arrays}
    found |= {name: tuple(a.tolist()) for name, a in found.items() if a.dtype.kind == "U"}
    return Curves(**found)


def _preview(arrays: Mapping[str, Array]) -> dict[str, Array]:
    """For looking at only: in single precision, and without warps where shifts say it all."""
    left_out = {"fine_template", "warps"} if "shifts" in arrays else {"fine_template"}
    kept = {name: array for name, array in arrays.items() if name not in left_out}
    return {name: a.astype(np.float32) if a.dtype == float else a for name, a in kept.items()}


class StoredData:
    """An experiment's data file, open for reading."""

    def __init__(self, path: str, source: Source | None = None) -> None:
        self.path = path
        try:
            self._archive = np.load(path, allow_pickle=False)
            manifest = json.loads(str(self._archive["manifest"]))
            self.source, self._manifest = source or manifest["source"], manifest["cells"]
            self.identity: str | None = manifest.get("identity")
            self.cells = cells(self.source["grid"])
        except (ValueError, KeyError, EOFError, zipfile.BadZipFile) as error:
            raise damaged(path, type(error).__name__) from None

    def sample(self, cell: int, replicate: int) -> Sample:
        """One data set, read or drawn again, and verified against its checksum, or else its seed."""
        entry, recipe = self._manifest[cell], (self.source, self.cells[cell], replicate)
        sample = self._read(cell, replicate) if entry["stored"] else draw(*recipe)
        if replicate < len(entry["checksums"]):
            matches = agree(checksum(sample.curves.values), entry["checksums"][replicate])
        else:
            matches = replicate_seed(*recipe) == entry["seeds"][replicate]
        if not matches:
            reason = f"cell {cell}, replicate {replicate} does not match its checksum or seed"
            raise damaged(self.path, reason)
        return sample

    def _read(self, cell: int, replicate: int) -> Sample:
        arrays = {}
        held_out = (_HELD_OUT + name for name in _CURVE_FIELDS)
        for name in (
            *_CURVE_FIELDS,
            *held_out,
            "marks",
            "labels",
            *(f.name for f in fields(Truth)),
        ):
            for key in (f"{cell}/{replicate}/{name}", f"{cell}/0/{name}"):
                if name not in arrays and key in self._archive:
                    try:
                        arrays[name] = self._archive[key][()]
                    except (ValueError, EOFError, zipfile.BadZipFile) as error:
                        raise damaged(self.path, error) from None
        # An empty array says that this replicate lacks a field which replicate 0 has.
        arrays = {name: array for name, array in arrays.items() if np.size(array)}
        curves, marks = _curves(arrays), arrays.pop("marks", None)
        if (labels := arrays.pop("labels", None)) is not None:
            curves = replace(curves, labels={name: labels[name] for name in labels.dtype.names})
        signals = _curves(arrays, _HELD_OUT) if _HELD_OUT + "t" in arrays else None
        return Sample(curves, Truth(**arrays) if arrays else None, marks, signals)
