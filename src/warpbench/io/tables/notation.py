"""Numbers, dates and missing values, as people write them."""

import datetime
import re
import warnings
from collections.abc import Iterable
from enum import IntEnum
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from warpbench.core.errors import InputError, Question, parsing
from warpbench.numerics.arrays import Array

TEXT = np.dtypes.StringDType()
MISSING = frozenset(
    {"", "na", "n/a", "n.a.", "nan", "null", "none", "nil", "missing", "#n/a", "<na>", "nat", "\\n"}
    | {"ovrflw", "over", "#sat", "-", "--", "–", "—", ".", "?"}
)
# What spreadsheets show where a formula fails, in any language: #DIV/0!, #NAME?, #WERT!, Err:502.
_FAILED_FORMULA = re.compile(r"#[^\W\d][\w/]*[!?]|#[¡¿][\w/]+[!?]|#n/?[vdb]|#{3,}|err:\d{3}")
_NUMBER = re.compile(r"(?ai)[-+]?(inf(inity)?|(\d[\d.,]*|[.,]\d+)([ed][-+]?\d+)?)")
_DAY = (
    r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](\d{4}|\d\d)"
    r"|\d\d?[ -][a-z]{3,9}[ -]\d{2,4}|[a-z]{3,9}\.? \d\d?,? \d{4}"
)
_TIME_OF_DAY = r"-?\d+:\d\d(:\d\d([.,]\d+)?)?"
_ZONE = r"[ap]m|z|utc|[-+]\d\d:?\d\d"
_DATE = re.compile(rf"(?i)({_DAY}|\d{{4}}-\d\d)([t ]{_TIME_OF_DAY} ?({_ZONE})?)?|{_TIME_OF_DAY}")
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ",."}
_SPACED_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}([ \u00a0\u202f\u2009'’]\d{3})+([.,]\d*)?")
_OTHER_MARK = {".": ",", ",": "."}
_PLAIN_NUMBER = r"^-?\d+([.,]\d+)?([eE][-+]?\d+)?$"


class Kind(IntEnum):
    """What a cell holds. An odd number has separators of thousands, a typographic minus or the like."""

    EMPTY = 0
    MISSING = 1
    WORD = 2
    DATE = 3
    ODD_NUMBER = 4
    PLAIN_NUMBER = 5


def as_mask(booleans: pa.Array) -> Array:
    """Arrow's booleans as NumPy's."""
    return booleans.to_numpy(zero_copy_only=False)


def kinds(texts: pa.Array) -> Array:
    """The `Kind` of each text. Python looks only at those that are no plain numbers or dates."""
    found = np.full(len(texts), Kind.PLAIN_NUMBER, dtype=np.int8)
    others = np.flatnonzero(~as_mask(pc.match_substring_regex(texts, _PLAIN_NUMBER)))
    is_dated = as_mask(pc.match_substring_regex(texts.take(others), f"^({_DATE.pattern})$"))
    found[others[is_dated]] = Kind.DATE
    others = others[~is_dated]
    found[others] = [_odd_kind(text) for text in texts.take(others).to_pylist()]
    return found


def _odd_kind(cell: str) -> Kind:
    if is_missing(cell):
        return Kind.MISSING if cell else Kind.EMPTY
    return Kind.ODD_NUMBER if is_value(cell) else Kind.WORD


def is_missing(cell: str) -> bool:
    """Whether the cell is one of the spellings of "no value"."""
    return cell.lower() in MISSING or bool(_FAILED_FORMULA.fullmatch(cell.lower()))


def is_comment(cell: str) -> bool:
    """Whether the cell starts with a comment's mark, and is no #N/A."""
    return cell.startswith(("#", "%", "//")) and not (is_missing(cell) and cell.strip("#"))


def is_date(cell: str) -> bool:
    """Whether the cell is a date or a time of day."""
    return bool(_DATE.fullmatch(cell))


def is_value(cell: str) -> bool:
    """Whether the cell is a number or a date."""
    return bool(_NUMBER.fullmatch(_plain(cell))) or is_date(cell)


def typed_number(cell: Any) -> float:
    """The number in a cell of a workbook or a frame, or NaN if it holds anything else."""
    return float(cell) if isinstance(cell, int | float) and not isinstance(cell, bool) else np.nan


def spelt(cell: Any) -> str:
    """Such a cell as text. A duration is in hours, minutes and seconds, however many days it lasts."""
    if not isinstance(cell, datetime.timedelta):
        return str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)
    minutes, seconds = divmod(abs(cell.total_seconds()), 60)
    return f"{'-' * (cell.days < 0)}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:012.9f}"


def _plain(cell: str) -> str:
    cell = cell.replace("−", "-").removeprefix("'")
    return re.sub(r"[^-+\d.,]", "", cell) if _SPACED_THOUSANDS.fullmatch(cell) else cell


def decimal_mark(numbers: Iterable[str]) -> str:
    """The decimal mark of these numbers. 1,234 alone could mean either thing, and is refused."""
    examples: dict[str, str] = {}
    for cell in numbers:
        plain = _plain(cell)
        mark = "," if plain.rfind(",") > plain.rfind(".") else "."
        examples.setdefault(f"{mark}?" if _GROUPED[mark].fullmatch(plain) else mark, cell)
    if "," in examples and "." in examples:
        raise InputError(f"it mixes decimal marks, as in {examples[',']!r} and {examples['.']!r}")
    if not examples.keys() & {",", "."} and ",?" in examples:
        cell = examples[",?"]
        raise Question(f"the comma in {cell!r} may mark decimals or thousands; give --decimal")
    return "," if "," in examples else "."


def plain_numbers(texts: pa.Array, their_kinds: Array, decimal: str = ".") -> Array:
    """The plain numbers that have no other mark than `decimal`, with NaN for all other texts."""
    has_other_mark = as_mask(pc.match_substring(texts, _OTHER_MARK[decimal]))
    is_plain = (their_kinds == Kind.PLAIN_NUMBER) & ~has_other_mark
    plain = pc.replace_substring(texts.filter(is_plain), ",", ".")
    numbers = np.full(len(texts), np.nan)
    numbers[is_plain] = plain.cast(pa.float64()).to_numpy()
    return numbers


def to_numbers(
    texts: pa.Array, their_kinds: Array, with_points: Array, decimal: str
) -> tuple[Array, Array]:
    """The texts as floats, with NaN for the rest; and which of those were text rather than missing.

    `with_points` are their `plain_numbers` under a decimal point.
    """
    numbers = with_points.copy() if decimal == "." else plain_numbers(texts, their_kinds, decimal)
    odd = np.flatnonzero((their_kinds >= Kind.ODD_NUMBER) & np.isnan(numbers))
    other = _OTHER_MARK[decimal]
    numbers[odd] = [_number(text, decimal, other) for text in texts.take(odd).to_pylist()]
    return numbers, np.isnan(numbers) & (their_kinds > Kind.MISSING)


def _number(cell: str, decimal: str, other: str) -> float:
    whole, mark, rest = _plain(cell).partition(decimal)
    is_grouped = other not in whole or _GROUPED[other].fullmatch(whole)
    if not is_grouped or not _NUMBER.fullmatch(whole + mark + rest):
        return np.nan
    try:
        return float((whole.replace(other, "") + "." * len(mark) + rest).lower().replace("d", "e"))
    except ValueError:
        return np.nan


def to_dates(cells: Array, day_first: bool | None) -> Array:
    """Dates, or times of day as durations. 01/02/2024 needs `day_first`, unless another date settles it."""
    import pandas as pd

    text = [str(cell) for cell in cells]
    pairs = [found for cell in text if (found := re.match(r"(\d\d?)([-/.])(\d\d?)\2\d", cell))]
    if pairs and day_first is None:
        day_first = any(int(pair[1]) > 12 or pair[2] == "." for pair in pairs)
        if not day_first and all(int(pair[3]) <= 12 for pair in pairs):
            doubt = f"{pairs[0].string!r} may be day or month first"
            raise InputError(f"{doubt}; give --dates day-first or month-first")
    with parsing("a date cannot be read"), warnings.catch_warnings(action="ignore"):
        if all(re.fullmatch(_TIME_OF_DAY, cell) for cell in text):
            # 5:00 is five hours, unless it comes before 1:00:00.
            form = "0:{}" if re.search(r"\b[3-5]\d:\d\d 0?1:\d\d:", " ".join(text)) else "{}:00"
            whole = [(c if c.count(":") > 1 else form.format(c)).replace(",", ".") for c in text]
            return pd.to_timedelta(whole).to_numpy()
        dates = pd.to_datetime(text, format="mixed", dayfirst=bool(pairs and day_first), utc=True)
        return dates.tz_localize(None).to_numpy()
