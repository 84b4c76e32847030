"""A study's tables in long form: our results beside the published values."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from warpbench.core.files import write_text
from warpbench.io.writing import spreadsheet_text
from warpbench.report import latex, layout
from warpbench.report.published import with_published
from warpbench.report.study_order import methods_in_order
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
    """A table with one row for each of its cells.

    Returns:
        A column for each key of the table's rows and columns, and then `metric`, `published`, `ours`
        (our estimate), `se` (its standard error), `n` and `failed` (counts of fits).
    """
    keys = [*table.rows, *table.columns]
    rows = _with_method_labels(_selected_scores(table, study, scores), study, keys)
    long = _estimates(table, rows, scores, keys)
    metrics = table.metrics if table.kind == "means" else table.shown or []
    long = _sorted(long, dict.fromkeys(keys) | {"metric": metrics})
    long = with_published(table, long)
    return long[[*keys, "metric", "published", "ours", "se", "n", "failed"]]


def _selected_scores(table: TableSpec, study: Study, scores: pd.DataFrame) -> pd.DataFrame:
    """The scores that a table is made from, under its names for the metrics and in the study's order."""
    where = dict(table.where)
    if table.experiments:
        where["experiment"] = table.experiments
    rows = select(scores, where)
    if table.noisy:
        rows = ranking.noisy_cells(rows)
    if table.kind == "subjects":
        rows = with_subjects(rows)
    rows = rows.assign(metric=rows["metric"].replace(table.rename))
    rows = rows[rows["metric"].isin(table.metrics)]
    return _sorted(rows, {"experiment": study.experiments, "method": methods_in_order(study)})


def _estimates(
    table: TableSpec, rows: pd.DataFrame, all_scores: pd.DataFrame, keys: list[str]
) -> pd.DataFrame:
    """The analysis of the selected `rows` that the table's kind asks for, in long form."""
    # Methods are compared within each combination of the other keys.
    within = [key for key in keys if key != "method"]
    match table.kind:
        case "ranks":
            return ranking.rank_methods(rows, within)
        case "overall":
            return ranking.rank_overall(rows)
        case "subjects":
            return rank_on_subjects(rows, within)
        case "contrast":
            assert table.of
            return _contrast(rows, table.of, within, table.precision)
        case "fields":
            errors = ranking.first_metric(rows, table.metrics)
            return ranking.rank_fields(errors)
        case "harm":
            errors = ranking.first_metric(rows, table.metrics)
            return harm(errors, all_scores, keys)
        case "sensitivity":
            errors = ranking.first_metric(rows, table.metrics)
            return _melted(sensitivity(errors, keys), keys)
        case "slopes":
            errors = ranking.first_metric(rows, table.metrics)
            return _melted(slopes(errors, keys, table.along), keys)
    return summarise(rows, [*keys, "metric"])


def _contrast(rows: pd.DataFrame, method: str, within: list[str], precision: float) -> pd.DataFrame:
    """One method against each of the others. Of the statistics, only the ratio has a standard error."""
    others = [name for name in rows["method"].unique() if name != method]
    wide = contrasts(rows, method, others, within, precision).rename(columns={"against": "method"})
    long = wide.melt(
        id_vars=[*within, "method", "se", "n", "failed"],
        value_vars=MEASURES,
        var_name="metric",
        value_name="ours",
    )
    return long.assign(se=long["se"].where(long["metric"] == "ratio"))


def _melted(wide: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """The long form of a table that has a column for each statistic."""
    long = wide.melt([*keys, "n", "failed"], var_name="metric", value_name="ours")
    return long.dropna(subset="ours").assign(se=np.nan)


def _sorted(rows: pd.DataFrame, orders: Mapping[str, Iterable[Any] | None]) -> pd.DataFrame:
    """Sort by each column of `orders`, in the order of the values that it gives.

    Where it gives None, numbers ascend, and names come in the order of their first appearance.
    """

    def sort_key(column: pd.Series) -> pd.Series:
        order = orders[column.name]
        if order is None:
            if pd.api.types.is_numeric_dtype(column):
                return column
            order = column.dropna()
        distinct = dict.fromkeys(order)
        return column.map({name: place for place, name in enumerate(distinct)})

    return rows.sort_values(list(orders), key=sort_key, kind="stable")


def _with_method_labels(rows: pd.DataFrame, study: Study, keys: Sequence[str]) -> pd.DataFrame:
    """Fill each key's column from the methods' `labels` in the config, for those that have that label.

    A table can then be laid out by a property of the methods that is no column of the scores.
    """
    labels = {name: study.method(name).labels for name in rows["method"].unique()}
    columns = {}
    for key in keys:
        label_of_method = {name: own.get(key) for name, own in labels.items()}
        from_labels = rows["method"].map(label_of_method)
        from_scores = rows.get(key, np.nan)
        columns[key] = from_labels.astype(object).where(from_labels.notna(), from_scores)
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
    if origin:
        long = long.assign(origin=origin)
    csv_file, latex_file = outputs
    write_csv(csv_file, long)
    panels = layout.panels(table, long, study.names)
    notes = layout.notes(table, long)
    write_text(latex_file, latex.render(table, notes, panels))


def write_claims(
    path: str,
    studies: Mapping[str, Study],
    scores: Mapping[str, str],
    origins: Mapping[str, str] | None = None,
) -> None:
    """Write the verdicts on the studies' claims, given each study's file of scores.

    For each study whose scores come from another run, `origins` says which run that is.
    """
    claims = judge_all(studies, {name: read_scores(file) for name, file in scores.items()})
    if origins:
        claims = claims.assign(origin=claims["paper"].map(origins))
    write_csv(path, claims)
