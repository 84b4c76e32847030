"""What is kept of a fit: all that scores need and the curves do not give."""

from collections import UserDict
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import fields
from functools import cached_property
from typing import Any

import numpy as np

from warpbench.core import stored
from warpbench.core.errors import InputError
from warpbench.core.sample import Sample
from warpbench.numerics.arrays import Array
from warpbench.registration.result import Registration

Fetch = Callable[[str], Any]
# A detail is kept if it is at most this many times as large as the curves. Bands are twice as large,
# and posterior draws a hundred times.
_LARGEST = 2.5
_SMALL_BYTES = 4096
# Warps are shifts if they differ from those by less than this share of the range.
_ROUNDING = 1e-12


class LazyFit(Registration):
    """A fit that re-times its curves only if a score asks for them. The scores of shifts do not."""

    def __init__(self, **parts: Any) -> None:
        vars(self).update(parts)

    @cached_property
    def warps(self) -> Array:
        return self.t + vars(self)["offsets"][:, None]

    @cached_property
    def aligned(self) -> Array:
        return self.apply(self.curves)

    @cached_property
    def template(self) -> Array:
        return np.mean(self.aligned[vars(self)["counted"]], axis=0)

    def whole(self) -> Registration:
        """The plain fit, for a user's hands."""
        return Registration(**{f.name: getattr(self, f.name) for f in fields(Registration)})


def true_fit(sample: Sample) -> LazyFit:
    """What a perfect method would return: the floor for every score."""
    if (truth := sample.truth) is None:
        raise InputError("these curves have no true warps")
    details = {} if truth.shifts is None else {"shifts": truth.shifts}
    parts = {"warps": truth.warps, "details": details, "converged": True, "method": "truth"}
    counted = slice(None) if truth.scored is None else truth.scored
    return LazyFit(curves=sample.curves, counted=counted, **parts)


def pack(fit: Registration) -> tuple[bytes, list[str]]:
    """The fit as bytes, and the names of the details that were left out."""
    kept = {}
    for name, detail in fit.details.items():
        with suppress(InputError):
            if stored.size(detail) <= max(_LARGEST * fit.curves.values.nbytes, _SMALL_BYTES):
                kept[name] = detail
    names = ("template", "converged", "method", "reference", "period")
    parts = {name: getattr(fit, name) for name in names} | {"details": kept}
    if "excerpt_range" in kept:  # Such a fit is on other times than its sample.
        parts["curves"] = fit.curves
    # A user's method returns even shifts as warps.
    offsets = kept.get("shifts", fit.warps[:, 0] - fit.t[0])
    are_shifts = np.abs(fit.warps - fit.t - offsets[:, None]).max() <= _ROUNDING * np.ptp(fit.t)
    parts |= {"offsets": offsets} if are_shifts else {"warps": fit.warps}
    return stored.as_bytes(parts), [name for name in fit.details if name not in kept]


def unpack(packed: bytes | None, sample: Sample) -> LazyFit:
    """The fit that `pack` was given, without the details that it left out. The truth has no bytes."""
    if not packed:
        return true_fit(sample)
    return LazyFit(**{"curves": sample.curves, **stored.from_bytes(packed)})


class AllDetails(UserDict[str, Any]):
    """The details that were kept, and those left out, which `fetch` gets when one is asked for."""

    def __init__(self, kept: Mapping[str, Any], left_out: list[str], fetch: Fetch) -> None:
        super().__init__({**kept, **dict.fromkeys(left_out)})
        self._left_out, self._fetch = left_out, fetch

    def __getitem__(self, name: str) -> Any:
        return self._fetch(name) if name in self._left_out else self.data[name]
