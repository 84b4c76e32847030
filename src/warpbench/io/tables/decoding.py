"""From bytes to text."""

import re

from charset_normalizer import from_bytes

from warpbench.core.errors import InputError, warn

# A few names are too little text to tell a hundred code pages apart, so only these are considered:
# Unicode, Western, and Cyrillic. KZ-1048 has the Russian letters of cp1251, but loses ties to cp1252.
_ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252", "kz1048"]
# Tables are no prose, so no amount of odd characters rules an encoding out. This is far above
# charset-normalizer's usual limit for what it calls mess.
_MAX_MESS = 10
# A binary file is known by control characters among this many first characters. Set by judgement.
_MAX_CHARACTERS_SEEN = 100_000
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x19]")
_NO_TEXT = "it is not a text file, nor a workbook, NumPy, MATLAB or Parquet file"


def decode(raw: bytes, encoding: str | None, notes: list[str]) -> str:
    """The text of a file, in the `encoding` that was given or that charset-normalizer finds."""
    is_guessed = not encoding
    if encoding:
        text = _decode_as(raw, encoding)
    else:
        text, encoding = _decode_by_guess(raw)
    # DOS ends its files with these characters, and Windows starts some with a byte order mark.
    text = text.rstrip("\x1a\x00").lstrip("\ufeff")
    if _CONTROL_CHARACTER.search(text, endpos=_MAX_CHARACTERS_SEEN):
        raise InputError(_NO_TEXT)
    if is_guessed and not encoding.startswith("utf"):
        warn(f"the file is not UTF-8, so it was read as {encoding}; --encoding overrides that")
    notes.append(f"{encoding} text")
    return text


def _decode_as(raw: bytes, encoding: str) -> str:
    try:
        return raw.decode(encoding)
    except LookupError:
        raise InputError(f"there is no encoding named {encoding!r}") from None
    except UnicodeError:
        raise InputError(f"it is not {encoding} text; give its --encoding") from None


def _decode_by_guess(raw: bytes) -> tuple[str, str]:
    """The text, and the name of its likeliest encoding."""
    matches = list(from_bytes(raw, cp_isolation=_ENCODINGS, threshold=_MAX_MESS))
    if not matches:
        raise InputError(f"{_NO_TEXT}; if it is text, give its --encoding")
    # Nothing is valid UTF-8 by chance, so it wins even if its symbols count as mess.
    as_utf_8 = [match for match in matches if match.encoding == "utf_8"]
    best = as_utf_8[0] if as_utf_8 else matches[0]
    return str(best), best.encoding.replace("_", "-")
