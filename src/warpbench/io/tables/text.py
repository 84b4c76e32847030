"""A rectangle of text cells, held compactly: each spelling once, and a code for each cell."""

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

# So many numbers with each mark are enough to tell which is the decimal one.
_EXAMPLES = 5000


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
        """Any texts. It is quickest if Arrow can read them all as numbers."""
        with suppress(pa.ArrowInvalid):
            # Arrow would word an error for every text that is no number, so a few go first.
            texts[:_EXAMPLES].cast(pa.float64())
            numbers = texts.cast(pa.float64()).to_numpy()
            if np.isfinite(numbers).all():
                kinds = np.full(len(texts), notation.Kind.PLAIN_NUMBER, dtype=np.int8)
                return cls(texts, kinds, numbers)
        trimmed = pc.utf8_trim_whitespace(texts)
        kinds = notation.kinds(trimmed)
        return cls(trimmed, kinds, notation.plain_numbers(trimmed, kinds))

    @classmethod
    def joined(cls, parts: Sequence["Spellings"] = ()) -> "Spellings":
        """One after another, following the empty text, whose code is 0."""
        texts, kinds, numbers = zip(cls.of(pa.array([""])), *parts, strict=True)
        return cls(pa.concat_arrays(texts), np.concatenate(kinds), np.concatenate(numbers))


@dataclass(frozen=True, eq=False)
class Text:
    """Cells, as `codes` that count into the `spellings`. Indexing gives them as NumPy would."""

    codes: Array
    spellings: Spellings

    @classmethod
    def blank(cls, shape: tuple[int, ...]) -> Self:
        """Cells that are all empty."""
        return cls(np.broadcast_to(0, shape), Spellings.joined())

    @classmethod
    def of_rows(cls, rows: Sequence[Sequence[str]]) -> Self:
        """From rows of one length."""
        cells = pa.array([cell for row in rows for cell in row], pa.string()).dictionary_encode()
        codes = 1 + cells.indices.to_numpy().reshape(len(rows), -1)
        return cls(codes, Spellings.joined([Spellings.of(cells.dictionary)]))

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
        is_number = self.spellings.kinds >= notation.Kind.ODD_NUMBER
        if not np.isnan(self.spellings.numbers[is_number]).any():
            return "."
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
        numbers, is_text = notation.to_numbers(*self.spellings, decimal)
        return self.each(numbers), self.each(is_text)
