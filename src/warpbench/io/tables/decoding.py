"""From bytes to text."""

import re

from charset_normalizer import from_bytes

from warpbench.core.errors import InputError, warn

# A few names are too little text to tell a hundred code pages apart, so only these are considered:
# Unicode, Western, and Cyrillic. KZ-1048 has the Russian letters of cp1251, but loses ties to cp1252.
_ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252", "kz1048"]
# Tables are no prose, so no amount of odd characters rules an encoding out.
_ANY_MESS = 10
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x19]")
_NO_TEXT = "it is not a text file, nor a workbook, NumPy, MATLAB or Parquet file"


def decode(raw: bytes, encoding: str | None, notes: list[str]) -> str:
    """The text of a file, in the `encoding` that was given or that charset-normalizer finds."""
    if encoding:
        try:
            text = raw.decode(encoding)
        except LookupError:
            raise InputError(f"there is no encoding named {encoding!r}") from None
        except UnicodeError:
            raise InputError(f"it is not {encoding} text; give its --encoding") from None
    else:
        matches = from_bytes(raw, cp_isolation=_ENCODINGS, threshold=_ANY_MESS)
        # Nothing is valid UTF-8 by chance, though its symbols may count as mess.
        found = min(matches, key=lambda match: match.encoding != "utf_8", default=None)
        if found is None:
            raise InputError(f"{_NO_TEXT}; if it is text, give its --encoding")
        text = str(found)
    # DOS ends its files with these characters.
    text = text.rstrip("\x1a\x00").lstrip("\ufeff")
    if _CONTROL_CHARACTER.search(text, endpos=100_000):
        raise InputError(_NO_TEXT)
    if not encoding:
        assert found is not None
        encoding = found.encoding.replace("_", "-")
        if not encoding.startswith("utf"):
            warn(f"the file is not UTF-8, so it was read as {encoding}; --encoding overrides that")
    notes.append(f"{encoding} text")
    return text
