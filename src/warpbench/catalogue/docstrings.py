"""The parts of a docstring: a first line, paragraphs, and a section of arguments."""

import re
from dataclasses import dataclass, field
from inspect import cleandoc

_HEADING = re.compile(r"^(Args|Attributes|Returns|Raises|Examples):$", re.MULTILINE)
_ARGUMENT = re.compile(r"^    \*{0,2}([\w, ]+): ", re.MULTILINE)


@dataclass(frozen=True)
class Docstring:
    """A docstring's first paragraph, its other paragraphs, and the meaning of each argument.

    Line breaks within each text are replaced by spaces.
    """

    summary: str = ""
    paragraphs: tuple[str, ...] = ()
    arguments: dict[str, str] = field(default_factory=dict)
    returns: str = ""


def parsed(text: str | None) -> Docstring:
    """Split a docstring in Google's style into its parts."""
    if not text:
        return Docstring()
    prose, sections = _split_at(_HEADING, cleandoc(text))
    paragraphs = [_one_line(part) for part in prose.strip().split("\n\n")]
    _, entries = _split_at(_ARGUMENT, sections.get("Args", ""))
    arguments = {}
    for names, meaning in entries.items():
        # One entry may describe several arguments, as in "low, high: The limits."
        for name in names.split(", "):
            arguments[name] = _one_line(meaning)
    return Docstring(
        summary=paragraphs[0],
        paragraphs=tuple(paragraphs[1:]),
        arguments=arguments,
        returns=_one_line(sections.get("Returns", "")),
    )


def _split_at(label_pattern: re.Pattern[str], text: str) -> tuple[str, dict[str, str]]:
    """The text before the first label, and the text that follows each label."""
    before, *rest = label_pattern.split(text)
    labels = rest[::2]
    bodies = rest[1::2]
    return before, dict(zip(labels, bodies, strict=True))


def _one_line(text: str) -> str:
    return " ".join(text.split())
