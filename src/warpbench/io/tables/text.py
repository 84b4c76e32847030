"""A rectangle of text cells, held compactly: each spelling once, and a code for each cell."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from warpbench.io.tables import notation
from warpbench.numerics.arrays import Array

# So many numbers with each mark are enough to tell which is the decimal one.
_EXAMPLES = 5000


class Spellings:
    """Trimmed texts in an Arrow array, with the `notation.Kind` of each. The first is empty."""

    def __init__(self, texts: Sequence[pa.Array] = ()) -> None:
        trimmed = [pc.utf8_trim_whitespace(some) for some in (pa.array([""]), *texts)]
        self.texts = pa.concat_arrays(trimmed)

    @cached_property
    def kinds(self) -> Array:
        """The kind of each text."""
        return notation.kinds(self.texts)


@dataclass(frozen=True, eq=False)
class Text:
    """Cells, as `codes` that count into the `spellings`. Indexing gives them as NumPy would."""

    codes: Array
    spellings: Spellings

    @classmethod
    def blank(cls, shape: tuple[int, ...]) -> Self:
        """Cells that are all empty."""
        return cls(np.broadcast_to(0, shape), Spellings())

    @classmethod
    def of_rows(cls, rows: Sequence[Sequence[str]]) -> Self:
        """From rows of one length."""
        cells = pa.array([cell for row in rows for cell in row], pa.string()).dictionary_encode()
        codes = 1 + cells.indices.to_numpy().reshape(len(rows), -1)
        return cls(codes, Spellings([cells.dictionary]))

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, index: Any) -> Any:
        codes = self.codes[index]
        if not np.ndim(codes):
            return self.spellings.texts[int(codes)].as_py()
        texts = self.spellings.texts.take(codes.ravel()).to_pylist()
        return np.array(texts, dtype=notation.TEXT).reshape(codes.shape)

    def recoded(self, codes: Array) -> Self:
        """Other cells of the same spellings, such as a part of these."""
        return type(self)(codes, self.spellings)

    def each(self, by_spelling: Array) -> Array:
        """For each cell, the entry of its spelling."""
        return by_spelling[self.codes.T].T

    @cached_property
    def kinds(self) -> Array:
        """The `notation.Kind` of each cell."""
        return self.each(self.spellings.kinds)

    @property
    def filled(self) -> Array:
        """The cells that are not empty."""
        return self.kinds != notation.Kind.EMPTY

    def decimal_mark(self) -> str:
        """The decimal mark that these cells use."""
        is_number = np.isin(self.spellings.kinds, notation.NUMBERS)
        examples: list[str] = []
        for mark in ",.":
            has_mark = notation.as_mask(pc.match_substring(self.spellings.texts, mark)) & is_number
            if has_mark.any():
                codes = self.codes[self.each(has_mark)][:_EXAMPLES]
                examples += self.spellings.texts.take(codes).to_pylist()
            if not examples:
                return "."
        return notation.decimal_mark(examples)

    def numbers(self, decimal: str) -> tuple[Array, Array]:
        """The cells as floats, with NaN for the rest; and which of those are text, not missing."""
        numbers, is_text = notation.to_numbers(self.spellings.texts, self.spellings.kinds, decimal)
        return self.each(numbers), self.each(is_text)
