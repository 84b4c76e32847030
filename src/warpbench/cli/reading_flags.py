"""The flags that say how to read a file, as decorators for the commands that read one."""

from collections.abc import Callable
from functools import wraps
from inspect import Parameter, signature
from typing import Annotated, Any

from typer import Option

Command = Callable[..., None]

# Each flag's name and its help.
_FORMAT_FLAGS = {
    "decimal": "The decimal mark: . or ,",
    "delimiter": "One character, tab or space.",
    "encoding": "Such as cp1251.",
    "sheet": "The workbook's sheet.",
    "block": "One of several tables in the file: its title, or its number from 1.",
}
_CURVE_FLAGS = {
    "curve": "Comma-separated columns that say which curve a row belongs to.",
    "time": "The time column's name, its number from 1, or none.",
    "value": "The column of a long table's values. Several are channels.",
    "missing": "Comma-separated numbers or texts that stand for no value, such as -999.",
    "layout": "wide, rows or long. By default detected, as are the columns' roles.",
    "columns": "Comma-separated curves to read; if long: curve,time,value[,value...].",
    "skip": "Comma-separated columns that are no curves, or none.",
    "groups": "The column of classes: its name or number, first, last or none.",
    "channels": "Comma-separated channels to keep. By default all.",
    "arrays": "The array of curves in an .npz or .mat file. Several are read as groups.",
    "axes": "The order of that array's axes, such as points,curves,channels.",
    **_FORMAT_FLAGS,
    "dates": "day-first or month-first.",
    "own_time": "Time each curve from-start, or in percent of its duration.",
    "unwrap": "Remove the jumps of wrapped angles, in degrees or radians.",
    "lines_per_curve": "Over how many lines each curve's values run.",
}
# These flags take comma-separated lists.
_LIST_FLAGS = ("curve", "value", "missing", "skip", "columns", "channels", "arrays", "axes")


def reads_curves(command: Command) -> Command:
    """Give a command the flags for reading curves."""
    return _with_flags(command, _CURVE_FLAGS)


def reads_a_recording(command: Command) -> Command:
    """Give a command the flags for reading one long recording."""
    return _with_flags(command, _FORMAT_FLAGS)


def reads_labels(command: Command) -> Command:
    """Give a command the flags for reading a table of labels."""
    flags = {name: _FORMAT_FLAGS[name] for name in ("delimiter", "encoding", "sheet")}
    return _with_flags(command, flags)


def _with_flags(command: Command, flags: dict[str, str]) -> Command:
    """Give a command these flags. Its parameter `reading` receives those that the user gave."""

    @wraps(command)
    def run(**arguments: Any) -> None:
        reading = {}
        for name in flags:
            text = arguments.pop(name)
            if text is not None:
                reading[name] = text.split(",") if name in _LIST_FLAGS else text
        command(reading=reading, **arguments)

    # Typer finds a command's options in its signature, so the flags take the place of `reading` there.
    original = signature(command)
    parameters = [one for one in original.parameters.values() if one.name != "reading"]
    for name, help_text in flags.items():
        option = Annotated[str | None, Option(help=help_text)]
        parameters.append(Parameter(name, Parameter.KEYWORD_ONLY, default=None, annotation=option))
    run.__signature__ = original.replace(parameters=parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {one.name: one.annotation for one in parameters}
    return run
