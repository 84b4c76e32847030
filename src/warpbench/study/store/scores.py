"""scores.parquet: one row for each scenario, parameters, method, replicate and metric."""

import json
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from warpbench import __version__
from warpbench.core.errors import InputError
from warpbench.core.files import damaged, replacing
from warpbench.study.store.provenance import read_provenance

FORMAT = 1
# The replicates of one fit share these columns.
SETUP_KEYS = ["experiment", "scenario", "parameters", "method", "settings"]
FIT_KEYS = [*SETUP_KEYS, "replicate"]
# The column that names a group of related scenarios, or of real data from one field. A scenario that
# its study puts in no family is a family by itself.
FAMILY = "scenario_family"
_COLUMN_TYPES = {
    **dict.fromkeys(SETUP_KEYS, "string"),
    "replicate": "int64",
    "seed": "int64",
    "metric": "string",
    "value": "float64",
    "failure": "string",
}


def write_scores(
    path: str,
    fits: Sequence[Mapping[str, Any]],
    planned: int,
    identity: str,
    noted: Mapping[str, Any],
) -> None:
    """Write the rows of all batches, in an order that does not depend on how the fits were batched.

    There must be exactly the `planned` number of fits, each once. What is `noted`, such as the study's
    families, joins the file's provenance.
    """
    distinct = len({tuple(fit[key] for key in FIT_KEYS) for fit in fits})
    if not planned == len(fits) == distinct:
        raise InputError(
            f"{path} should hold {planned} fits, but its batches hold {len(fits)}, "
            f"of which {distinct} are distinct"
        )
    rows = [
        {**fit, "metric": metric, "value": value, "failure": fit["failures"].get(metric)}
        for fit in fits
        for metric, value in fit["scores"].items()
    ]
    metadata = {
        "warpbench_format_version": str(FORMAT),
        "warpbench_identity": identity,
        "warpbench_made": json.dumps({**_provenance(fits), **noted}),
    }
    schema = pa.schema(_COLUMN_TYPES.items(), metadata)
    order = [(key, "ascending") for key in (*FIT_KEYS, "metric")]
    with replacing(path) as scratch:
        pq.write_table(pa.Table.from_pylist(rows, schema).sort_by(order), scratch)


