"""A study's results in a researcher's hands: the scores as a frame, and the way back to each fit."""

import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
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
from warpbench.study.store.files import Store, part_name
from warpbench.study.store.provenance import read_provenance
from warpbench.study.store.scores import FIT_KEYS, read_scores, select, spread


class Results:
    """The scores of one study, from `load_results`.

    Attributes:
        path: The file of scores.
        release: The version of warpbench that wrote it.
    """

    def __init__(self, path: Path) -> None:
        self.path, self._rows, making = path, read_scores(str(path)), read_provenance(str(path))
        self.release: str = making["release"]
        self._kept = {tuple(names): place for names, place in making["fits"]}

    def __repr__(self) -> str:
        return f"Results({len(self.scores):,} fits in {self.path}, by warpbench {self.release})"

    @cached_property
    def scores(self) -> pd.DataFrame:
        """A row for each fit: its keys and seed, the data's parameters, the method's settings, the metrics.

        A setting whose name is taken gets the prefix "method_", and such a parameter "data_".
        `failure` says why scores are missing.
        """
        fits = self._rows.groupby([*FIT_KEYS, "seed"], as_index=False)["failure"].first()
        # Scores by curve would be a column for each subject.
        rows = self._rows[~self._rows["metric"].str.endswith("]")]
        values = rows.pivot(index=FIT_KEYS, columns="metric", values="value")
        frame, taken = fits.drop(columns="failure"), {*fits, *values}
        names = zip(*(fits[key] for key in FIT_KEYS[:-1]), strict=True)
        settings = pd.Series([self._arguments(key) for key in names], dtype=object)
        for prefix, texts in (("data_", fits["parameters"]), ("method_", settings)):
            for name, column in spread(texts).items():
                given = column.notna()
                if name in taken or (name in frame and (frame[name] != column)[given].any()):
                    frame[prefix + name] = column
                elif name not in frame:
                    frame[name] = column
        return frame.join(values, on=FIT_KEYS).assign(failure=fits["failure"])

    def worst(self, method: str, metric: str, k: int = 5) -> pd.DataFrame:
        """The `k` rows of `scores` in which a method is furthest from the metric's ideal, worst first."""
        self._require([method], metric)
        rows = self.scores[self.scores["method"] == method]
        return rows.loc[shortfall(metric, rows[metric].dropna()).nlargest(k).index]

    def fit(self, row: pd.Series | pd.DataFrame | Mapping[str, Any]) -> tuple[Registration, Sample]:
        """The fit behind a row of `scores`, and its data. Posterior draws and modes are not kept.

        Data that were too large to store are drawn again, by the study's own scenario.
        """
        if isinstance(row, pd.DataFrame):
            if len(row) != 1:
                raise InputError(f"give one row, as with .iloc[0], and not {len(row)}")
            row = row.iloc[0]
        if missing := [key for key in FIT_KEYS if not hasattr(row, "keys") or key not in row]:
            raise InputError(f"give a whole row of `scores`; this one has no {missing[0]!r}")
        if not (place := self._kept.get(tuple(row[key] for key in FIT_KEYS[:-1]))):
            why = (
                "that row is not theirs" if self._kept else f"warpbench {self.release} kept no fits"
            )
            raise InputError(f"{self.path} does not lead to this fit: {why}")
        (version, family, cell, _), folder = place, self.path.parent
        whole = folder / "fits" / row["method"] / version
        part = whole / part_name(int(row["replicate"]))
        store = Store(part if part.is_dir() else whole)  # Release 0.2.0 kept all in one folder.
        entry = store.entries.get(f"{family}/{int(row['replicate'])}", {})
        own = select(self._rows, {key: row[key] for key in FIT_KEYS})
        if len(own) and own["failure"].notna().all():
            raise InputError(f"this fit failed: {own['failure'].iloc[0]}")
        data, packed = folder / "data" / f"{row['experiment']}.npz", store.packed(entry)
        if "scores" not in entry or ("place" in entry and not packed):
            advice = "run snakemake with --forcerun fit"
            raise InputError(f"{store.folder} is gone or damaged; {advice}")
        if not data.is_file():
            raise InputError(f"{data} is gone; ask snakemake for that file, which refits nothing")
        try:
            sample = StoredData(str(data)).sample(cell, int(row["replicate"]))
            found = checksum(sample.curves.values)
        except IndexError:
            found = [np.nan]
        if not agree(found, entry["curves"]):
            advice = "run snakemake with --forcerun simulate"
            raise InputError(f"{data} no longer gives the curves of this fit; {advice}")
        return replace(packing.unpack(packed, sample).whole(), method=row["method"]), sample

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
        """One method's error over that of each other, on the data sets that both have scores for.

        Args:
            by: Columns, such as "scenario", within whose values to compare.
            where: A value or a list for some columns, which picks the fits.
            precision: The wanted half-width of the interval, as a share of the ratio.

        Returns:
            For each method `against`: the geometric mean `ratio`, which is below 1 if `method` is
            better; its 95% interval from `low` to `high`; `p`, and `p_holm`, which allows for the
            number of rows; the `replicates_needed` in each cell for `precision`; the ratio's `se`;
            and the numbers of pairs and of `failed` fits.
        """
        others, by = ([x] if isinstance(x, str) else list(x) for x in (others, by))
        self._require([method, *others], metric)
        if method in others or not others or not precision > 0:
            raise InputError(
                "a contrast needs other methods than the first, and a positive precision"
            )
        if strays := [key for key in (*by, *(where or {})) if key not in self.scores]:
            raise unknown("column", strays[0], self.scores)
        rows = select(self.scores, {"method": [method, *others]})
        for key, wanted in (where or {}).items():
            chosen = rows[key].isin(wanted if pd.api.types.is_list_like(wanted) else [wanted])
            if not chosen.any():
                raise InputError(f"no fit of these methods has {key} = {wanted!r}")
            rows = rows[chosen | lacks(rows, key)]
        failure = rows["failure"].where(rows[metric].isna())
        rows = rows.assign(metric=metric, value=rows[metric], failure=failure)
        return contrasts(rows, method, others, by, precision)

    def _require(self, methods: Sequence[str], metric: str) -> None:
        for kind, names in (("method", methods), ("metric", [metric])):
            known = [name for name in self._rows[kind].unique() if not name.endswith("]")]
            if strays := [name for name in names if name not in known]:
                raise unknown(kind, strays[0], known)

    def _arguments(self, names: tuple[str, ...]) -> str:
        """All that the method was passed, as JSON. Earlier releases noted only its grid and its tuning."""
        experiment, _, parameters, method, settings = names
        if place := self._kept.get(names):
            return json.dumps(place[-1])
        tuned = self._tuned.get((experiment, method, parameters), {})
        return json.dumps(tuned | json.loads(settings))

    @cached_property
    def _tuned(self) -> dict[tuple[str, str, str], dict[str, Any]]:
        # A copy that was set aside lies beside a later run's tuning.
        files = self.path.parent.glob("tuned/*/*.json") if self.path.stem == "scores" else ()
        return {
            (file.parent.name, file.stem, canonical(cell["parameters"])): cell["best"]
            for file in files
            for cell in read_json(str(file))
        }


def load_results(path: str | os.PathLike[str]) -> Results:
    """Open a study's folder of results, or its scores.parquet, from this release or an earlier one."""
    file = Path(path, "scores.parquet") if Path(path).is_dir() else Path(path)
    if not file.is_file():
        studies = sorted(str(found.parent) for found in Path(path).glob("*/scores.parquet"))
        hint = f"; name one study, such as {studies[0]}" if studies else ""
        raise InputError(f"there is no {file}{hint}")
    return Results(file)
