"""`warpbench list` and `describe`."""

import shutil
import textwrap

from warpbench.catalogue.entries import KINDS, entry
from warpbench.core.errors import unknown

_MAX_LINE_LENGTH = 100
_INDENT = 4 * " "


def print_names(kind: str | None) -> None:
    """Print the names of one kind, such as "methods", or of all kinds, each with its summary."""
    if kind and kind not in KINDS:
        raise unknown("kind", kind, KINDS)
    if kind:
        _print_kind(kind)
        return
    for each_kind in KINDS:
        print(f"\n{each_kind.capitalize()}")
        _print_kind(each_kind)


def _print_kind(kind: str) -> None:
    names = KINDS[kind].names()
    width = max(map(len, names))
    for name in names:
        print(f"{name:<{width}}  {KINDS[kind].entry(name).summary}")


def print_definition(name: str) -> None:
    """Print a name's definition, with its parameters and their defaults."""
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
    width = min(shutil.get_terminal_size().columns, _MAX_LINE_LENGTH)
    return textwrap.fill(
        text, width, initial_indent=indent, subsequent_indent=indent, break_on_hyphens=False
    )
