"""What `warpbench groups` does."""

import json
from collections import Counter
from dataclasses import replace
from pathlib import Path

from warpbench.cli import outputs
from warpbench.cli.inputs import say
from warpbench.cli.waiting import showing_progress
from warpbench.core.errors import InputError, warn
from warpbench.core.registration import Registration
from warpbench.io.fits import load_fit, warps_in
from warpbench.io.names import label
from warpbench.io.reading import naming, read_curves
from warpbench.io.tables.decoding import text_cells


def compare_groups(source: Path, out: Path, labels: Path | None, refit: bool, seed: int) -> None:
    """Test the groups of a fit, say what was found, and write it."""
    fit = _whole_fit(source) if source.is_dir() else load_fit(source)
    given = _read_labels(labels) if labels else {}
    if "group" not in given and not fit.curves.groups:
        raise InputError(f"the curves of {source} have no groups; give a table of them by --groups")
    with showing_progress("Comparing the groups"):
        test = fit.compare_groups(given.get("group"), given.get("subject"), seed, refit=refit)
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


def _read_labels(path: Path) -> dict[str, dict[str, str]]:
    """The columns headed group and subject, by the curves' names. Two columns alone need no header."""
    with naming(path):
        rows = [list(map(label, row)) for row in text_cells(path, None, None, []).text]
        header = [cell.lower().removesuffix("s").replace("condition", "group") for cell in rows[0]]
        if not {"group", "subject"} & set(header[1:]):
            if len(header) != 2:
                raise InputError("it needs the curves' names, and then a column headed group")
            header, rows = ["curve", "group"], [header, *rows]
        if twice := [name for name, n in Counter(row[0] for row in rows[1:]).items() if n > 1]:
            raise InputError(f"it names {twice[0]!r} twice")
    return {title: {row[0]: row[k] for row in rows[1:]} for k, title in enumerate(header) if k}


def _whole_fit(folder: Path) -> Registration:
    """The fit in an `align` folder. Earlier releases did not keep the curves, so those are carried back."""
    if (folder / outputs.SAVED).is_file():
        return load_fit(folder / outputs.SAVED)
    fit = warps_in(folder)
    aligned, summary = read_curves(folder / "aligned.csv"), folder / "summary.json"
    about = json.loads(summary.read_bytes()) if summary.exists() else {}
    if (folder / "observed.csv").is_file():
        aligned = replace(aligned, observed=read_curves(folder / "observed.csv").values > 0)
    warn(f"{folder} has no {outputs.SAVED}, so its curves were rebuilt from the aligned ones")
    curves = replace(
        aligned,
        values=fit.apply(aligned, inverse=True),
        observed=None if (real := fit.observed_in(aligned, inverse=True)).all() else real,
        groups=tuple(about.get("groups") or ()) or None,
    )
    parts = {"aligned": aligned.values, "template": aligned.values.mean(axis=0)}
    return replace(fit, curves=curves, details=about.get("details", {}), **parts)
