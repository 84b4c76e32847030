"""The parts of a docstring: a first line, paragraphs, and a section of arguments."""

import re
from dataclasses import dataclass, field
from inspect import cleandoc

_HEADING = re.compile(r"^(Args|Attributes|Returns|Raises|Examples):$", re.MULTILINE)
_ARGUMENT = re.compile(r"^    \*{0,2}([\w, ]+): ", re.MULTILINE)


@dataclass(frozen=True)
class Docstring:
    """Each text is on one line."""

    summary: str = ""
    paragraphs: tuple[str, ...] = ()
    arguments: dict[str, str] = field(default_factory=dict)


def parsed(text: str | None) -> Docstring:
    """A docstring in Google's style."""
    if not text:
        return Docstring()
    prose, *rest = _HEADING.split(cleandoc(text))
    sections = dict(zip(rest[::2], rest[1::2], strict=True))
    summary, *paragraphs = (_one_line(part) for part in prose.strip().split("\n\n"))
    _, *entries = _ARGUMENT.split(sections.get("Args", ""))
    arguments: dict[str, str] = {}
    for names, meaning in zip(entries[::2], entries[1::2], strict=True):
        arguments |= dict.fromkeys(names.split(", "), _one_line(meaning))
    return Docstring(summary, tuple(paragraphs), arguments)


def _one_line(text: str) -> str:
    return " ".join(text.split())
