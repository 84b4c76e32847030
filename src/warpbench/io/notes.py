"""Notes on how a file was read. The commands print them all, and `read_curves` warns of some."""

import warnings
from collections.abc import Iterable

from warpbench.core.errors import WarpbenchWarning


class LeftOut(str):
    """A note that some of the input is not among the curves."""


def warn_of_what_is_left_out(notes: Iterable[str], source: object) -> None:
    """Issue one warning for all the `LeftOut` notes, attributed to the caller's caller."""
    left_out = [note for note in notes if isinstance(note, LeftOut)]
    if left_out:
        warnings.warn(f"{source}: {'; '.join(left_out)}", WarpbenchWarning, stacklevel=3)
