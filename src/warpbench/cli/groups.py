"""`warpbench groups`: test whether groups of curves differ in timing, and in amplitude."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from warpbench.cli import outputs
from warpbench.cli.inputs import say
from warpbench.core.curves import Curves
from warpbench.core.errors import InputError, listing, warn
from warpbench.core.waiting import showing_progress
from warpbench.inference.groups import GroupTest
from warpbench.inference.subjects import named_subject_column
from warpbench.io.names import GROUP_NAME, SUBJECT_NAME
from warpbench.io.reading import checked_options, naming, read_curves
from warpbench.io.sheets import Sheet, read_sheet
from warpbench.registration.loading import load_fit, warps_in
from warpbench.registration.result import Registration

# At most this many rows are printed for timing, and as many for amplitude. groups.csv has them all.
_MAX_PRINTED_ROWS = 8


def compare_groups(
    source: Path,
    out: Path,
    *,
    labels: Path | None,
    reading: dict[str, Any],
    by: str | None,
    subjects: str | None,
    refit: bool,
    seed: int,
) -> None:
    """Test the groups of a fit, say what was found, and write it.

    `by` and `subjects` name columns of the file of `labels`, or else of the curves' own `meta`.
    """
    fit = _fit_in_folder(source) if source.is_dir() else load_fit(source)
    given: dict[str, Any] = {"groups": by, "subjects": subjects}
    if labels:
        given |= _read_labels(labels, fit.curves, reading, by, subjects)
    if not given["groups"] and not fit.curves.groups:
        raise InputError(
            f"the curves of {source} have no groups; give a table of them by --groups, "
            "or a column of their labels by --by"
        )
    with showing_progress("Comparing the groups"):
        test = fit.compare_groups(given["groups"], given["subjects"], seed, refit=refit)
    input_files = [path for path in (source, labels) if path and path.is_file()]
    written = outputs.write_test(out, test, input_files)
    _say_findings(test)
    say(f"Wrote {', '.join(written)} to {out}")


def _say_findings(test: GroupTest) -> None:
    """Print the p-values of timing and of amplitude, each with the regions in which the groups differ."""
    say(test.note)
    for kind, rows in test.table().groupby("kind", sort=False):
        say(f"{str(kind).capitalize()}: p = {rows['p'].iloc[0]:.2g}")
        for row in rows.head(_MAX_PRINTED_ROWS).to_dict("records"):
            excludes_zero = row["lower"] * row["upper"] > 0
            region = f"From {row['start']:.4g} to {row['end']:.4g}"
            where = region if excludes_zero else "No region differs"
            channel = f" in {row['channel']}" if row["channel"] else ""
            say(
                f"  {where}. At {row['at']:.4g}{channel}, {row['group']} less {row['against']} is "
                f"{row['size']:.3g} ({row['lower']:.3g} to {row['upper']:.3g})."
            )


def _read_labels(
    path: Path, curves: Curves, reading: dict[str, Any], by: str | None, subjects: str | None
) -> dict[str, dict[str, str]]:
    """Each curve's label by its name, under "groups" and "subjects" if the file has such a column."""
    with naming(path):
        sheet = read_sheet(path, curves, checked_options(reading))
        sheet.check_names_differ()
        group_column = _group_column(sheet, by)
        subject_column = _subject_column(sheet, subjects, group_column, curves)
    found = {}
    for role, column in (("groups", group_column), ("subjects", subject_column)):
        if column is not None:
            say(f"The {role} are in {sheet.table.title(column)} of {path}.")
            found[role] = dict(zip(sheet.names, sheet.table.words(column), strict=True))
    return found


