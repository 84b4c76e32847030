"""The flags that say how to read a file, spelled once for every command that reads one."""

from collections.abc import Callable
from functools import wraps
from inspect import Parameter, signature
from typing import Annotated, Any

import typer

Command = Callable[..., None]

_NOTATION = {
    "decimal": "The decimal mark: . or ,",
    "delimiter": "One character, tab or space.",
    "encoding": "Such as cp1251.",
    "sheet": "The workbook's sheet.",
    "block": "One of several tables in the file: its title, or its number from 1.",
}
_READING = {
    "layout": "wide, rows or long. By default detected, as are those below but --own-time.",
    "time": "The time column's name, its number from 1, or none.",
    "columns": "Comma-separated curves to read; if long: curve,time,value[,value...].",
    "groups": "The column of classes: its name or number, first, last or none.",
    "channels": "Comma-separated channels to keep. By default all.",
    "arrays": "The array of curves in an .npz or .mat file. Several are read as groups.",
    "axes": "The order of that array's axes, such as points,curves,channels.",
    **_NOTATION,
    "dates": "day-first or month-first.",
    "own_time": "Time each curve from-start, or in percent of its duration.",
}
_LISTS = ("columns", "channels", "arrays", "axes")


def reads_curves(command: Command) -> Command:
    """Give a command every reading flag. Its parameter `reading` gets those that were used."""
    return _with_flags(command, _READING)


def reads_a_recording(command: Command) -> Command:
    """As `reads_curves`, with only the flags for how numbers are written."""
    return _with_flags(command, _NOTATION)


def _with_flags(command: Command, flags: dict[str, str]) -> Command:
    @wraps(command)
    def run(**arguments: Any) -> None:
        given = {name: text for name in flags if (text := arguments.pop(name)) is not None}
        lists = {name: given[name].split(",") for name in _LISTS if name in given}
        command(reading=given | lists, **arguments)

    parameters = [p for p in signature(command).parameters.values() if p.name != "reading"]
    for name, text in flags.items():
        kind = Annotated[str | None, typer.Option(help=text)]
        parameters.append(Parameter(name, Parameter.KEYWORD_ONLY, default=None, annotation=kind))
    run.__signature__ = signature(command).replace(parameters=parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {p.name: p.annotation for p in parameters}
    return run
