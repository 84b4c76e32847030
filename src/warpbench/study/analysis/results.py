"""A study's results in a researcher's hands: the scores as a frame, and the way back to each fit."""

import json
import os
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from warpbench.core.errors import InputError, unknown
from warpbench.core.files import read_json
from warpbench.core.grids import canonical
from warpbench.core.sample import Sample
from warpbench.metrics import shortfall
from warpbench.registration.result import Registration
from warpbench.study.analysis.contrasts import contrasts, lacks
from warpbench.study.run.datasets import StoredData, agree, checksum
from warpbench.study.store import packing
from warpbench.study.store.files import Entry, Store, part_name
from warpbench.study.store.provenance import read_provenance
from warpbench.study.store.scores import FIT_KEYS, SETUP_KEYS, json_columns, read_scores, select


class _Place(NamedTuple):
    """Where the replicates of one fit are kept, as the file of scores notes it.

    Attributes:
        version: The hash of the method's code, which names its folder in the store.
        family: The hash `Trial.family`. With a replicate's number, it is a fit's key in the store.
        cell: The number of the data's cell in the experiment's grid.
        arguments: All that the method was passed.
    """

    version: str
    family: str
    cell: int
    arguments: dict[str, Any]


class Results:
    """The scores of one study, from `load_results`.

    Attributes:
        path: The file of scores.
        release: The version of warpbench that wrote it.

    Examples:
        >>> import warpbench as wb
        >>> results = wb.load_results("results/benchmark")
        >>> results.path.name
        'scores.parquet'
        >>> medians = results.scores.groupby("method")["warp_rmse"].median()
        >>> list(medians.index)
        ['mine', 'none']
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        # One row for each fit and metric.
        self._rows = read_scores(str(path))
        provenance = read_provenance(str(path))
        self.release: str = provenance["release"]
        # By the values of `SETUP_KEYS`.
        self._places = {
            tuple(setup): _Place(*place) if place else None for setup, place in provenance["fits"]
        }

    def __repr__(self) -> str:
        return f"Results({len(self.scores):,} fits in {self.path}, by warpbench {self.release})"

    @cached_property
    def scores(self) -> pd.DataFrame:
        """A row for each fit: its keys and seed, the data's parameters, the method's settings, the metrics.

        A setting whose name is taken gets the prefix "method_", and such a parameter "data_".
        `failure` says why scores are missing.
        """
        fits = self._rows.groupby([*FIT_KEYS, "seed"], as_index=False)["failure"].first()
        # Scores by curve, such as "mark_error[patient 7]", would be a column for each subject.
        rows = self._rows[~self._rows["metric"].str.endswith("]")]
        values = rows.pivot(index=FIT_KEYS, columns="metric", values="value")
        setups = fits[SETUP_KEYS].itertuples(index=False, name=None)
        arguments = pd.Series([self._arguments(setup) for setup in setups], dtype=object)

        frame = fits.drop(columns="failure")
        reserved = {*fits.columns, *values.columns}
        _add_columns(frame, json_columns(fits["parameters"]), reserved, prefix="data_")
        _add_columns(frame, json_columns(arguments), reserved, prefix="method_")
        return frame.join(values, on=FIT_KEYS).assign(failure=fits["failure"])

    def worst(self, method: str, metric: str, k: int = 5) -> pd.DataFrame:
        """Find the fits in which a method is furthest from a metric's ideal.

        Args:
            method: The method's name in the study.
            metric: One of the study's metrics.
            k: How many fits to return at most.

        Returns:
            Rows of `scores`, the worst first. Fits without that score are left out.

        Raises:
            InputError: If the study has no such method or metric.

        Examples:
            >>> import warpbench as wb
            >>> results = wb.load_results("results/benchmark")
            >>> rows = results.worst("mine", "warp_rmse", k=2)
            >>> len(rows), rows["warp_rmse"].is_monotonic_decreasing
            (2, True)
        """
        self._require_scored([method], metric)
        rows = self.scores[self.scores["method"] == method]
        distances = shortfall(metric, rows[metric].dropna())
        return rows.loc[distances.nlargest(k).index]

    def fit(self, row: pd.Series | pd.DataFrame | Mapping[str, Any]) -> tuple[Registration, Sample]:
        """Read the fit behind a row of `scores`, and its data.

        No method runs, so a sampler's draws and modes are missing. Data that were too large to store
        are drawn again, by the study's own scenario.

        Args:
            row: A whole row of `scores`, or a frame of one such row.

        Returns:
            The fit, and the sample that it was fitted to, with any truth.

        Raises:
            InputError: If the row is not one of these scores, its fit failed or was not kept, or the
                study's files are gone or damaged.

        Examples:
            >>> import warpbench as wb
            >>> results = wb.load_results("results/benchmark")
            >>> row = results.worst("mine", "warp_rmse").iloc[0]
            >>> fit, sample = results.fit(row)
            >>> fit.method
            'mine'
            >>> fit.warps.shape == sample.truth.warps.shape
            True
        """
        keys = _fit_keys(row)
        place = self._places.get(tuple(keys[key] for key in SETUP_KEYS))
        if place is None:
            kept_none = f"warpbench {self.release} kept no fits"
            why = "that row is not theirs" if self._places else kept_none
            raise InputError(f"{self.path} does not lead to this fit: {why}")
        failures = select(self._rows, keys)["failure"]
        if len(failures) and failures.notna().all():
            raise InputError(f"this fit failed: {failures.iloc[0]}")

        replicate = int(keys["replicate"])
        entry, packed = self._stored_fit(keys["method"], place, replicate)
        sample = self._fitted_sample(keys["experiment"], place.cell, replicate, entry)
        fit = packing.unpack(packed, sample).whole()
        return replace(fit, method=keys["method"]), sample

    def contrast(
        self,
        method: str,
        others: str | Sequence[str],
        metric: str,
        *,
        by: str | Sequence[str] = (),
        where: Mapping[str, Any] | None = None,
        precision: float = 0.05,
    ) -> pd.DataFrame:
        """Compare one method's error with that of others, on the data sets that both have scores for.

        Args:
            method: The method whose error is the numerator of each ratio.
            others: The method, or the methods, to compare it with.
            metric: The score to compare. The error is its distance from the metric's ideal.
            by: Columns, such as "scenario", within whose values to compare.
            where: A value or a list for some columns, which picks the fits.
            precision: The wanted half-width of the interval, as a share of the ratio.

        Returns:
            A row for each other method, named in `against`, at each combination of `by`. `ratio` is the
            geometric mean of the ratios of errors, and is below 1 if `method` is better. `low` and `high`
            are its 95% interval, and `se` is its standard error. `p` is from the paired t-test of the
            logarithms, and `p_holm` allows for the number of rows. `replicates_needed` is the number in
            each cell that would give the `precision`. `n` counts the pairs, and `failed` the failed fits.

        Raises:
            InputError: If a method, the metric or a column is unknown, `others` is empty or holds
                `method`, `precision` is not positive, `where` picks no fit, or errors are negative.

        Examples:
            >>> import warpbench as wb
            >>> results = wb.load_results("results/benchmark")
            >>> table = results.contrast("mine", "none", "warp_rmse")
            >>> table[["against", "n", "failed"]]
              against  n  failed
            0    none  3       0
            >>> bool(table.loc[0, "ratio"] < 1)
            True
        """
        others = _as_list(others)
        by = _as_list(by)
        where = where or {}
        self._require_scored([method, *others], metric)
        if method in others or not others or not precision > 0:
            raise InputError(
                "a contrast needs other methods than the first, and a positive precision"
            )
        _require_known("column", [*by, *where], self.scores.columns)
        rows = select(self.scores, {"method": [method, *others]})
        for key, wanted in where.items():
            rows = _rows_with(rows, key, wanted)
        # A fit may have failed in another metric, and yet have this score.
        failure = rows["failure"].where(rows[metric].isna())
        rows = rows.assign(metric=metric, value=rows[metric], failure=failure)
        return contrasts(rows, method, others, by, precision)

    def _require_scored(self, methods: Sequence[str], metric: str) -> None:
        _require_known("method", methods, list(self._rows["method"].unique()))
        metrics = [name for name in self._rows["metric"].unique() if not name.endswith("]")]
        _require_known("metric", [metric], metrics)

    def _stored_fit(
        self, method: str, location: _Place, replicate: int
    ) -> tuple[Entry, bytes | None]:
        """A fit's entry in the store, and its bytes. Those are None if the fit is the true warps."""
        version_folder = self.path.parent / "fits" / method / location.version
        part = version_folder / part_name(replicate)
        # Release 0.2.0 kept all the replicates in one folder.
        store = Store(part if part.is_dir() else version_folder)
        entry = store.entries.get(f"{location.family}/{replicate}", {})
        packed = store.packed(entry)
        # An entry's "place" is the position of its bytes in a file, so one that has it must have bytes.
        if "scores" not in entry or ("place" in entry and not packed):
            advice = "run snakemake with --forcerun fit"
            raise InputError(f"{store.folder} is gone or damaged; {advice}")
        return entry, packed

    def _fitted_sample(self, experiment: str, cell: int, replicate: int, entry: Entry) -> Sample:
        """A data set, checked against the curves for which the fit in `entry` was made."""
        file = self.path.parent / "data" / f"{experiment}.npz"
        if not file.is_file():
            raise InputError(f"{file} is gone; ask snakemake for that file, which refits nothing")
        with suppress(IndexError):  # The file may have fewer cells or replicates than it had.
            sample = StoredData(str(file)).sample(cell, replicate)
            if agree(checksum(sample.curves.values), entry["curves"]):
                return sample
        advice = "run snakemake with --forcerun simulate"
        raise InputError(f"{file} no longer gives the curves of this fit; {advice}")

    def _arguments(self, setup: tuple[str, ...]) -> str:
        """A method's arguments as JSON. If the file does not note them, its grid's and tuned settings."""
        place = self._places.get(setup)
        if place:
            return json.dumps(place.arguments)
        experiment, _, parameters, method, settings = setup
        tuned = self._tuned.get((experiment, method, parameters), {})
        return json.dumps(tuned | json.loads(settings))

    @cached_property
    def _tuned(self) -> dict[tuple[str, str, str], dict[str, Any]]:
        """The settings that tuning chose, by experiment, method and the data's parameters."""
        # Under another name the scores are an earlier release's, and the tuning beside them is not theirs.
        if self.path.stem != "scores":
            return {}
        chosen = {}
        for file in self.path.parent.glob("tuned/*/*.json"):
            experiment = file.parent.name
            method = file.stem
            for cell in read_json(str(file)):
                chosen[experiment, method, canonical(cell["parameters"])] = cell["best"]
        return chosen


