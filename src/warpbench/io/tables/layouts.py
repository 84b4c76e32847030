"""Taking the curves out of a table, in each layout."""

from dataclasses import replace

import numpy as np

from warpbench.core.errors import InputError, listing
from warpbench.io.arrays import finite, is_monotone
from warpbench.io.names import ID_NAME, SURE_TIME, TIME_NAME
from warpbench.io.notes import LeftOut
from warpbench.io.options import Options
from warpbench.io.raw import Raw
from warpbench.io.tables import guessing, headers, labels, time_columns
from warpbench.io.tables.bookkeeping import bookkeeping
from warpbench.io.tables.long import from_long
from warpbench.io.tables.table import Table
from warpbench.numerics.arrays import Array

_EACH = {"wide": "curve per column", "rows": "curve per row", "long": "value per row"}


def extract(table: Table, options: Options, notes: list[str]) -> Raw:
    """The curves of a table, in the layout that was given or that it shows."""
    if options.lines_per_curve:
        table = (
            table.with_lines_joined(options.lines_per_curve)
            if options.lines_per_curve > 1
            else table
        )
    elif options.layout in (None, "rows"):
        guessing.check_lines_are_whole(table)
    layout = options.layout or guessing.guess_layout(table, options)
    if layout != "long" and options.value:
        options = replace(options, columns=options.value)
    if layout == "wide" and options.curve:
        raise InputError("--curve names a column, so it needs --layout rows or --layout long")
    notes.append(f"one {_EACH[layout]}")
    if layout == "rows":
        return from_rows(table, options, notes)
    table.check_widths()
    found = (from_wide if layout == "wide" else from_long)(table, options, notes)
    return found._replace(in_columns=layout == "wide")


def from_wide(table: Table, options: Options, notes: list[str]) -> Raw:
    """One curve in each column."""
    if _has_a_row_of_groups(table, options):
        return from_rows(table.transposed(), options, notes)
    if options.groups and options.groups.lower() != "none":
        raise InputError("--groups names a column, so it needs --layout rows or --layout long")
    if time_columns.has_numbers_for_names(table):
        table = table.under_first_row()
        notes[:] = [note.replace("no header", "numbers as names") for note in notes]
    if options.time is None and (timed := time_columns.repeated_time_columns(table)):
        notes.append("each curve's time from the time column before it")
        skipped = map(table.column, options.skipped)
        return _with_own_time_columns(
            table, timed, _chosen(table, options, {*timed, *skipped}, notes)
        )
    when = time_columns.time_column(table, options.time)
    aside = bookkeeping(table, when, options, notes)
    found = _columns(table, when, _chosen(table, options, {when, *aside}, notes), notes)
    if found.t is None and table.index is not None:
        notes[-1] = "time from the index"
        found = found._replace(t=table.index, time_name=str(table.index.name or "t"))
    return headers.folded(found, table.levels)


def _has_a_row_of_groups(table: Table, options: Options) -> bool:
    """Whether these are bare columns under or over their classes: rows with groups, transposed."""
    if table.header or table.is_text.any() or options.groups or is_monotone(table.numbers[1:-1, 0]):
        return False
    ends = labels.numbered_labels(table.transposed())
    return any(1 < len(set(table.numbers[row])) <= table.width / 2 for row in ends)


def _chosen(table: Table, options: Options, aside: set[int | None], notes: list[str]) -> list[int]:
    """The columns that were asked for, by any part of their names; or else all others but those of words."""
    if options.columns:
        parts = table.levels.parts if table.levels else {}
        each = ([name for name in parts if x in parts[name]] or [x] for x in options.columns)
        return [table.column(name) for names in each for name in names]
    others = [c for c in range(table.width) if c not in aside]
    if remarks := [c for c in others if table.holds_remarks(c) or table.holds_only_words(c)]:
        notes.append(
            LeftOut(f"skipped the remarks in {listing([table.title(c) for c in remarks])}")
        )
    return sorted(set(others) - set(remarks))


def _columns(table: Table, when: int | None, chosen: list[int], notes: list[str]) -> Raw:
    if not chosen:
        raise InputError("it has a time column but no curve")
    names = [table.name(c) or f"curve_{k}" for k, c in enumerate(chosen)]
    if when is None:
        notes.append("no time, so it runs from 0 to 1")
        return Raw(table.values(chosen).T, None, names)
    unread = int(table.given[::-1, chosen].any(axis=1).argmax())
    # A single empty end, as a difference leaves, is a missing value.
    if unread > time_columns.runs_on(table, when):
        notes.append(LeftOut(f"skipped {unread} empty reads at the end"))
        table = table.part(slice(-unread))
    notes.append(f"time from {table.title(when) if table.name(when) else 'the first values'}")
    times = table.times(when)
    order = np.argsort(times, kind="stable")
    repeats = np.flatnonzero(times[order][1:] == times[order][:-1])
    if repeats.size:
        rows = order[repeats[0] :][:2]
        fault = table.repeated(times[rows[0]], when, rows)
        raise InputError(
            f"{fault}; if those are no times, give --time with another column, or none"
        )
    return Raw(table.values(chosen).T, times, names, table.name(when) or "t")


