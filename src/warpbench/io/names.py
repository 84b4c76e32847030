"""What the name of a column or an array says about it."""

import re

_WHOLE = r"(?![a-z0-9]|[ _]\d)"
# These leave no doubt, unlike a curve named "min" or a subject's age.
_SURE = r"t(?! ?°)|times?|timestamp|date|datetime|zeit|datum|temps|tiempo|r\.? ?time"
_LIKELY = r"age|days?|year|month|week|hours?|min(utes?)?|sec(onds?)?|ms|cycle|phase|m/?z"
SURE_TIME = re.compile(rf"(?i)({_SURE}){_WHOLE}")
TIME_NAME = re.compile(rf"(?i)({_SURE}|{_LIKELY}|wavelength){_WHOLE}")
COUNTER_NAME = re.compile(
    r"(?i)((sub\s?)?frame|sample|index|step|cycle|scan|item|point|node|percent|pct)s?"
    r"[\s_]?(#|n[or]\.?|number|[(\[].*)?$|#$|unnamed: 0$"
)
TEMPERATURE_NAME = re.compile(r"(?i)temp(eratur|erature)?(?![a-z])|t ?°")
WELL_NAME = re.compile(r"[A-P]\d\d?$")
ID_NAME = re.compile(
    r"(?i)(curve|id|name|subject|subj|sample|series|trial|group|label|variable|individual"
    r"|patient|participant)s?([ _.]?(id|name))?$"
)
GROUP_NAME = re.compile(
    r"(?i)(group|grp|class|classes|label|target|category|condition|treatment|cohort|sex|gender)s?"
    r"([ _.]?(id|name|label|val|value|attribute))?$"
)
CHANNEL_NAME = re.compile(r"(?i)(channel|lead|axis|dim|dimension|sensor|variable)s?$")
REMARK_NAME = re.compile(
    r"(?i)(remark|note|comment|annotation|description|bemerkung|kommentar|remarque)(s|en|e)?$"
)
REPETITION = re.compile(r"(?i)(trial|rep(licate|eat)?|run|sample|subject|r)?\W*\d+")
UNIT = re.compile(
    r"[(\[].*[)\]]|°[CF]?|%|deg(rees?)?|rad|min|sec|h|bpm|counts|a\.?u\.?|R[FL]U|OD"
    r"|[nµμumck]?([sSmgVN]|Hz|Pa|W|AU|[lL]|N[ .·]?m+)(/\S+)?"
)
# A spreadsheet would run this as a formula, once it had taken the apostrophes off.
FORMULA = re.compile(r"'*\s*[=+\-@]")


def is_time_name(name: str) -> bool:
    """Whether a column is named like time, or like a count of samples."""
    return bool(TIME_NAME.match(name) or COUNTER_NAME.match(name))


def label(cell: str) -> str:
    """A name without the apostrophe that keeps spreadsheets from running it."""
    return str(cell).removeprefix("'") if FORMULA.match(cell) else str(cell)
