"""Reading a file that holds one long recording, to be cut into cycles."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from warpbench.core.errors import InputError, listing, warn
from warpbench.io.assembly import assemble
from warpbench.io.formats.opening import open_file
from warpbench.io.names import TIME_NAME
from warpbench.io.options import Options
from warpbench.io.raw import Raw
from warpbench.io.reading import checked_options, naming
from warpbench.io.tables.table import Table
from warpbench.numerics.arrays import Array

# The start of the name of a column whose times can be checked against the sampling rate.
_CLOCK_NAME = re.compile(r"(?i)(t|time|sec|seconds?|ms)(?![a-z0-9])")
# These two allow for times that were rounded. They were set by judgement.
# A step beyond this many times the median is a jump. Rounding alone makes steps of up to twice it.
_MAX_STEP_RATIO = 2.5
# The mean step may differ by this share from the one that the sampling rate implies.
_MAX_RATE_ERROR = 0.02


def read_recording(
    path: Path, columns: str | None, rate: float, **given: Any
) -> tuple[dict[str, Array], list[str]]:
    """A recording's signals by name, and notes on how it was read.

    `columns` names the signals, with commas between. By default they are all numeric columns but time.
    """
    options = checked_options(given)
    notes: list[str] = []
    with naming(path):
        table = _table_of_samples(path, options, notes)
        chosen = _signal_columns(table, columns)
        for column in range(table.width):
            if _CLOCK_NAME.match(table.name(column)):
                _check_times(table.numbers[:, column], table.name(column), rate)
        notes.append(f"signal from {listing([table.title(column) for column in chosen])}")
        channels = [table.name(column) or f"channel_{k}" for k, column in enumerate(chosen)]
        if len(set(channels)) < len(channels):
            raise InputError(f"its signals need different names, not {listing(channels)}")
        return dict(zip(channels, table.values(chosen).T, strict=True)), notes


def _table_of_samples(path: Path, options: Options, notes: list[str]) -> Table:
    """The file as a table with one row for each sample."""
    table = open_file(path, options, notes, is_recording=True)
    if isinstance(table, Raw):
        curves = assemble(table)
        table = Table.of_numbers(np.atleast_2d(np.squeeze(curves.values).T))
    if len(table.numbers) < table.width and not table.header:
        table = table.transposed()
    table.check_widths()
    return table


def _signal_columns(table: Table, columns: str | None) -> list[int]:
    # The name of a single column may itself contain a comma.
    is_one_name = columns in (table.header or [])
    wanted = [columns] if is_one_name else (columns or "").split(",")
    chosen = [table.column(name) for name in wanted if name]
    if not chosen:
        chosen = [column for column in range(table.width) if _is_signal(table, column)]
    if not chosen:
        names = listing([table.name(column) or column + 1 for column in range(table.width)])
        raise InputError(f"choose its signal with --column, from: {names}")
    return chosen


def _is_signal(table: Table, column: int) -> bool:
    """Whether a column holds a signal, and not times, dates or words. One that always rises is time."""
    steps = np.diff(table.numbers[:, column])
    is_time = (steps > 0).all() or (TIME_NAME.match(table.name(column)) and not (steps < 0).any())
    is_words = table.holds_remarks(column) or table.holds_only_words(column)
    return not (is_time or is_words or table.holds_dates(column))


def _check_times(times: Array, name: str, rate: float) -> None:
    """Warn if a column of increasing times disagrees with even samples at `rate`."""
    steps = np.diff(times)
    if not len(steps) or not (steps > 0).all():
        return
    jumps = np.flatnonzero(steps > _MAX_STEP_RATIO * np.median(steps))
    if jumps.size:
        before_jump = times[jumps[0]]
        warn(f"{name!r} jumps after {before_jump:g}, but the samples are taken as evenly spaced")
        return
    # The column's unit may be the second, the millisecond or the sample.
    samples_per_unit = np.array([rate, rate / 1000, 1])
    errors = np.abs(steps.mean() * samples_per_unit - 1)
    if errors.min() > _MAX_RATE_ERROR:
        warn(f"if {name!r} is in seconds, the rate is {1 / steps.mean():.4g} and not {rate:g}")
