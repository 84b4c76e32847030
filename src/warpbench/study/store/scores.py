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
FIT_KEYS = ["experiment", "scenario", "parameters", "method", "settings", "replicate"]
# Related scenarios, or real data of one field. A scenario that its study puts in none is its own.
FAMILY = "scenario_family"
_COLUMNS = dict.fromkeys(FIT_KEYS, "string") | {"replicate": "int64", "seed": "int64"}
_COLUMNS |= {"metric": "string", "value": "float64", "failure": "string"}


def write_scores(
    path: str,
    fits: Sequence[Mapping[str, Any]],
    planned: int,
    identity: str,
    noted: Mapping[str, Any],
) -> None:
    """Write the rows of all batches, in an order that does not depend on how the fits were batched.

    What is `noted`, such as the study's families, joins the file's provenance.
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
    kept = sorted({tuple(f[key] for key in FIT_KEYS[:-1]): f.get("kept") for f in fits}.items())
    by = sorted({fit["by"] for fit in fits if fit.get("by")})
    made = {"release": __version__, "by": by, "fits": kept, **noted}
    notes = {"format_version": str(FORMAT), "identity": identity, "made": json.dumps(made)}
    schema = pa.schema(_COLUMNS.items(), {f"warpbench_{key}": note for key, note in notes.items()})
    order = [(key, "ascending") for key in (*FIT_KEYS, "metric")]
    with replacing(path) as scratch:
        pq.write_table(pa.Table.from_pylist(rows, schema).sort_by(order), scratch)


def read_scores(path: str) -> pd.DataFrame:
    """The scores, with columns for the `FAMILY`, the scenario's parameters and the method's settings."""
    try:
        table = pq.read_table(path)
        found = int((table.schema.metadata or {})[b"warpbench_format_version"])
    except (pa.ArrowException, KeyError, OSError) as error:
        raise damaged(path, type(error).__name__) from None
    require_format(path, found, FORMAT)
    scores, families = table.to_pandas(), read_provenance(path).get("families", {})
    family_of = {member: name for name, members in families.items() for member in members}
    scores[FAMILY] = scores["scenario"].map(lambda name: family_of.get(name, name))
    for column in ("parameters", "settings"):
        for key, values in spread(scores[column]).items():
            scores[key] = values.where(values.notna(), scores[key]) if key in scores else values
    return scores


def require_format(path: str, found: int, newest: int) -> None:
    """Refuse a file that a later release wrote."""
    if found > newest:
        limit = f"this one reads up to {newest}"
        raise InputError(f"{path} has format {found}, from a newer warpbench; {limit}")


def spread(texts: pd.Series) -> dict[str, pd.Series]:
    """A column for each key in a column of JSON."""
    distinct = texts.unique()
    columns: dict[str, dict[str, Any]] = defaultdict(lambda: dict.fromkeys(distinct, np.nan))
    for text in distinct:
        for key, value in json.loads(text).items():
            columns[key][text] = json.dumps(value) if isinstance(value, list | dict) else value
    return {key: texts.map(values) for key, values in columns.items()}


def family_column(scores: pd.DataFrame) -> pd.Series:
    """Each row's family."""
    return scores[FAMILY if FAMILY in scores else "scenario"]


def select(scores: pd.DataFrame, where: Mapping[str, Any]) -> pd.DataFrame:
    """The rows in which each named column has the given value, or one of the given list.

    None selects the rows that have no value there, such as a method's default among its settings.
    """
    keep = np.ones(len(scores), dtype=bool)
    for key, wanted in where.items():
        values = wanted if isinstance(wanted, list) else [wanted]
        matches = key in scores and scores[key].isin(values).to_numpy()
        if None in values:
            matches = matches | (key not in scores or scores[key].isna().to_numpy())
        keep &= matches
    return scores[keep]


def with_arguments(scores: pd.DataFrame, path: str, keys: Iterable[str]) -> pd.DataFrame:
    """The scores of the file at `path`, with these columns filled from all that the methods were given.

    As they are read, they have only the settings of a method's grid, and none that is fixed or tuned.
    """
    given = {tuple(names): place[-1] for names, place in read_provenance(path)["fits"] if place}
    fits = pd.MultiIndex.from_frame(scores[FIT_KEYS[:-1]])
    texts = {names: json.dumps(given.get(names, {})) for names in fits.unique()}
    columns = spread(pd.Series([texts[names] for names in fits], scores.index, dtype=object))
    filled = {}
    for key in columns.keys() & set(keys):
        own = scores.get(key)
        filled[key] = columns[key] if own is None else own.where(own.notna(), columns[key])
    return scores.assign(**filled)


def absent_methods(path: str, wanted: Iterable[str]) -> list[str]:
    """Those of the `wanted` methods that have no row in a file of scores."""
    present = set(pq.read_table(path, columns=["method"])["method"].unique().to_pylist())
    return [name for name in wanted if name not in present]


def failures(scores: pd.DataFrame) -> pd.DataFrame:
    """How many fits failed, by method, scenario and reason."""
    failed = scores[scores["failure"].notna()].drop_duplicates([*FIT_KEYS, "failure"])
    return failed.groupby(["method", "scenario", "failure"]).size().rename("fits").reset_index()


def require_no_failures(scores: Mapping[str, str]) -> None:
    """Given each study's file of scores, refuse any failed fit."""
    for study, path in scores.items():
        if len(failed := failures(read_scores(path))):
            raise InputError(f"fits failed in the study {study}:\n{failed.to_string(index=False)}")
    print("No fit failed.")


def failure_notices(path: str) -> list[str]:
    """One line for each method with failed fits: how many, and the commonest reason."""
    scores = read_scores(path)
    totals = scores.drop_duplicates(FIT_KEYS)["method"].value_counts()
    failed = scores[scores["failure"].notna()].drop_duplicates(FIT_KEYS)
    return [
        f"{method}: {len(reasons)} of {totals[method]} fits failed in {path}, as with {reasons.mode()[0]!r}"
        for method, reasons in failed.groupby("method")["failure"]
    ]
