"""Fits as bytes. A packed fit holds what the metrics need, apart from what its data set gives."""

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

# A detail is kept if it is at most this many times as large as the curves. That admits bands, which are
# twice as large, and leaves out posterior draws, which are a hundred times as large.
_MAX_DETAIL_TIMES_CURVES = 2.5
# A detail of up to this size is kept however small the curves are. Set by judgement.
_MAX_SMALL_DETAIL_BYTES = 4096
# Warps are kept as shifts if they differ from those by at most this share of the range, which is
# rounding error.
_MAX_DEPARTURE_FROM_SHIFTS = 1e-12


class LazyFit(Registration):
    """A fit that computes its warps, aligned curves and template only when they are first asked for.

    That saves time, since the scores of shifts need no aligned curves.

    Args:
        **parts: Fields of a `Registration`. In place of `warps` it takes each curve's shift as
            `offsets`. In place of `template` it takes `counted`, the index of the curves to average.
    """

    def __init__(self, **parts: Any) -> None:
        # A `Registration` is frozen. A part that is set here also hides the property of its name.
        vars(self).update(parts)

    @cached_property
    def warps(self) -> Array:
        """The times, shifted by each curve's offset."""
        return self.t + vars(self)["offsets"][:, None]

    @cached_property
    def aligned(self) -> Array:
        """The curves at their warped times."""
        return self.apply(self.curves)

    @cached_property
    def template(self) -> Array:
        """The mean of the aligned curves that are `counted`."""
        return np.mean(self.aligned[vars(self)["counted"]], axis=0)

    def whole(self) -> Registration:
        """An ordinary `Registration` with every field computed, to hand to a user."""
        parts = {field.name: getattr(self, field.name) for field in fields(Registration)}
        return Registration(**parts)


def true_fit(sample: Sample) -> LazyFit:
    """What a perfect method would return: the true warps."""
    truth = sample.truth
    if truth is None:
        raise InputError("these curves have no true warps")
    return LazyFit(
        curves=sample.curves,
        counted=slice(None) if truth.scored is None else truth.scored,
        warps=truth.warps,
        details={} if truth.shifts is None else {"shifts": truth.shifts},
        converged=True,
        method="truth",
    )


def pack(fit: Registration) -> tuple[bytes, list[str]]:
    """The fit as bytes, and the names of the details that were left out."""
    details = _small_details(fit)
    parts: dict[str, Any] = {
        "template": fit.template,
        "converged": fit.converged,
        "method": fit.method,
        "reference": fit.reference,
        "period": fit.period,
        "details": details,
    }
    if "excerpt_range" in details:  # Such a fit is on other times than its sample.
        parts["curves"] = fit.curves
    # Pure shifts are stored as one offset for each curve. A user's method returns even those as warps,
    # so the warps themselves are tested.
    offsets = details.get("shifts", fit.warps[:, 0] - fit.t[0])
    departure = np.abs(fit.warps - fit.t - offsets[:, None]).max()
    if departure <= _MAX_DEPARTURE_FROM_SHIFTS * np.ptp(fit.t):
        parts["offsets"] = offsets
    else:
        parts["warps"] = fit.warps
    left_out = [name for name in fit.details if name not in details]
    return stored.as_bytes(parts), left_out


def _small_details(fit: Registration) -> dict[str, Any]:
    """The details that are of a type that can be stored, and small enough."""
    max_bytes = max(_MAX_DETAIL_TIMES_CURVES * fit.curves.values.nbytes, _MAX_SMALL_DETAIL_BYTES)
    kept = {}
    for name, detail in fit.details.items():
        with suppress(InputError):
            if stored.size(detail) <= max_bytes:
                kept[name] = detail
    return kept


def unpack(packed: bytes | None, sample: Sample) -> LazyFit:
    """The fit that `pack` was given, without the details that it left out. No bytes mean the truth."""
    if not packed:
        return true_fit(sample)
    parts = {"curves": sample.curves, **stored.from_bytes(packed)}
    return LazyFit(**parts)


class AllDetails(UserDict[str, Any]):
    """The details that were kept, and those left out, which `fetch` gets when one is asked for."""

    def __init__(
        self, kept: Mapping[str, Any], left_out: list[str], fetch: Callable[[str], Any]
    ) -> None:
        super().__init__({**kept, **dict.fromkeys(left_out)})
        self._left_out = left_out
        self._fetch = fetch

    def __getitem__(self, name: str) -> Any:
        if name in self._left_out:
            return self._fetch(name)
        return self.data[name]
