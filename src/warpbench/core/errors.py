"""How warpbench refuses bad input and warns of doubtful results."""

import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from difflib import get_close_matches

# The message with which a run stops, if its workflow folder was made by too old a release.
OLD_FOLDER = (
    "error: this workflow folder is from before warpbench 0.3.0. Run `warpbench upgrade .` in it once; "
    "its config and results stay as they are."
)


class InputError(ValueError):
    """Curves, a file, a parameter or a config that cannot be used. The message names the cause.

    Examples:
        >>> import warpbench as wb
        >>> try:
        ...     wb.register(wb.load_dataset("pinch"), method="elastik")
        ... except wb.InputError as error:
        ...     print(str(error).partition(" Choose")[0])
        unknown method 'elastik'; did you mean 'elastic'?
    """


class Question(InputError):
    """A table can be read in two ways. The message names the option that settles it.

    Attributes:
        keeping_all: Options of the reader, such as {"time": "none"}, that settle it and lose no column.
            None if there are none.
    """

    def __init__(self, message: str, keeping_all: Mapping[str, str] | None = None) -> None:
        super().__init__(message)
        self.keeping_all = keeping_all


class WarpbenchWarning(UserWarning):
    """A result was produced, but something about it deserves a look.

    Examples:
        >>> import warnings
        >>> import warpbench as wb
        >>> with warnings.catch_warnings(action="ignore", category=wb.WarpbenchWarning):
        ...     fit = wb.register(wb.simulate("glitches").curves)
    """


class ScreeningWarning(WarpbenchWarning):
    """Some of the input took no part in a fit. This does not say that the fit is poor."""


def warn(message: str, kind: type[WarpbenchWarning] = WarpbenchWarning) -> None:
    """Issue a warning, from the caller's caller."""
    warnings.warn(message, kind, stacklevel=3)


@contextmanager
def parsing(fault: str) -> Iterator[None]:
    """Turn an error in this block into an `InputError` that starts with `fault`, unless it is one."""
    # A damaged file can raise nearly anything from a library's parser.
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{fault}: {error}") from None


def unknown(kind: str, name: object, choices: Iterable[str]) -> InputError:
    """The error for a name that is not among `choices`, with the nearest one that is."""
    valid = list(choices)
    nearest = get_close_matches(str(name).lower(), valid, n=1, cutoff=0.5)
    hint = f"; did you mean {nearest[0]!r}?" if nearest else "."
    options = f"Choose from: {listing(valid, most=30)}." if valid else "There is none to choose."
    return InputError(f"unknown {kind} {name!r}{hint} {options}")


def listing(items: Sequence[object], most: int = 8) -> str:
    """Join items for a message, cutting a long list short."""
    shown = ", ".join(str(item) for item in items[:most])
    return shown if len(items) <= most else f"{shown} and {len(items) - most} more"