def load_results(path: str | os.PathLike[str]) -> Results:
    """Open the results of a study, from this release or an earlier one.

    Args:
        path: A study's folder of results, such as "results/benchmark", or its file of scores.

    Returns:
        The study's scores, with methods that compare them and that lead back to each fit.

    Raises:
        InputError: If there is no such file, it is damaged, or a newer warpbench wrote it.

    Examples:
        These are the results of a small study of the methods `mine` and `none`.

        >>> import warpbench as wb
        >>> results = wb.load_results("results/benchmark")
        >>> results.scores["method"].value_counts().to_dict()
        {'mine': 3, 'none': 3}
    """
    file = Path(path, "scores.parquet") if Path(path).is_dir() else Path(path)
    if not file.is_file():
        studies = sorted(str(found.parent) for found in Path(path).glob("*/scores.parquet"))
        hint = f"; name one study, such as {studies[0]}" if studies else ""
        raise InputError(f"there is no {file}{hint}")
    return Results(file)


def _add_columns(
    frame: pd.DataFrame, columns: Mapping[str, pd.Series], reserved: Collection[str], prefix: str
) -> None:
    """Add each column under its name, or with the `prefix` if that name is reserved or has other values."""
    for name, column in columns.items():
        if name in reserved:
            frame[prefix + name] = column
        elif name not in frame:
            frame[name] = column
        elif (frame[name] != column)[column.notna()].any():
            frame[prefix + name] = column


def _fit_keys(row: pd.Series | pd.DataFrame | Mapping[str, Any]) -> dict[str, Any]:
    """The values of `FIT_KEYS` in what a user gave as a row."""
    if isinstance(row, pd.DataFrame):
        if len(row) != 1:
            raise InputError(f"give one row, as with .iloc[0], and not {len(row)}")
        row = row.iloc[0]
    for key in FIT_KEYS:
        if not hasattr(row, "keys") or key not in row:
            raise InputError(f"give a whole row of `scores`; this one has no {key!r}")
    return {key: row[key] for key in FIT_KEYS}


def _rows_with(rows: pd.DataFrame, key: str, wanted: Any) -> pd.DataFrame:
    """The rows with a `wanted` value of `key`, and all those of the methods that lack that setting."""
    values = wanted if pd.api.types.is_list_like(wanted) else [wanted]
    is_chosen = rows[key].isin(values)
    if not is_chosen.any():
        raise InputError(f"no fit of these methods has {key} = {wanted!r}")
    return rows[is_chosen | lacks(rows, key)]


def _as_list(names: str | Sequence[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def _require_known(kind: str, names: Iterable[str], known: Collection[str]) -> None:
    for name in names:
        if name not in known:
            raise unknown(kind, name, known)
