"""`warpbench apply`: re-time other signals, or event times, by the warps of an earlier fit."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from warpbench.cli import outputs
from warpbench.cli.inputs import Files, check_outputs, paths, read, say
from warpbench.core.curves import Curves
from warpbench.core.errors import InputError, listing, unknown, warn
from warpbench.core.names import position, positions
from warpbench.io.events import carried_events
from warpbench.io.reading import checked_options, naming
from warpbench.io.writing import write_curves, write_rows
from warpbench.registration.loading import load_fit, warps_in
from warpbench.registration.result import Registration


def apply(
    source: Path, files: Files, reading: dict[str, Any], out: Path, *, events: bool, inverse: bool
) -> None:
    """Re-time what `files` hold by the warps in `source`, which is an `align` folder or a saved fit."""
    files_of_fit = [source]
    if source.is_dir():
        files_of_fit = [source / name for name in outputs.ALWAYS_WRITTEN]
    check_outputs([*paths(files), *files_of_fit], [out])
    fit = load_fit(source) if source.is_file() else warps_in(source)
    target = "each curve's own time" if inverse else "common time"
    if events:
        if len(paths(files)) > 1:
            raise InputError("--events takes one file")
        curves = _with_saved_labels(fit.curves, source)
        retime = fit.to_own if inverse else fit.to_common
        rows, columns = carried_events(paths(files)[0], curves, retime, checked_options(reading))
        write_rows(out, rows)
        say(f"Wrote {out}, with {listing(columns)} in {target}")
    else:
        n_curves = _write_retimed_signals(fit, files, reading, out, inverse)
        say(f"Wrote {out}, with {n_curves:,} curves in {target}")


def _with_saved_labels(curves: Curves, source: Path) -> Curves:
    """The curves with their labels, since events may name a curve by its subject and trial."""
    saved = source / outputs.SAVED_FIT
    if not saved.is_file():
        return curves
    return replace(curves, labels=load_fit(saved).curves.labels)


def _write_retimed_signals(
    fit: Registration, files: Files, reading: dict[str, Any], out: Path, inverse: bool
) -> int:
    """Re-time the signals in `files`, write them, and return how many curves they are."""
    signals, _ = read(files, reading)
    with naming(listing(paths(files), most=2)):
        fit, signals = _matched(fit, signals)
        values = fit.apply(signals, inverse=inverse)
    n_filled = np.count_nonzero(~fit.observed_in(signals, inverse=inverse))
    if n_filled:
        warn(
            f"{n_filled:,} of the {values.size:,} values were filled in, or held from a signal's end"
        )
    write_curves(out, signals, values)
    return len(signals)


def _matched(fit: Registration, signals: Curves) -> tuple[Registration, Curves]:
    """The fit and the signals, with the same curves in the same order.

    Curves are matched by name, or by order if either side has only the default names. Signals that
    are matched by name may be of some of the curves alone, and the fit is then cut down to those.
    """
    default_names = Curves(fit.t, fit.warps).names
    if len(signals) == len(default_names) and default_names in (fit.names, signals.names):
        order = positions(fit.names, signals.names)
        if order is not None:
            signals = signals.select(order)
        return fit, signals
    rows = []
    for name in signals.names:
        row = position(name, fit.names)
        if row is None:
            raise unknown("curve", name, fit.names)
        rows.append(row)
    return replace(fit, curves=fit.curves.select(rows), warps=fit.warps[rows]), signals