def _group_column(sheet: Sheet, wanted: str | None) -> int | None:
    """The column of groups that was asked for, or else the likeliest, or None if none could hold groups.

    A heading "group" or "groups" is preferred, then one of a like meaning, and then any. Two columns that
    are equally likely are refused.
    """
    table = sheet.table
    if wanted:
        return table.column(wanted)
    possible = [column for column in sheet.others if _could_hold_groups(sheet, column)]
    headed_group = [c for c in possible if table.name(c).lower() in ("group", "groups")]
    headed_like_groups = [c for c in possible if GROUP_NAME.match(table.name(c))]
    columns = headed_group or headed_like_groups or possible
    if len(columns) > 1:
        titles = listing([table.title(column) for column in columns])
        raise InputError(f"{titles} could each hold the groups; choose one with --by")
    return columns[0] if columns else None


def _could_hold_groups(sheet: Sheet, column: int) -> bool:
    """Whether a column is neither headed like one of subjects, nor empty, nor one of remarks."""
    table = sheet.table
    if SUBJECT_NAME.match(table.name(column)):
        return False
    is_empty = not table.given[:, column].any()
    return not is_empty and not table.holds_remarks(column)


def _subject_column(
    sheet: Sheet, wanted: str | None, group_column: int | None, curves: Curves
) -> int | None:
    """The column that was asked for, or else one that is headed like a column of subjects.

    The result is None if there is no such column, and the curves' own labels then decide. So it is no
    error that the sheet lacks `wanted`, if that is "none" or one of those labels.
    """
    table = sheet.table
    column_by_name = {}
    for column in range(table.width):
        # A column that names the curves by itself has no subject with several curves.
        is_sole_key = sheet.keys == [column]
        if not is_sole_key and column != group_column:
            column_by_name[table.name(column)] = column
    if wanted:
        is_known_to_curves = wanted == "none" or wanted in (curves.labels or ())
        if is_known_to_curves and wanted not in column_by_name:
            return None
        return table.column(wanted)
    words = {name: np.array(table.words(column)) for name, column in column_by_name.items()}
    name = named_subject_column(words, sheet.names)
    return None if name is None else column_by_name[name]


def _fit_in_folder(folder: Path) -> Registration:
    """The fit in an `align` folder, with its curves."""
    summary_file = folder / "summary.json"
    summary = json.loads(summary_file.read_bytes()) if summary_file.exists() else {}
    saved = folder / outputs.SAVED_FIT
    fit = load_fit(saved) if saved.is_file() else _rebuilt_fit(folder, summary)
    return _with_range_and_marks(fit, summary)


def _rebuilt_fit(folder: Path, summary: dict[str, Any]) -> Registration:
    """The fit in a folder of an early release, which did not keep the curves as they were given.

    They are rebuilt by applying the inverse warps to the aligned curves.
    """
    fit = warps_in(folder)
    aligned = _written_curves(folder / "aligned.csv", fit)
    if (folder / "observed.csv").is_file():
        observed = _written_curves(folder / "observed.csv", fit)
        aligned = replace(aligned, observed=observed.values > 0)
    warn(f"{folder} has no {outputs.SAVED_FIT}, so its curves were rebuilt from the aligned ones")
    values = fit.apply(aligned, inverse=True)
    is_observed = fit.observed_in(aligned, inverse=True)
    groups = summary.get("groups")
    curves = replace(
        aligned,
        values=values,
        observed=None if is_observed.all() else is_observed,
        groups=tuple(groups) if groups else None,
    )
    return replace(
        fit,
        curves=curves,
        details=summary.get("details", {}),
        aligned=aligned.values,
        template=aligned.values.mean(axis=0),
    )


def _written_curves(path: Path, fit: Registration) -> Curves:
    """Read a file that `align` wrote, whose columns need no guessing."""
    return read_curves(path, time=fit.curves.time_name, skip="none")


def _with_range_and_marks(fit: Registration, summary: dict[str, Any]) -> Registration:
    """The fit with its range and its marks, which releases up to 0.3.0 noted in the summary alone."""
    from_summary: dict[str, Any] = {}
    if summary.get("range"):
        from_summary["fit_range"] = summary["range"]
    if summary.get("marks"):
        no_marks = np.empty((len(fit.warps), 0))
        from_summary["given_marks"] = fit.details.get("marks", no_marks)
    return replace(fit, details=from_summary | dict(fit.details))
