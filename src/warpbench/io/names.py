"""Patterns that tell from its name what a column or an array holds. Most match only whole names."""

import re

_TIME_UNIT = (
    r"[nµμum]?s|m?secs?|(milli)?seconds?|mins?|minutes?|h|hrs?|hours?"
    r"|d|days?|weeks?|months?|yrs?|years?"
)
_AXIS_UNIT = r"[nµμumck]?m|cm-1|k?hz|[mk]?e?v|[mµ]?l|ppm|deg|%|pct|percent|utc|local"
_IN_BRACKETS = r"\s*[(\[].*[)\]]"
# A name may end in its unit: "time (s)", "t_ms", "Time/s", "age in years", or R's "Time..s.".
_WITH_UNIT = rf"({_IN_BRACKETS}|[\s_.,/]*(in[ _.])?(?<![a-z])({_TIME_UNIT}|{_AXIS_UNIT})\.?)?[.:]?"


def _whole(names: str) -> re.Pattern[str]:
    """A pattern that matches any of these names in full, with or without a unit."""
    return re.compile(rf"(?i)({names}){_WITH_UNIT}$")


# These names always mean time.
_SURE = (
    r"t|((r|ret|retention|elapsed|rel|relative|run|date)[\s_.]*)?times?|time[\s_.]?(stamp|point|elapsed)s?"
    r"|date|zeit|datum|temps|tiempo"
)
# These may mean time, but "min" may also be a curve, and "age" may describe a subject.
_VAGUE = r"age|days?|years?|months?|weeks?|hours?|min(utes?)?|sec(onds?)?|cycle|phase"
SURE_TIME = _whole(_SURE)
VAGUE_TIME = re.compile(rf"(?i)({_VAGUE})$")
TIME_NAME = _whole(f"{_SURE}|{_VAGUE}|ms|m/?z|wavelength")
# Other quantities that curves run along. These names count only for a first column that is sorted.
AXIS_NAME = _whole(
    r"x|pos(ition)?|distance|depth|angle|2 ?theta|freq(uency)?|wave[ _]?numbers?|(raman|chemical) shift"
    r"|energy|potential|volume|dose|score|lag|rt|elapsed|argvals|grid"
    rf"|{_TIME_UNIT}|{_AXIS_UNIT}|(%|share|percent|pct)[ _]?(of[ _])?\w+|(gait|stride)[ _]cycle"
)

# What pandas, R and spreadsheets call a column of row numbers. Its name may also be empty.
ROW_NUMBER_NAME = re.compile(r"(?i)(row[ _.]?(names?|number)?|index|obs|unnamed: 0|#|\.\.\.1)?$")
# A column that counts samples, such as "Frame" or "Scan no.".
COUNTER_NAME = re.compile(
    r"(?i)((sub\s?)?frame|sample|index|step|cycle|scan|item|point|node|percent|pct)s?"
    r"[\s_]?(#|n[or]\.?|number|[(\[].*)?$|#$|unnamed: 0$|row[ _.]?names$"
)
SUB_FRAME_NAME = re.compile(r"(?i)sub[\s_]?frame$")
# Plate readers add the name of the read, as in "T° 600".
TEMPERATURE_NAME = re.compile(rf"(?i)temp(eratur|erature)?\.?({_IN_BRACKETS}|( ?°|_)[cf])?$|t ?°")
# A well of a microplate, such as "B12".
WELL_NAME = re.compile(r"[A-P]\d\d?$")

_SUBJECTS = r"subject|subj|individual|patient|participant|animal"
_ID_SUFFIX = r"([ _.]?(id|name|no|nr|number|code))?"
SUBJECT_NAME = re.compile(rf"(?i)({_SUBJECTS})s?{_ID_SUFFIX}$")
# A column that says which curve a row belongs to.
ID_NAME = re.compile(
    rf"(?i)((curve|id|name|series|trial|group|label|variable|{_SUBJECTS})s?{_ID_SUFFIX}"
    r"|samples?([ _.]?(id|name))?|[a-z]+[ _.]id)$"
)
GROUP_NAME = re.compile(
    r"(?i)(group|grp|class|classes|label|target|category|condition|treatment|cohort|sex|gender)s?"
    r"([ _.]?(id|name|label|val|value|attribute))?$"
)
CHANNEL_NAME = re.compile(r"(?i)(channel|lead|axis|dim|dimension|sensor|variable)s?$")
REMARK_NAME = re.compile(
    r"(?i)(remark|note|comment|annotation|description|bemerkung|kommentar|remarque)(s|en|e)?$"
)

# The number of a repetition, such as "3" or "Trial 3".
REPETITION = re.compile(r"(?i)(trial|rep(licate|eat)?|run|sample|subject|r)?\W*\d+")
# A unit of measurement, such as "mV" or anything in brackets.
UNIT = re.compile(
    r"[(\[].*[)\]]|°[CF]?|%|deg(rees?)?|rad|min|sec|h|bpm|counts|a\.?u\.?|R[FL]U|OD"
    r"|[nµμumck]?([sSmgVN]|Hz|Pa|W|AU|[lL]|N[ .·]?m+)(/\S+)?"
)
# The start of a text that a spreadsheet would run as a formula, perhaps after removing apostrophes.
FORMULA = re.compile(r"'*\s*[=+\-@]")


def is_time_name(name: str) -> bool:
    """Whether a column is named like time, or like a count of samples."""
    return bool(TIME_NAME.match(name) or COUNTER_NAME.match(name))


def is_id(name: str) -> bool:
    """Whether a column is named like an ID, and not like groups."""
    return bool(ID_NAME.match(name)) and not GROUP_NAME.match(name)


def has_time_unit(name: str) -> bool:
    """Whether a name ends in a unit of time, as "Step (s)" does."""
    return bool(re.search(rf"(?i)[(\[_/ ]({_TIME_UNIT})[)\]]?$", name))


def label(cell: str) -> str:
    """A cell as a name, without the apostrophe that keeps spreadsheets from running it as a formula."""
    return str(cell).removeprefix("'") if FORMULA.match(cell) else str(cell)
