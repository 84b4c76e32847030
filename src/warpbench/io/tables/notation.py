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
# Digits with any points and commas among them, or infinity. Fortran writes its exponents with a D.
_NUMBER = re.compile(r"(?ai)[-+]?(inf(inity)?|(\d[\d.,]*|[.,]\d+)([ed][-+]?\d+)?)")
# 2024-03-01, 01.03.2024, 1 Mar 2024 or March 1, 2024.
_DAY = (
    r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](\d{4}|\d\d)"
    r"|\d\d?[ -][a-z]{3,9}[ -]\d{2,4}|[a-z]{3,9}\.? \d\d?,? \d{4}"
)
_TIME_OF_DAY = r"-?\d+:\d\d(:\d\d([.,]\d+)?)?"
_ZONE = r"[ap]m|z|utc|[-+]\d\d:?\d\d"
# A day or a month, perhaps with a time and its zone; or a time of day alone.
_DATE = re.compile(rf"(?i)({_DAY}|\d{{4}}-\d\d)([t ]{_TIME_OF_DAY} ?({_ZONE})?)?|{_TIME_OF_DAY}")
# The start of a date such as 01/02/2024, whose first two numbers are the day and the month in some order.
_DAY_AND_MONTH = re.compile(r"(?P<first>\d\d?)(?P<mark>[-/.])(?P<second>\d\d?)(?P=mark)\d")
# Minutes and seconds that run on into hours, as in "55:00 1:00:00".
_MINUTES_THEN_HOURS = re.compile(r"\b[3-5]\d:\d\d 0?1:\d\d:")
# By mark, a whole number whose thousands it separates, such as 1,234,567.
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ",."}
# A number whose thousands are separated by spaces or apostrophes, such as 1 234,5 or 1'234.5.
_SPACED_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}([ \u00a0\u202f\u2009'’]\d{3})+([.,]\d*)?")
_OTHER_MARK = {".": ",", ",": "."}
# A number that Arrow can convert, once a decimal comma is made a point.
_PLAIN_NUMBER = r"^-?\d+([.,]\d+)?([eE][-+]?\d+)?$"


class Kind(IntEnum):
    """What a cell holds. The order matters: all kinds from `DATE` on are values.

    An `ODD_NUMBER` is oddly written: with separators of thousands, a typographic minus or the like.
    """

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
    found[others] = [_kind_of_other_text(text) for text in texts.take(others).to_pylist()]
    return found


def _kind_of_other_text(cell: str) -> Kind:
    if is_missing(cell):
        return Kind.MISSING if cell else Kind.EMPTY
    return Kind.ODD_NUMBER if is_value(cell) else Kind.WORD


def is_missing(cell: str) -> bool:
    """Whether the cell is one of the spellings of "no value"."""
    return cell.lower() in MISSING or bool(_FAILED_FORMULA.fullmatch(cell.lower()))


def is_comment(cell: str) -> bool:
    """Whether the cell starts with a comment's mark, and is no #N/A."""
    if not cell.startswith(("#", "%", "//")):
        return False
    # A spreadsheet shows ### for a number that does not fit, but that may as well start a comment.
    has_only_hashes = not cell.strip("#")
    return has_only_hashes or not is_missing(cell)


def is_date(cell: str) -> bool:
    """Whether the cell is a date or a time of day."""
    return bool(_DATE.fullmatch(cell))


def is_value(cell: str) -> bool:
    """Whether the cell is a number or a date."""
    return bool(_NUMBER.fullmatch(_normalised(cell))) or is_date(cell)


def typed_number(cell: Any) -> float:
    """The number in a cell of a workbook or a frame, or NaN if it holds anything else."""
    return float(cell) if isinstance(cell, int | float) and not isinstance(cell, bool) else np.nan


def spelt(cell: Any) -> str:
    """A cell of a workbook or a frame as text."""
    if isinstance(cell, datetime.timedelta):
        return _spelt_duration(cell)
    if isinstance(cell, float):
        return str(cell).removesuffix(".0")
    return str(cell)


def _spelt_duration(duration: datetime.timedelta) -> str:
    """A duration in hours, minutes and seconds, however many days it lasts."""
    sign = "-" if duration.days < 0 else ""
    minutes, seconds = divmod(abs(duration.total_seconds()), 60)
    hours, minutes = divmod(minutes, 60)
    return f"{sign}{hours:.0f}:{minutes:02.0f}:{seconds:012.9f}"


def _normalised(cell: str) -> str:
    """A cell with an ASCII minus, no leading apostrophe, and no spaces between its thousands."""
    cell = cell.replace("−", "-").removeprefix("'")
    return re.sub(r"[^-+\d.,]", "", cell) if _SPACED_THOUSANDS.fullmatch(cell) else cell


def decimal_mark(numbers: Iterable[str]) -> str:
    """The decimal mark of these numbers. 1,234 alone could mean either thing, and is refused."""
    # By mark, the first number in which it must mark decimals, and the first in which it need not.
    sure: dict[str, str] = {}
    ambiguous: dict[str, str] = {}
    for cell in numbers:
        number = _normalised(cell)
        last_mark = "," if number.rfind(",") > number.rfind(".") else "."
        examples = ambiguous if _GROUPED[last_mark].fullmatch(number) else sure
        examples.setdefault(last_mark, cell)
    if "," in sure and "." in sure:
        raise InputError(f"it mixes decimal marks, as in {sure[',']!r} and {sure['.']!r}")
    if not sure and "," in ambiguous:
        cell = ambiguous[","]
        raise Question(f"the comma in {cell!r} may mark decimals or thousands; give --decimal")
    return "," if "," in sure else "."


def plain_numbers(texts: pa.Array, their_kinds: Array, decimal: str = ".") -> Array:
    """The plain numbers that have no other mark than `decimal`, with NaN for all other texts."""
    has_other_mark = as_mask(pc.match_substring(texts, _OTHER_MARK[decimal]))
    is_plain = (their_kinds == Kind.PLAIN_NUMBER) & ~has_other_mark
    plain = pc.replace_substring(texts.filter(pa.array(is_plain)), ",", ".")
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
    unread = np.flatnonzero((their_kinds >= Kind.ODD_NUMBER) & np.isnan(numbers))
    numbers[unread] = [_odd_number(text, decimal) for text in texts.take(unread).to_pylist()]
    is_text = np.isnan(numbers) & (their_kinds > Kind.MISSING)
    return numbers, is_text


def _odd_number(cell: str, decimal: str) -> float:
    """The value of a number that Arrow cannot convert, or NaN if its marks make no sense."""
    number = _normalised(cell)
    thousands = _OTHER_MARK[decimal]
    whole_part, mark, fraction = number.partition(decimal)
    is_badly_grouped = thousands in whole_part and not _GROUPED[thousands].fullmatch(whole_part)
    if is_badly_grouped or not _NUMBER.fullmatch(number):
        return np.nan
    digits = whole_part.replace(thousands, "")
    if mark:
        digits += "." + fraction
    try:
        return float(digits.lower().replace("d", "e"))
    except ValueError:
        return np.nan


def to_dates(cells: Array, day_first: bool | None) -> Array:
    """Dates, or times of day as durations. 01/02/2024 needs `day_first`, unless another date settles it."""
    import pandas as pd

    texts = [str(cell) for cell in cells]
    is_day_first = _is_day_first(texts, day_first)
    with parsing("a date cannot be read"), warnings.catch_warnings(action="ignore"):
        if all(re.fullmatch(_TIME_OF_DAY, text) for text in texts):
            return pd.to_timedelta(_as_hours_minutes_seconds(texts)).to_numpy()
        dates = pd.to_datetime(texts, format="mixed", dayfirst=is_day_first, utc=True)
        return dates.tz_localize(None).to_numpy()


def _is_day_first(texts: list[str], given: bool | None) -> bool:
    """Whether the texts have dates such as 01/02/2024, and those start with the day.

    The user's answer, `given`, counts first. Without it, dates that do not show their order are
    refused.
    """
    matches = [_DAY_AND_MONTH.match(text) for text in texts]
    dates = [match for match in matches if match]
    if not dates:
        return False
    if given is not None:
        return given
    # Those who write dates with points put the day first.
    if any(int(date["first"]) > 12 or date["mark"] == "." for date in dates):
        return True
    if any(int(date["second"]) > 12 for date in dates):
        return False
    doubt = f"{dates[0].string!r} may be day or month first"
    raise InputError(f"{doubt}; give --dates day-first or month-first")


def _as_hours_minutes_seconds(times: list[str]) -> list[str]:
    """Times of day with all three parts. 5:00 is five hours, unless such times run on to 1:00:00."""
    are_minutes = bool(_MINUTES_THEN_HOURS.search(" ".join(times)))
    completed = []
    for time in times:
        if time.count(":") == 1:
            time = f"0:{time}" if are_minutes else f"{time}:00"
        completed.append(time.replace(",", "."))
    return completed
