"""A study's tables in long form: ours beside the published values."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from warpbench.core.files import write_text
from warpbench.io.writing import spreadsheet_text
from warpbench.report import latex, layout
from warpbench.report.published import with_published
from warpbench.study.analysis import ranking
from warpbench.study.analysis.claims import judge_all
from warpbench.study.analysis.contrasts import MEASURES, contrasts
from warpbench.study.analysis.harm import harm
from warpbench.study.analysis.means import summarise
from warpbench.study.analysis.rates import slopes
from warpbench.study.analysis.sensitivity import sensitivity
from warpbench.study.analysis.subjects import rank_on_subjects, with_subjects
from warpbench.study.config.displays import TableSpec
from warpbench.study.config.model import Study
from warpbench.study.store.scores import read_scores, select, with_arguments


def long_form(table: TableSpec, study: Study, scores: pd.DataFrame) -> pd.DataFrame:
    """The key columns, then metric, published, ours, se, n and failed."""
    keys = [*table.rows, *table.columns]
    experiments = {"experiment": table.experiments} if table.experiments else {}
    rows = select(scores, table.where | experiments)
    rows = ranking.noisy_cells(rows) if table.noisy else rows
    rows = with_subjects(rows) if table.kind == "subjects" else rows
    rows = rows.assign(metric=rows["metric"].replace(table.rename))
    methods = (m for experiment in study.experiments.values() for m in experiment.methods)
    rows = rows[rows["metric"].isin(table.metrics)]
    rows = _sorted(rows, {"experiment": study.experiments, "method": methods})
    rows = _labelled(rows, study, keys)
    within = [key for key in keys if key != "method"]
    if table.kind == "ranks":
        long = ranking.rank_methods(rows, within)
    elif table.kind == "overall":
        long = ranking.rank_overall(rows)
    elif table.kind == "fields":
        long = ranking.rank_fields(ranking.first_metric(rows, table.metrics))
    elif table.kind == "harm":
        long = harm(ranking.first_metric(rows, table.metrics), scores, keys)
    elif table.kind == "sensitivity":
        long = _melted(sensitivity(ranking.first_metric(rows, table.metrics), keys), keys)
    elif table.kind == "slopes":
        long = _melted(slopes(ranking.first_metric(rows, table.metrics), keys, table.along), keys)
    elif table.of:
        long = _contrast(rows, table.of, within, table.precision)
    elif table.kind == "subjects":
        long = rank_on_subjects(rows, within)
    else:
        long = summarise(rows, [*keys, "metric"])
    metrics = table.metrics if table.kind == "means" else table.shown or []
    long = with_published(table, _sorted(long, dict.fromkeys(keys) | {"metric": metrics}))
    return long[[*keys, "metric", "published", "ours", "se", "n", "failed"]]


def _contrast(rows: pd.DataFrame, method: str, within: list[str], precision: float) -> pd.DataFrame:
    others = [name for name in rows["method"].unique() if name != method]
    wide = contrasts(rows, method, others, within, precision).rename(columns={"against": "method"})
    long = wide.melt([*within, "method", "se", "n", "failed"], MEASURES, "metric", "ours")
    return long.assign(se=long["se"].where(long["metric"] == "ratio"))


def _melted(wide: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """A row for each figure of a table that has a column for each."""
    long = wide.melt([*keys, "n", "failed"], var_name="metric", value_name="ours")
    return long.dropna(subset="ours").assign(se=np.nan)


def _sorted(rows: pd.DataFrame, orders: Mapping[str, Iterable[Any] | None]) -> pd.DataFrame:
    """By each column in its given order. Without one, numbers ascend and names come as they appear."""

    def places(column: pd.Series) -> pd.Series:
        if (order := orders[column.name]) is None and pd.api.types.is_numeric_dtype(column):
            return column
        names = dict.fromkeys(column.dropna() if order is None else order)
        return column.map({name: k for k, name in enumerate(names)})

    return rows.sort_values(list(orders), key=places, kind="stable")


def _labelled(rows: pd.DataFrame, study: Study, keys: Sequence[str]) -> pd.DataFrame:
    """Fill key columns from the methods' `labels`."""
    labels = {name: study.method(name).labels for name in rows["method"].unique()}
    columns = {}
    for key in keys:
        given = rows["method"].map({name: own.get(key) for name, own in labels.items()})
        columns[key] = given.astype(object).where(given.notna(), rows.get(key, np.nan))
    return rows.assign(**columns).infer_objects()


def write_csv(path: str, frame: pd.DataFrame) -> None:
    """Write a table in which no text can act as a formula, and whole numbers have no decimals."""
    safe = frame.map(lambda value: spreadsheet_text(value) if isinstance(value, str) else value)
    write_text(path, safe.to_csv(index=False, float_format="%.8g", lineterminator="\n"))


def write_table(
    name: str, study: Study, scores: str, outputs: Sequence[str], origin: str | None = None
) -> None:
    """Write one of a study's tables, as CSV and as LaTeX. An `origin` labels scores of another run."""
    table = study.tables[name]
    rows = with_arguments(read_scores(scores), scores, [*table.rows, *table.columns, *table.where])
    long = long_form(table, study, rows)
    long = long.assign(origin=origin) if origin else long
    write_csv(outputs[0], long)
    panels, notes = layout.panels(table, long, study.names), layout.notes(table, long)
    write_text(outputs[1], latex.render(table, notes, panels))


def write_claims(
    path: str,
    studies: Mapping[str, Study],
    scores: Mapping[str, str],
    origins: Mapping[str, str] | None = None,
) -> None:
    """Write the verdicts, given each study's file of scores, and the `origins` of any of another run."""
    claims = judge_all(studies, {name: read_scores(file) for name, file in scores.items()})
    write_csv(path, claims.assign(origin=claims["paper"].map(origins)) if origins else claims)
