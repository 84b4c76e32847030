"""`warpbench list` and `describe`."""

import shutil
import textwrap

from warpbench.catalogue.entries import KINDS, entry
from warpbench.core.errors import unknown

_WIDEST = 100
_INDENT = 4 * " "


def print_names(kind: str | None) -> None:
    """Each name of one kind, or of all, with its first line."""
    if kind and kind not in KINDS:
        raise unknown("kind", kind, KINDS)
    for title in [kind] if kind else KINDS:
        if not kind:
            print(f"\n{title.capitalize()}")
        names = KINDS[title].names()
        width = max(map(len, names))
        for name in names:
            print(f"{name:<{width}}  {KINDS[title].entry(name).summary}")


def print_definition(name: str) -> None:
    """A name's definition, with its parameters and their defaults."""
    found = entry(name)
    for paragraph in (f"{name}: {found.summary}", *found.paragraphs):
        print(_wrapped(paragraph), end="\n\n")
    if found.parameters:
        print("Parameters, with their defaults:")
        for setting in found.parameters:
            print(f"  {setting.name} = {setting.default}")
            if setting.meaning:
                print(_wrapped(setting.meaning, _INDENT))
        print()
    if found.notation:
        print(_wrapped(f"Notation: {found.notation}"))


def _wrapped(text: str, indent: str = "") -> str:
    width = min(shutil.get_terminal_size().columns, _WIDEST)
    return textwrap.fill(
        text, width, initial_indent=indent, subsequent_indent=indent, break_on_hyphens=False
    )
