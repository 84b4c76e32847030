"""Which curves belong to which group and subject, and so what may be permuted."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from warpbench.core.curves import Curves
from warpbench.core.errors import InputError, listing, unknown, warn
from warpbench.core.names import composed
from warpbench.numerics.arrays import Array
from warpbench.numerics.resampling import own_order

_NO_LABEL = ("", "nan", "<NA>", "NaT")


def labels(given: Any, curves: Curves, kind: str) -> Array:
    """A text for each curve, from a column of `meta`, or from labels in order or by name."""
    if isinstance(given, str):
        meta = curves.meta
        if given not in meta:
            raise unknown(f"column of {kind}s", given, meta.columns)
        given = meta[given].tolist()
    if hasattr(given, "iloc") and given.ndim == 1 and given.index.dtype.kind not in "iu":
        if given.index.has_duplicates:
            raise InputError(f"the {kind}s name {given.index[given.index.duplicated()][0]!r} twice")
        given = given.to_dict()
    if isinstance(given, Mapping):
        named, names = {composed(str(k)): v for k, v in given.items()}, map(composed, curves.names)
        found = [named.pop(name, None) for name in names]
        if named:
            raise InputError(f"in the {kind}s: {unknown('curve', next(iter(named)), curves.names)}")
    elif (shape := np.asarray(given, dtype=object).shape) == (len(curves),):
        found = list(given)
    else:
        raise InputError(
            f"give one {kind} for each of the {len(curves)} curves, in their order or by their names, "
            f"not something of shape {shape}"
        )
    pairs = zip(curves.names, found, strict=True)
    absent = [name for name, x in pairs if x is None or str(x).strip() in _NO_LABEL]
    if absent:
        raise InputError(f"there is no {kind} for {listing(absent)}")
    return np.array([composed(str(label)).strip() for label in found])


def subject_numbers(given: Any, curves: Curves) -> Array:
    """Each curve's subject, counted from 0. By default each curve is a subject of its own."""
    if given is None:
        return np.arange(len(curves))
    return np.unique(labels(given, curves, "subject"), return_inverse=True)[1]


def averaged(values: Array, units: Array, count: int = 0) -> Array:
    """A row for each unit from 0 on, and at least `count`: the mean of its known values."""
    sums, counts = np.zeros((2, max(units.max() + 1, count) + 1, *values.shape[1:]))
    np.add.at(sums, units, np.nan_to_num(values))
    np.add.at(counts, units, 1.0 * np.isfinite(values))
    # The spare last row has taken those of the unit -1.
    return (sums / np.where(counts, counts, np.nan))[:-1]


@dataclass(frozen=True, eq=False)
class Design:
    """Curves sorted into units, each of one subject in one group.

    Attributes:
        names: The groups, sorted.
        units: Each curve's unit, or -1 if it takes no part.
        members: Each group's units.
        paired: Whether the groups are conditions within subjects, who then have a unit in each.
    """

    names: tuple[str, ...]
    units: Array
    members: list[Array]
    paired: bool

    @property
    def in_words(self) -> str:
        """What is compared, and what is permuted."""
        sizes = [np.isin(members, self.units).sum() for members in self.members]
        noun = "subjects" if self.paired or sum(sizes) < np.sum(self.units >= 0) else "curves"
        each = listing([f"{name} ({size})" for name, size in zip(self.names, sizes, strict=True)])
        how = f"within {noun}" if self.paired else f"among {noun}"
        return f"The labels {each} were permuted {how}."


def design(curves: Curves, groups: Any, subjects: Any, used: Array) -> Design:
    """The design of the `used` curves. It is paired if any subject is in more than one group."""
    if (groups := curves.groups if groups is None else groups) is None:
        raise InputError("these curves have no groups; give one for each curve")
    names, group = np.unique(labels(groups, curves, "group"), return_inverse=True)
    if len(names) < 2:
        raise InputError(f"all curves are in the group {str(names[0])!r}; two groups are needed")
    subject = subject_numbers(subjects, curves)
    subject = np.argsort(own_order(averaged(curves.values, subject)))[subject]
    present = np.zeros((subject.max() + 1, len(names)), dtype=bool)
    present[subject[used], group[used]] = True
    if paired := bool((present.sum(axis=1) > 1).any()):
        if lone := np.count_nonzero(present.sum(axis=1) == 1):
            warn(f"the test is within subjects, so {lone} seen in one group alone are left out")
        present[present.sum(axis=1) == 1] = False
    for name, size in zip(names.tolist(), present.sum(axis=0), strict=True):
        if size < 2:
            noun = "curve" if subjects is None else "subject"
            have = f"{'only one' if size else 'no'} usable {noun}{' in another too' * paired}"
            raise InputError(f"the group {name!r} has {have}, and needs at least two")
    slots = present.any(axis=1, keepdims=True) | present if paired else present
    numbers = np.cumsum(slots).reshape(slots.shape) - 1
    units = np.where(used & present[subject, group], numbers[subject, group], -1)
    members = [numbers[slots[:, k], k] for k in range(len(names))]
    return Design(tuple(names.tolist()), units, members, paired)