def _provenance(fits: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """What made the fits and where they are kept. `read_provenance` describes the keys."""
    places = {}
    for fit in fits:
        setup = tuple(fit[key] for key in SETUP_KEYS)
        places[setup] = fit.get("kept")
    versions = {fit["by"] for fit in fits if fit.get("by")}
    return {"release": __version__, "by": sorted(versions), "fits": sorted(places.items())}


def read_scores(path: str) -> pd.DataFrame:
    """The scores, with columns for the `FAMILY`, the scenario's parameters and the method's settings."""
    try:
        table = pq.read_table(path)
        metadata = table.schema.metadata or {}
        file_format = int(metadata[b"warpbench_format_version"])
    except (pa.ArrowException, KeyError, OSError) as error:
        raise damaged(path, type(error).__name__) from None
    require_format(path, file_format, FORMAT)
    scores = table.to_pandas()
    families = read_provenance(path).get("families", {})
    family_of = {member: name for name, members in families.items() for member in members}
    scores[FAMILY] = scores["scenario"].map(lambda name: family_of.get(name, name))
    for json_column in ("parameters", "settings"):
        for key, values in json_columns(scores[json_column]).items():
            if key in scores:  # Rows without a value for this key keep the one that they have.
                values = values.where(values.notna(), scores[key])
            scores[key] = values
    return scores


def require_format(path: str, found: int, newest: int) -> None:
    """Refuse a file that a later release wrote."""
    if found > newest:
        limit = f"this one reads up to {newest}"
        raise InputError(f"{path} has format {found}, from a newer warpbench; {limit}")


def json_columns(texts: pd.Series) -> dict[str, pd.Series]:
    """A column for each key in a column of JSON objects. Lists and mappings stay JSON text."""
    distinct = texts.unique()
    # For each key, its value in each distinct text.
    values: dict[str, dict[str, Any]] = defaultdict(lambda: dict.fromkeys(distinct, np.nan))
    for text in distinct:
        for key, value in json.loads(text).items():
            values[key][text] = json.dumps(value) if isinstance(value, list | dict) else value
    return {key: texts.map(by_text) for key, by_text in values.items()}


def family_column(scores: pd.DataFrame) -> pd.Series:
    """Each row's family of scenarios. In rows without that column, each scenario is a family by itself."""
    return scores[FAMILY if FAMILY in scores else "scenario"]


def select(scores: pd.DataFrame, where: Mapping[str, Any]) -> pd.DataFrame:
    """The rows in which each named column has the given value, or one of the given list.

    None selects the rows that have no value there, such as a method's default among its settings.
    """
    keep = np.ones(len(scores), dtype=bool)
    for key, wanted in where.items():
        values = wanted if isinstance(wanted, list) else [wanted]
        if key in scores:
            matches = scores[key].isin(values).to_numpy()
            if None in values:
                matches = matches | scores[key].isna().to_numpy()
            keep &= matches
        elif None not in values:
            keep[:] = False
    return scores[keep]


def with_arguments(scores: pd.DataFrame, path: str, keys: Iterable[str]) -> pd.DataFrame:
    """The `scores` of the file at `path`, with the columns `keys` filled in from the methods' arguments.

    `read_scores` gives only the settings of a method's grid, and none that is fixed or tuned.
    """
    arguments = {}
    for setup, kept in read_provenance(path)["fits"]:
        if kept:
            arguments[tuple(setup)] = kept[-1]  # `read_provenance` describes the items.
    setups = pd.MultiIndex.from_frame(scores[SETUP_KEYS])
    as_json = {setup: json.dumps(arguments.get(setup, {})) for setup in setups.unique()}
    texts = pd.Series([as_json[setup] for setup in setups], scores.index, dtype=object)
    columns = json_columns(texts)
    filled = {}
    for key in columns.keys() & set(keys):
        if key in scores:
            filled[key] = scores[key].where(scores[key].notna(), columns[key])
        else:
            filled[key] = columns[key]
    return scores.assign(**filled)


def absent_methods(path: str, wanted: Iterable[str]) -> list[str]:
    """Those of the `wanted` methods that have no row in a file of scores."""
    methods = pq.read_table(path, columns=["method"])["method"]
    present = set(methods.unique().to_pylist())
    return [name for name in wanted if name not in present]


def failures(scores: pd.DataFrame) -> pd.DataFrame:
    """How many fits failed, by method, scenario and reason."""
    failed = scores[scores["failure"].notna()].drop_duplicates([*FIT_KEYS, "failure"])
    return failed.groupby(["method", "scenario", "failure"]).size().rename("fits").reset_index()


def require_no_failures(scores: Mapping[str, str]) -> None:
    """Given each study's file of scores, refuse any failed fit."""
    for study, path in scores.items():
        failed = failures(read_scores(path))
        if len(failed):
            raise InputError(f"fits failed in the study {study}:\n{failed.to_string(index=False)}")
    print("No fit failed.")


def failure_notices(path: str) -> list[str]:
    """One line for each method with failed fits: how many, and the commonest reason."""
    scores = read_scores(path)
    totals = scores.drop_duplicates(FIT_KEYS)["method"].value_counts()
    failed = scores[scores["failure"].notna()].drop_duplicates(FIT_KEYS)
    notices = []
    for method, reasons in failed.groupby("method")["failure"]:
        count = f"{len(reasons)} of {totals[method]}"
        commonest = reasons.mode()[0]
        notices.append(f"{method}: {count} fits failed in {path}, as with {commonest!r}")
    return notices
