"""Guessing which character parts the fields of a text file."""

import csv
import re
from collections import Counter
from collections.abc import Iterable

from warpbench.core.errors import parsing
from warpbench.core.limits import MIN_POINTS
from warpbench.io.tables.notation import is_value

# The earlier that a delimiter stands here, the less likely it is to be part of a name.
DELIMITER_NAMES = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", " ": "spaces"}

# All the numbers below were set by judgement.
# A text is judged by a sample of at most this many lines.
_MAX_SAMPLE_LINES = 100
# They are taken from this many bytes at its start.
_MAX_SAMPLE_BYTES = 2_000_000
# A line is cut off after this many characters.
_MAX_LINE_LENGTH = 100_000
# Whether a line holds values or words is judged by this many of its first fields.
_MAX_FIELDS_SEEN = 20
# This is added to the share of values, so that delimiters are ranked even if none gives any value.
_BASE_SHARE_OF_VALUES = 0.01
# Spaces part words too, so their score is multiplied by this.
_WEIGHT_OF_SPACES = 0.7
# Even a few lines with tabs are a table, if more than this share of their fields are values.
_MIN_SHARE_OF_VALUES_BETWEEN_TABS = 0.75
# Any delimiter is plausible if its score is more than this for each line of the sample.
_MIN_SCORE_PER_LINE = 0.25


def sample_lines(content: bytes) -> list[str]:
    """Lines from all over the start of the text, since an export's first ones may all be settings."""
    lines = content[:_MAX_SAMPLE_BYTES].splitlines()
    if len(content) > _MAX_SAMPLE_BYTES and len(lines) > 1:
        # The last line may have been cut off.
        lines.pop()
    # A run that was stopped early may end in hundreds of lines that are all the same.
    lines = list(dict.fromkeys(lines))
    step = len(lines) // _MAX_SAMPLE_LINES + 1
    return [line.decode(errors="ignore") for line in lines[::step] if line.strip()]


def split_lines(lines: Iterable[str], delimiter: str) -> list[list[str]]:
    """The fields of each line. Where spaces part the fields, tabs do too."""
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    with parsing("a line cannot be split into fields"):
        return [
            next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)) for line in lines
        ]


def is_one_column(sample: list[str]) -> bool:
    """Whether the lines may be a single column, in which any comma is a decimal mark.

    A comma in the first line rules that out, since it may part the names of two columns.
    """
    has_other_delimiters = any(re.search(r"[\t;|]", line) for line in sample)
    most_commas = max((line.count(",") for line in sample), default=0)
    first_line = sample[0] if sample else ""
    return not has_other_delimiters and most_commas <= 1 and "," not in first_line


def guess_delimiter(sample: list[str]) -> str:
    """The delimiter that cuts most lines into equally many fields, and into values. By default a comma."""
    scores = {}
    for delimiter in DELIMITER_NAMES:
        score = _score(sample, delimiter)
        if score is not None:
            scores[delimiter] = score
    return max(scores, key=lambda delimiter: scores[delimiter], default=",")


def _score(sample: list[str], delimiter: str) -> float | None:
    """How well a delimiter cuts these lines, or None if it is not plausible.

    Each line that is well cut scores one, and two if it has the commonest number of fields. The
    total is weighted by the share of the fields that are values.
    """
    lines = [line[:_MAX_LINE_LENGTH] for line in sample]
    if delimiter == " ":
        lines = [line for line in lines if not _has_label_between_tabs(line)]
    rows = [row for row in split_lines(lines, delimiter) if _is_well_cut(row, delimiter)]
    n_of_usual_width = max(Counter(map(len, rows)).values(), default=0)
    share_of_values = _BASE_SHARE_OF_VALUES + _share_of_values(rows)
    score = (len(rows) + n_of_usual_width) * share_of_values
    if delimiter == " ":
        score *= _WEIGHT_OF_SPACES

    is_table_with_tabs = (
        delimiter == "\t"
        and n_of_usual_width >= MIN_POINTS
        and share_of_values > _MIN_SHARE_OF_VALUES_BETWEEN_TABS
    )
    cuts_most_lines_alike = n_of_usual_width > len(sample) / 2
    if is_table_with_tabs or cuts_most_lines_alike or score > _MIN_SCORE_PER_LINE * len(sample):
        return score
    return None


def _share_of_values(rows: list[list[str]]) -> float:
    """Among the first fields of these rows, empty ones aside, the share of numbers and dates."""
    cells = [cell.strip() for row in rows for cell in row[:_MAX_FIELDS_SEEN] if cell.strip()]
    return sum(map(is_value, cells)) / max(len(cells), 1)


def _has_label_between_tabs(line: str) -> bool:
    """Whether tabs part a line that has a label of several words, such as "dose 1".

    Spaces would cut such a label in two, so the line is no evidence for them as the delimiter.
    """
    if "\t" not in line:
        return False
    words_by_cell = [cell.split() for cell in line.split("\t")[:_MAX_FIELDS_SEEN]]
    return any(len(words) > 1 and not all(map(is_value, words)) for words in words_by_cell)


def _is_well_cut(row: list[str], delimiter: str) -> bool:
    """Whether a line has several fields, and was not cut within a label, as "a,dose 1" at its space."""
    delimiters = list(DELIMITER_NAMES)
    surer_delimiters = delimiters[: delimiters.index(delimiter)]
    words = [cell for cell in row[:_MAX_FIELDS_SEEN] if not is_value(cell.strip())]
    has_surer_delimiter = any(mark in word for word in words for mark in surer_delimiters)
    is_mostly_words = 2 * len(words) >= len(row)
    return len(row) > 1 and not (has_surer_delimiter and is_mostly_words)
