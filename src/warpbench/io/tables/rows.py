"""Tables with one curve in each row. Their samples are transposed, and then read as a wide table."""

from dataclasses import replace

import numpy as np

from warpbench.core.errors import InputError
from warpbench.io.arrays import finite, is_monotone
from warpbench.io.names import ID_NAME, SURE_TIME, TIME_NAME
from warpbench.io.options import Options
from warpbench.io.raw import Raw
from warpbench.io.tables import header_times
from warpbench.io.tables.bookkeeping import bookkeeping_columns
from warpbench.io.tables.label_columns import find_label_columns
from warpbench.io.tables.labels import named_labels
from warpbench.io.tables.numeric_labels import numeric_label_columns
from warpbench.io.tables.table import Table
from warpbench.io.tables.time_columns import find_time_column
from warpbench.io.tables.wide import curves_in_columns
from warpbench.numerics.arrays import Array


def from_rows(table: Table, options: Options, notes: list[str]) -> Raw:
    """One curve in each row, with its name and its group before or after it. Rows may end early."""
    if table.header and not table.header[-1]:
        # A last column without a name means that a row is longer than the header. That is a fault,
        # although rows may end early.
        table.check_widths()
    table = _with_last_labels_aligned(table, options)
    has_time_row = header_times.has_time_row(table)
    sure_times = header_times.times_in_header(table)
    header_numbers = sure_times or header_times.numbered_columns(table)

    # The labels are judged without the row of times. The keys are the columns that name the curves.
    curve_rows = table.under_first_row() if has_time_row else table
    keys = [curve_rows.column(name) for name in options.curve or []]
    known = _columns_without_a_time(table, header_numbers, has_time_row) | set(keys)
    labels = find_label_columns(curve_rows, known, options.groups, ask=not sure_times, notes=notes)
    if not keys and labels.names is not None:
        keys = [labels.names]

    sample_columns = [c for c in range(table.width) if c not in labels.columns]
    transposed = _transposed_samples(table, sample_columns, keys)
    numbers = [header_numbers[c] for c in sample_columns] if header_numbers else []
    if sure_times or _are_more_than_a_count(numbers):
        raw, rows = _chosen_curves(transposed, None, options, notes)
        # This replaces the note that there is no time.
        notes[-1] = "time from the header"
        raw = raw._replace(t=np.array(numbers))
    else:
        must_have_times = has_time_row and bool(labels.columns)
        time_row = _time_row(transposed, options, must_have_times)
        raw, rows = _chosen_curves(transposed, time_row, options, notes)

    rows_below_times = np.array(rows) - 1 if has_time_row else np.array(rows)
    raw = raw._replace(
        groups=_groups(table, labels.groups, rows),
        labels=_labels(curve_rows, keys, labels.columns, rows_below_times, raw),
    )
    if table.widths is None:
        return raw
    n_samples_by_row = np.searchsorted(sample_columns, table.widths[rows])
    return _cut_to_lengths(raw, n_samples_by_row, notes)


def _with_last_labels_aligned(table: Table, options: Options) -> Table:
    """In rows of different lengths, move a label that ends each one into the last column."""
    if table.widths is None or table.header:
        return table
    if options.groups:
        ends_in_labels = options.groups.lower() == "last"
    else:
        # With whole rows pushed to the right, their last cells can be judged as one column.
        aligned = table.with_last_cells_aligned(table.width)
        last = table.width - 1
        ends_in_labels = aligned.holds_labels(last) or last in numeric_label_columns(aligned)
    return table.with_last_cells_aligned(1) if ends_in_labels else table


def _columns_without_a_time(
    table: Table, header_numbers: dict[int, float], has_time_row: bool
) -> set[int]:
    """The columns that the header, or the row of times, shows to hold no samples."""
    found = set()
    if header_numbers:
        found = {c for c in range(table.width) if c not in header_numbers}
    if ID_NAME.match(table.name(0)) or (has_time_row and np.isnan(table.numbers[0, 0])):
        found.add(0)
    if has_time_row:
        text_columns = np.flatnonzero(table.is_text[0]).tolist()
        found |= {c for c in text_columns if table.text[0, c].isalpha()}
    return found


def _transposed_samples(table: Table, sample_columns: list[int], keys: list[int]) -> Table:
    """A wide table with a column for each row, under the name that the keys give it."""
    if not sample_columns:
        raise InputError("it holds names but no values")
    transposed = table.part(columns=sample_columns).transposed()
    if not keys:
        return transposed
    key_words = [table.words(key) for key in keys]
    names = ["/".join(parts) for parts in zip(*key_words, strict=True)]
    return replace(transposed, header=names)


def _are_more_than_a_count(numbers: list[float]) -> bool:
    """Whether the numbers in a header are monotone, and do not just go up by one as V1, V2, V3 do."""
    return bool((np.diff(numbers) != 1).any()) and is_monotone(np.array(numbers))


def _time_row(transposed: Table, options: Options, must_have_times: bool) -> int | None:
    """Which row holds the times, if any. Each row is a column of `transposed`.

    If the table `must_have_times` and `--time` was not given, it is the first monotone row that is
    surely named as time, or else the first row.
    """
    if options.time is not None or not must_have_times:
        return find_time_column(transposed, options.time)
    for row in range(transposed.width):
        is_named = bool(SURE_TIME.match(transposed.name(row)))
        if is_named and is_monotone(finite(transposed.numbers[:, row])):
            return row
    return 0


def _chosen_curves(
    transposed: Table, time_row: int | None, options: Options, notes: list[str]
) -> tuple[Raw, list[int]]:
    """The curves that were asked for, or else all but the bookkeeping; and the rows that they were in."""
    if options.columns:
        rows = [transposed.column(name) for name in options.columns]
    else:
        excluded = {time_row, *bookkeeping_columns(transposed, time_row, options, notes)}
        rows = [row for row in range(transposed.width) if row not in excluded]
    raw = curves_in_columns(transposed, time_row, rows, notes)
    if not TIME_NAME.match(raw.time_name):
        # The first cell of a row of times may as well be a title for the names, such as "id".
        raw = raw._replace(time_name="t")
    return raw, rows


def _groups(table: Table, column: int | None, rows: list[int]) -> list[str] | None:
    """The groups of these rows, or None if the column is absent or empty."""
    if column is None:
        return None
    words = table.words(column)
    return [words[row] for row in rows] if any(words) else None


def _labels(
    table: Table, keys: list[int], label_columns: list[int], rows: Array, raw: Raw
) -> dict[str, Array] | None:
    """The curves' labels, from the label columns that have names; None if none has.

    The first labels must tell the curves apart. Those are the keys if they all have names, and
    otherwise a label "curve" with the curves' names.
    """
    named = [c for c in (*keys, *label_columns) if table.name(c)]
    if not named:
        return None
    labels = named_labels(table, dict.fromkeys(named, rows))
    if keys and set(keys) <= set(named):
        return labels
    return {"curve": np.array(raw.names)} | labels


def _cut_to_lengths(raw: Raw, lengths: Array, notes: list[str]) -> Raw:
    """End each curve where its row ended."""
    lengths = lengths.clip(max=raw.values.shape[1])
    notes.append(f"rows of {lengths.min()} to {lengths.max()} values, which start together")
    values = [curve[:length] for curve, length in zip(raw.values, lengths, strict=True)]
    times = None if raw.t is None else [raw.t[:length] for length in lengths]
    return raw._replace(values=values, t=times)