def _with_own_time_columns(table: Table, timed: list[int], chosen: list[int]) -> Raw:
    values, times = [], []
    for column in chosen:
        pair = table.part(columns=[max(c for c in timed if c <= column), column])
        pair = pair.part(slice(np.flatnonzero(pair.given.any(axis=1)).max(initial=0) + 1))
        values.append(pair.values([1])[:, 0])
        times.append(pair.times(0))
    return Raw(values, times, [table.name(c) for c in chosen], table.name(0).rstrip("0123456789_ "))


def from_rows(table: Table, options: Options, notes: list[str]) -> Raw:
    """One curve in each row, with its name and its group before or after it. Rows may end early."""
    if table.header and not table.header[-1]:
        table.check_widths()
    table = _with_last_labels_in_line(table, options)
    has_time_row, header_times = time_columns.has_time_row(table), time_columns.header_times(table)
    numbered = header_times or time_columns.numbered_columns(table)
    known = {c for c in range(table.width) if numbered and c not in numbered}
    if ID_NAME.match(table.name(0)) or (has_time_row and np.isnan(table.numbers[0, 0])):
        known.add(0)
    if has_time_row:
        known |= {int(c) for c in np.flatnonzero(table.is_text[0]) if table.text[0, c].isalpha()}
    curves = table.under_first_row() if has_time_row else table
    keys = [curves.column(name) for name in options.curve or []]
    sides, who, group = labels.sides(
        curves, {*known, *keys}, options.groups, bool(header_times), notes
    )
    if not keys and who is not None:
        keys = [who]

    if not (samples := [c for c in range(table.width) if c not in sides]):
        raise InputError("it holds names but no values")
    turned = table.part(columns=samples).transposed()
    if keys:
        parts = zip(*map(table.words, keys), strict=True)
        turned = replace(turned, header=["/".join(part) for part in parts])
    times = [numbered[c] for c in samples] if numbered else []
    if header_times or (len(set(np.diff(times)) - {1}) and is_monotone(np.array(times))):
        when = None
    elif options.time is None and has_time_row and sides:
        sure = (c for c in range(turned.width) if SURE_TIME.match(turned.name(c)))
        times, when = [], next((c for c in sure if is_monotone(finite(turned.numbers[:, c]))), 0)
    else:
        times, when = [], time_columns.time_column(turned, options.time)
    aside = bookkeeping(turned, when, options, notes)
    rows = [turned.column(name) for name in options.columns or []]
    rows = rows or sorted(set(range(turned.width)) - {when, *aside})
    found = _columns(turned, when, rows, notes)
    if times:
        notes[-1] = "time from the header"
        found = found._replace(t=np.array(times))
    if group is not None:
        groups = table.words(group)
        found = found._replace(groups=[groups[row] for row in rows] if any(groups) else None)
    found = found._replace(
        labels=_labels(curves, keys, sides, np.array(rows) - has_time_row, found)
    )
    if table.widths is not None:
        lengths = np.searchsorted(samples, table.widths[rows]).clip(max=found.values.shape[1])
        notes.append(f"rows of {lengths.min()} to {lengths.max()} values, which start together")
        values = [row[:n] for row, n in zip(found.values, lengths, strict=True)]
        own = None if found.t is None else [found.t[:n] for n in lengths]
        found = found._replace(values=values, t=own)
    return found if TIME_NAME.match(found.time_name) else found._replace(time_name="t")


def _labels(
    table: Table, keys: list[int], sides: list[int], rows: Array, found: Raw
) -> dict[str, Array] | None:
    """The columns beside the values, after the `keys` that name the curves, or else those names."""
    named = [c for c in (*keys, *sides) if table.name(c)]
    if not named:
        return None
    has_keys = keys and set(keys) <= set(named)
    names = {} if has_keys else {"curve": np.array(found.names)}
    return names | labels.named_labels(table, dict.fromkeys(named, rows))


def _with_last_labels_in_line(table: Table, options: Options) -> Table:
    """In rows of different lengths, move a label that ends each one into the last column."""
    if table.widths is None or table.header:
        return table
    last = table.with_last_cells_in_line(table.width)
    is_label = last.holds_labels(-1) or table.width - 1 in labels.numbered_labels(last)
    is_label = options.groups.lower() == "last" if options.groups else is_label
    return table.with_last_cells_in_line(1) if is_label else table
