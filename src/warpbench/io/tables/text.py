"""A rectangle of text cells, held compactly as a list of spellings and a code for each cell.

Equal cells mostly share a code, but need not: a spelling may be in the list more than once.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from warpbench.io.tables import notation
from warpbench.numerics.arrays import Array

# These two were set by judgement.
# This many numbers with each mark are enough to tell which is the decimal one.
_MAX_EXAMPLES = 5000
# This many texts are tried as numbers before all of them are.
_MAX_TEXTS_TRIED = 5000


class Spellings(NamedTuple):
    """Trimmed texts in an Arrow array.

    Attributes:
        kinds: The `notation.Kind` of each.
        numbers: The value of each plain number that has no comma, and otherwise NaN.
    """

    texts: pa.Array
    kinds: Array
    numbers: Array

    @classmethod
    def of(cls, texts: pa.Array) -> "Spellings":
        """Trim and classify any texts. It is quickest if Arrow can read them all as numbers."""
        with suppress(pa.ArrowInvalid):
            # Arrow would word an error for every text that is no number, so a few go first.
            texts[:_MAX_TEXTS_TRIED].cast(pa.float64())
            numbers = texts.cast(pa.float64()).to_numpy()
            if np.isfinite(numbers).all():
                kinds = np.full(len(texts), notation.Kind.PLAIN_NUMBER, dtype=np.int8)
                return cls(texts, kinds, numbers)
        trimmed = pc.utf8_trim_whitespace(texts)
        kinds = notation.kinds(trimmed)
        return cls(trimmed, kinds, notation.plain_numbers(trimmed, kinds))

    @classmethod
    def joined(cls, parts: Sequence["Spellings"] = ()) -> "Spellings":
        """The parts one after another. The empty text comes first, so its code is 0."""
        empty = cls.of(pa.array([""]))
        parts = [empty, *parts]
        return cls(
            texts=pa.concat_arrays([part.texts for part in parts]),
            kinds=np.concatenate([part.kinds for part in parts]),
            numbers=np.concatenate([part.numbers for part in parts]),
        )


@dataclass(frozen=True, eq=False)
class Text:
    """Cells, as `codes` that are indices into the `spellings`. Indexing gives the cells as strings."""

    codes: Array
    spellings: Spellings

    @classmethod
    def blank(cls, shape: tuple[int, ...]) -> Self:
        """Cells that are all empty."""
        return cls(np.broadcast_to(0, shape), Spellings.joined())

    @classmethod
    def of_rows(cls, rows: Sequence[Sequence[str]]) -> Self:
        """The cells of rows that are all of one length."""
        cells = pa.array([cell for row in rows for cell in row], pa.string()).dictionary_encode()
        # The code 0 is kept for the empty text.
        codes = 1 + cells.indices.to_numpy().reshape(len(rows), -1)
        return cls(codes, Spellings.joined([Spellings.of(cells.dictionary)]))

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, index: Any) -> Any:
        codes = self.codes[index]
        if np.ndim(codes) == 0:
            return self.spellings.texts[int(codes)].as_py()
        texts = self.spellings.texts.take(codes.ravel()).to_pylist()
        return np.array(texts, dtype=notation.TEXT).reshape(codes.shape)

    def recoded(self, codes: Array) -> Self:
        """Other cells of the same spellings, such as a part of these."""
        return type(self)(codes, self.spellings)

    def each(self, by_spelling: Array) -> Array:
        """For each cell, the entry that its spelling has in `by_spelling`."""
        # A file's codes are stored column by column, and the transposes keep the result so.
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
        is_number = self.spellings.kinds >= notation.Kind.ODD_NUMBER
        all_read_with_points = not np.isnan(self.spellings.numbers[is_number]).any()
        if all_read_with_points:
            return "."
        with_commas = self._examples_with(",", is_number)
        if not with_commas:
            return "."
        return notation.decimal_mark(with_commas + self._examples_with(".", is_number))

    def _examples_with(self, mark: str, is_number: Array) -> list[str]:
        """The first cells that are numbers and have this mark. `is_number` is given by spelling."""
        has_mark = notation.as_mask(pc.match_substring(self.spellings.texts, mark)) & is_number
        if not has_mark.any():
            return []
        codes = self.codes[self.each(has_mark)][:_MAX_EXAMPLES]
        return self.spellings.texts.take(codes).to_pylist()

    def numbers(self, decimal: str) -> tuple[Array, Array]:
        """The cells as floats, with NaN for the rest; and which of the rest are text, not missing."""
        spellings = self.spellings
        numbers, is_text = notation.to_numbers(
            spellings.texts, spellings.kinds, spellings.numbers, decimal
        )
        return self.each(numbers), self.each(is_text)
