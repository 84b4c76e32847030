"""The columns beside the samples of curves in rows: their names, their groups and other labels."""

from typing import NamedTuple

from warpbench.core.errors import listing
from warpbench.io.names import GROUP_NAME, ID_NAME
from warpbench.io.tables.labels import group_column
from warpbench.io.tables.numeric_labels import MAX_LABEL_COLUMNS, numeric_label_columns
from warpbench.io.tables.table import Table


class LabelColumns(NamedTuple):
    """The columns that hold no samples.

    Attributes:
        columns: All of them, in order.
        names: The one of them that names the curves, if any.
        groups: The one of them that holds the curves' groups, if any.
    """

    columns: list[int]
    names: int | None
    groups: int | None


def find_label_columns(
    table: Table, known: set[int], wanted_groups: str | None, ask: bool, notes: list[str]
) -> LabelColumns:
    """The columns of words, dates or numbered labels at either end of the rows.

    Args:
        table: One curve in each row.
        known: The columns that are already known to hold no samples.
        wanted_groups: What `--groups` said.
        ask: Whether to ask about numbers that may be groups or samples. Otherwise they are samples.
        notes: The notes, which are added to.
    """
    all_columns = range(table.width)
    outer_columns = {*all_columns[:MAX_LABEL_COLUMNS], *all_columns[-MAX_LABEL_COLUMNS:]}
    found = known | {c for c in outer_columns if _is_plainly_no_sample(table, c)}
    if wanted_groups is None:
        rest = [c for c in all_columns if c not in found]
        found |= {rest[k] for k in numeric_label_columns(table.part(columns=rest), ask)}
        groups = _likeliest_groups(table, sorted(found))
    else:
        groups = group_column(table, wanted_groups)
        if groups is not None:
            found.add(groups)

    columns = sorted(found)
    labels = LabelColumns(columns, _likeliest_names(table, columns, groups), groups)
    _note_labels(table, labels, notes)
    return labels


def _is_plainly_no_sample(table: Table, column: int) -> bool:
    return (
        table.holds_labels(column)
        or table.holds_remarks(column)
        or table.holds_dates(column)
        or bool(GROUP_NAME.match(table.name(column)))
    )


def _likeliest_groups(table: Table, columns: list[int]) -> int | None:
    """Among columns of labels, one that is named like groups, or else one whose labels repeat.

    Of several, it is the one with the fewest distinct labels.
    """
    named = [c for c in columns if GROUP_NAME.match(table.name(c))]
    called_group = [c for c in named if "group" in table.name(c).lower()]
    candidates = called_group or named or _columns_of_classes(table, columns)
    return min(candidates, key=table.distinct, default=None)


def _columns_of_classes(table: Table, columns: list[int]) -> list[int]:
    """Those columns whose labels repeat. Numbers under a name count only if they look like labels."""
    repeating = [
        c for c in columns if 1 < table.distinct(c) < len(table) and not table.holds_remarks(c)
    ]
    if not repeating:
        return []
    numeric_labels = numeric_label_columns(table)
    return [
        c for c in repeating if table.holds_labels(c) or not table.name(c) or c in numeric_labels
    ]


def _likeliest_names(table: Table, columns: list[int], groups_column: int | None) -> int | None:
    """The first of these columns that could name the curves. One of words comes before one of numbers."""
    candidates = [c for c in columns if _may_name_curves(table, c, groups_column)]
    of_words = [c for c in candidates if table.holds_labels(c)]
    return min(of_words or candidates, default=None)


def _may_name_curves(table: Table, column: int, groups_column: int | None) -> bool:
    """Whether a column of labels could give the curves their names.

    Its cells must all differ. That is enough for the first column. A later one must also hold
    words, or be unnamed or named like IDs, so that a covariate such as weight is not taken; and it
    may not hold remarks. The column of groups qualifies only if it is the first and is named like
    IDs.
    """
    if table.distinct(column) != len(table):
        return False
    name = table.name(column)
    is_named_like_ids = bool(ID_NAME.match(name))
    if column == groups_column:
        # A first column such as "label" may serve as both.
        return column == 0 and is_named_like_ids
    if column == 0:
        return True
    is_like_ids = not name or is_named_like_ids or table.holds_labels(column)
    return is_like_ids and not table.holds_remarks(column)


def _note_labels(table: Table, labels: LabelColumns, notes: list[str]) -> None:
    if labels.groups is not None:
        shown = listing(sorted(set(table.words(labels.groups))), most=4)
        notes.append(f"groups ({shown}) from {table.title(labels.groups)}")
    others = [table.title(c) for c in labels.columns if c not in (labels.names, labels.groups)]
    if others:
        notes.append(f"labels from {listing(others)}")
