"""What `warpbench groups` does."""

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
from warpbench.inference.subjects import named_subject_column
from warpbench.io.names import GROUP_NAME, SUBJECT_NAME
from warpbench.io.reading import checked_options, naming, read_curves
from warpbench.io.sheets import Sheet, read_sheet
from warpbench.registration.loading import load_fit, warps_in
from warpbench.registration.result import Registration


def compare_groups(
    source: Path,
    out: Path,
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
    fit = _whole_fit(source) if source.is_dir() else load_fit(source)
    given: dict[str, Any] = {"groups": by, "subjects": subjects}
    if labels:
        with naming(labels):
            sheet = read_sheet(labels, fit.curves, checked_options(reading))
            sheet.check_names_differ()
            group = _group_column(sheet, by)
            columns = {
                "groups": group,
                "subjects": _subject_column(sheet, subjects, group, fit.curves),
            }
        for role, column in columns.items():
            if column is not None:
                say(f"The {role} are in {sheet.table.title(column)} of {labels}.")
                given[role] = dict(zip(sheet.names, sheet.table.words(column), strict=True))
    if not given["groups"] and not fit.curves.groups:
        raise InputError(
            f"the curves of {source} have no groups; give a table of them by --groups, "
            "or a column of their labels by --by"
        )
    with showing_progress("Comparing the groups"):
        test = fit.compare_groups(given["groups"], given["subjects"], seed, refit=refit)
    written = outputs.write_test(out, test, [p for p in (source, labels) if p and p.is_file()])
    say(test.note)
    for kind, rows in test.table().groupby("kind", sort=False):
        say(f"{str(kind).capitalize()}: p = {rows['p'].iloc[0]:.2g}")
        for row in rows.head(8).to_dict("records"):
            region = f"From {row['start']:.4g} to {row['end']:.4g}"
            where = region if row["lower"] * row["upper"] > 0 else "No region differs"
            channel = f" in {row['channel']}" * bool(row["channel"])
            say(
                f"  {where}. At {row['at']:.4g}{channel}, {row['group']} less {row['against']} is "
                f"{row['size']:.3g} ({row['lower']:.3g} to {row['upper']:.3g})."
            )
    say(f"Wrote {', '.join(written)} to {out}")


def _group_column(sheet: Sheet, wanted: str | None) -> int | None:
    """The one that was asked for, or is headed group, or is the only one that could hold groups."""
    table = sheet.table
    if wanted:
        return table.column(wanted)
    others = [c for c in sheet.others if not SUBJECT_NAME.match(table.name(c))]
    others = [c for c in others if table.given[:, c].any() and not table.holds_remarks(c)]
    headed = [c for c in others if table.name(c).lower() in ("group", "groups")]
    named = [c for c in others if GROUP_NAME.match(table.name(c))]
    columns = headed or named or others
    if len(columns) > 1:
        shown = listing([table.title(c) for c in columns])
        raise InputError(f"{shown} could each hold the groups; choose one with --by")
    return columns[0] if columns else None


def _subject_column(
    sheet: Sheet, wanted: str | None, group: int | None, curves: Curves
) -> int | None:
    """The one that was asked for, or else holds subjects. None leaves them to the curves' own labels."""
    table = sheet.table
    headed = {table.name(c): c for c in range(table.width) if [c] != sheet.keys and c != group}
    if wanted:
        is_elsewhere = wanted not in headed and wanted in ("none", *(curves.labels or ()))
        return None if is_elsewhere else table.column(wanted)
    columns = {name: np.array(table.words(c)) for name, c in headed.items()}
    found = named_subject_column(columns, sheet.names)
    return None if found is None else headed[found]


def _written_curves(path: Path, fit: Registration) -> Curves:
    """A file of `align`, whose columns need no guessing."""
    return read_curves(path, time=fit.curves.time_name, skip="none")


def _whole_fit(folder: Path) -> Registration:
    """The fit in an `align` folder. Earlier releases did not keep the curves, so those are carried back."""
    summary = folder / "summary.json"
    about = json.loads(summary.read_bytes()) if summary.exists() else {}
    if (folder / outputs.SAVED).is_file():
        return _with_settings(load_fit(folder / outputs.SAVED), about)
    fit = warps_in(folder)
    aligned = _written_curves(folder / "aligned.csv", fit)
    if (folder / "observed.csv").is_file():
        aligned = replace(
            aligned, observed=_written_curves(folder / "observed.csv", fit).values > 0
        )
    warn(f"{folder} has no {outputs.SAVED}, so its curves were rebuilt from the aligned ones")
    curves = replace(
        aligned,
        values=fit.apply(aligned, inverse=True),
        observed=None if (real := fit.observed_in(aligned, inverse=True)).all() else real,
        groups=tuple(about.get("groups") or ()) or None,
    )
    parts = {"aligned": aligned.values, "template": aligned.values.mean(axis=0)}
    fit = replace(fit, curves=curves, details=about.get("details", {}), **parts)
    return _with_settings(fit, about)


def _with_settings(fit: Registration, summary: dict[str, Any]) -> Registration:
    """The fit with its range and its marks, which releases up to 0.3.0 noted in the summary alone."""
    told: dict[str, Any] = {}
    if summary.get("range"):
        told["fit_range"] = summary["range"]
    if summary.get("marks"):
        told["given_marks"] = fit.details.get("marks", np.empty((len(fit.warps), 0)))
    return replace(fit, details=told | dict(fit.details))
