"""A file that holds no set of curves: one long recording."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from warpbench.core.errors import InputError, listing, warn
from warpbench.io.assembly import assemble
from warpbench.io.formats.opening import open_file
from warpbench.io.names import TIME_NAME
from warpbench.io.raw import Raw
from warpbench.io.reading import checked_options, naming
from warpbench.io.tables.table import Table
from warpbench.numerics.arrays import Array

_TIME_NAME = r"(?i)(t|time|sec|seconds?|ms)(?![a-z0-9])"
# Rounded times make steps of up to twice the usual one, and a mean step that is this share off.
_GAP, _SAME_RATE = 2.5, 0.02


def read_recording(
    path: Path, columns: str | None, rate: float, **given: Any
) -> tuple[dict[str, Array], list[str]]:
    """By name, the comma-separated `columns`, or else all that are not time; and notes."""
    options, notes = checked_options(given), list[str]()
    with naming(path):
        table = open_file(path, options, notes, series=True)
        if isinstance(table, Raw):
            curves = assemble(table)
            table = Table.of_numbers(np.atleast_2d(np.squeeze(curves.values).T))
        if len(table.numbers) < table.width and not table.header:
            table = table.transposed()
        table.check_widths()
        wanted = [columns] if columns in (table.header or []) else (columns or "").split(",")
        chosen = [table.column(name) for name in wanted if name]
        chosen = chosen or [c for c in range(table.width) if _is_signal(table, c)]
        if not chosen:
            names = listing([table.name(c) or c + 1 for c in range(table.width)])
            raise InputError(f"choose its signal with --column, from: {names}")
        _check_times(table, rate)
        notes.append(f"signal from {listing([table.title(c) for c in chosen])}")
        channels = [table.name(c) or f"channel_{k}" for k, c in enumerate(chosen)]
        if len(set(channels)) < len(channels):
            raise InputError(f"its signals need different names, not {listing(channels)}")
        return dict(zip(channels, table.values(chosen).T, strict=True)), notes


def _check_times(table: Table, rate: float) -> None:
    """Warn if the file's own times disagree with even samples at `rate`."""
    for column in (c for c in range(table.width) if re.match(_TIME_NAME, table.name(c))):
        steps, name = np.diff(table.numbers[:, column]), table.name(column)
        if not len(steps) or not (steps > 0).all():
            continue
        usual = np.median(steps)
        if (jumps := np.flatnonzero(steps > _GAP * usual)).size:
            at = table.numbers[jumps[0], column]
            warn(f"{name!r} jumps after {at:g}, but the samples are taken as evenly spaced")
        # Its unit may be the second, the millisecond or the sample.
        elif np.abs(steps.mean() * np.array([rate, rate / 1000, 1]) - 1).min() > _SAME_RATE:
            warn(f"if {name!r} is in seconds, the rate is {1 / steps.mean():.4g} and not {rate:g}")


def _is_signal(table: Table, column: int) -> bool:
    steps = np.diff(table.numbers[:, column])
    is_time = (steps > 0).all() or (TIME_NAME.match(table.name(column)) and not (steps < 0).any())
    is_words = table.holds_remarks(column) or table.holds_only_words(column)
    return not (is_time or is_words or table.holds_dates(column))
