"""Matching names. Those that differ only in Unicode composition or in no-break spaces are one name."""

import unicodedata
from collections.abc import Sequence


def composed(name: str) -> str:
    """One spelling for names that look the same: accents composed, and no-break spaces plain."""
    return unicodedata.normalize("NFC", name).replace("\u00a0", " ").replace("\u202f", " ")


def position(name: str, names: Sequence[str]) -> int | None:
    """Where `name` stands among `names`, if it does."""
    wanted = composed(name)
    return next((k for k, other in enumerate(names) if composed(other) == wanted), None)


def positions(wanted: Sequence[str], names: Sequence[str]) -> list[int] | None:
    """The index that puts `names` in the order of `wanted`, or None if they are other names."""
    places = {composed(name): k for k, name in enumerate(names)}
    keys = [composed(name) for name in wanted]
    is_same = len(names) == len(keys) and places.keys() == set(keys)
    return [places[key] for key in keys] if is_same else None
