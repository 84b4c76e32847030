"""Which curves belong to which group and subject, and so what may be permuted."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from warpbench.core.curves import Curves
from warpbench.core.errors import InputError, listing, unknown, warn
from warpbench.core.names import composed
from warpbench.core.subjects import subject_column
from warpbench.numerics.arrays import Array
from warpbench.numerics.resampling import own_order

_NO_LABEL = ("", "nan", "<NA>", "NaT")
# More different numbers than these are a measurement, such as age, and no names of groups.
_MOST_NUMBERS = 5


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


def subjects_of(given: Any, curves: Curves, groups: Array | None = None) -> tuple[Array, str]:
    """Each curve's subject, counted from 0; and the column of `meta` that says so, if one does."""
    known = curves.labels or {}
    if given is None:
        columns = {str(name): _as_texts(column) for name, column in known.items()}
        given = subject_column(columns, curves.names, groups)
    column = given if isinstance(given, str) else ""
    is_declined = given is False or (column == "none" and column not in known)
    if given is None or is_declined:
        return np.arange(len(curves)), ""
    return np.unique(labels(given, curves, "subject"), return_inverse=True)[1], column


def _as_texts(column: Any) -> Array:
    texts = np.array([composed(str(label)).strip() for label in column])
    return np.where(np.isin(texts, [*_NO_LABEL, "None"]), "", texts)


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
        column: That of `meta` which holds the subjects, if one does.
    """

    names: tuple[str, ...]
    units: Array
    members: list[Array]
    paired: bool
    column: str = ""

    @property
    def n_units(self) -> int:
        """How many there are, with the places of subjects who lack a condition."""
        return max(int(rows.max(initial=0)) for rows in self.members) + 1

    @property
    def in_words(self) -> str:
        """What is compared, and what is permuted."""
        sizes = [np.isin(members, self.units).sum() for members in self.members]
        noun = "subjects" if self.paired or sum(sizes) < np.sum(self.units >= 0) else "curves"
        each = listing([f"{name} ({size})" for name, size in zip(self.names, sizes, strict=True)])
        how = f"within {noun}" if self.paired else f"among {noun}"
        source = f", as the column {self.column!r} gives them" if self.column else ""
        return f"The labels {each} were permuted {how}{source}."

    def among(self, rows: Array) -> "Design":
        """The design of the curves that `rows` marks. A group may then have too few for a test."""
        units = np.where(rows, self.units, -1)
        present = [np.isin(members, units) for members in self.members]
        if self.paired:
            present = [np.sum(present, axis=0) > 1] * len(present)
        members = [all_[kept] for all_, kept in zip(self.members, present, strict=True)]
        units[~np.isin(units, np.concatenate(members))] = -1
        return replace(self, units=units, members=members)


def design(curves: Curves, groups: Any, subjects: Any) -> Design:
    """The design of these curves. It is paired if any subject is in more than one group."""
    groups = curves.groups if groups is None else groups
    if groups is None:
        raise InputError("these curves have no groups; give one for each curve")
    given = labels(groups, curves, "group")
    names, group = np.unique(given, return_inverse=True)
    if len(names) < 2:
        raise InputError(f"all curves are in the group {str(names[0])!r}; two groups are needed")
    _refuse_measurements(names, len(curves), groups if isinstance(groups, str) else "")
    subject, column = subjects_of(subjects, curves, given)
    subject = np.argsort(own_order(averaged(curves.values, subject)))[subject]
    present = np.zeros((subject.max() + 1, len(names)), dtype=bool)
    present[subject, group] = True
    is_lone = present.sum(axis=1) == 1
    paired = not is_lone.all()
    if paired and is_lone.any():
        warn(
            f"the test is within subjects, so {is_lone.sum()} seen in one group alone are left out"
        )
        present[is_lone] = False
    for name, size in zip(names.tolist(), present.sum(axis=0), strict=True):
        if size < 2:
            noun = "curve" if len(present) == len(curves) else "subject"
            have = f"{'only one' if size else 'no'} usable {noun}{' in another too' * paired}"
            raise InputError(f"the group {name!r} has {have}, and needs at least two")
    slots = present.any(axis=1, keepdims=True) | present if paired else present
    numbers = np.cumsum(slots).reshape(slots.shape) - 1
    units = np.where(present[subject, group], numbers[subject, group], -1)
    members = [numbers[slots[:, k], k] for k in range(len(names))]
    return Design(tuple(names.tolist()), units, members, paired, column)


def _refuse_measurements(names: Array, n_curves: int, column: str) -> None:
    """Refuse numbers that are too many to be groups. Codes that count from 0 or 1 may be many."""
    try:
        numbers = np.sort(names.astype(float))
    except ValueError:
        return
    are_codes = numbers[0] in (0, 1) and (np.diff(numbers) == 1).all()
    if are_codes and "age" not in column.lower():
        return
    if len(numbers) > np.clip(np.sqrt(n_curves), 3, _MOST_NUMBERS):
        raise InputError(
            f"the groups are {len(numbers)} different numbers from {numbers[0]:g} to {numbers[-1]:g}, "
            "like a continuous measurement such as age. The test compares categories and cannot see a "
            "trend: cut the numbers into a few groups, or regress the scores of fit.variation() on "
            "them. If they are categories, name them by words"
        )
