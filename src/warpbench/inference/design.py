"""Which curves belong to which group and subject, and so what may be permuted."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from warpbench.core.curves import Curves
from warpbench.core.errors import InputError, listing, unknown, warn
from warpbench.core.names import composed
from warpbench.inference.subjects import subject_column
from warpbench.numerics.arrays import Array
from warpbench.numerics.resampling import own_order

# How Python, NumPy and pandas print a missing value.
_MISSING_LABELS = ("", "nan", "<NA>", "NaT")
# Numbers may name up to √(number of curves) groups, within these two limits. More different numbers are
# a measurement, such as age. Set by judgement.
_MIN_NUMERIC_GROUPS_ALLOWED = 3
_MAX_NUMERIC_GROUPS_ALLOWED = 5


@dataclass(frozen=True, eq=False)
class Design:
    """Curves sorted into units. A unit is one subject in one group, and is permuted as a whole.

    Attributes:
        names: The groups, sorted.
        units: Each curve's unit, or -1 if it takes no part.
        members: For each group, its units. If `paired`, position i is the same subject in every group,
            and a subject who lacks a condition has a unit without curves there.
        paired: Whether the groups are conditions within subjects, who then have a unit in each.
        column: The column of `meta` that holds the subjects, if one does.
    """

    names: tuple[str, ...]
    units: Array
    members: list[Array]
    paired: bool
    column: str = ""

    @property
    def n_units(self) -> int:
        """The number of units, with the empty ones of subjects who lack a condition."""
        return max(int(members.max(initial=0)) for members in self.members) + 1

    @property
    def in_words(self) -> str:
        """What is compared, and what is permuted."""
        sizes = [np.isin(members, self.units).sum() for members in self.members]
        groups = listing([f"{name} ({size})" for name, size in zip(self.names, sizes, strict=True)])
        if self.paired:
            how = "within subjects"
        elif sum(sizes) < np.sum(self.units >= 0):
            how = "among subjects"
        else:
            how = "among curves"
        source = f", as the column {self.column!r} gives them" if self.column else ""
        return f"The labels {groups} were permuted {how}{source}."

    def among(self, is_kept: Array) -> "Design":
        """The design of the curves that `is_kept` marks. A group may then have too few for a test.

        Units keep their numbers. If the design is paired, a subject stays in every group, provided that
        it still has curves in at least two. Otherwise it is dropped from all.
        """
        units = np.where(is_kept, self.units, -1)
        # For each group, this says which of its units still have a curve.
        present = [np.isin(members, units) for members in self.members]
        if self.paired:
            is_in_several_groups = np.sum(present, axis=0) > 1
            present = [is_in_several_groups for _ in present]
        members = [group[kept] for group, kept in zip(self.members, present, strict=True)]
        units[~np.isin(units, np.concatenate(members))] = -1
        return replace(self, units=units, members=members)


def design_of(curves: Curves, groups: Any, subjects: Any) -> Design:
    """The design of these curves. It is paired if any subject is in more than one group."""
    if groups is None:
        groups = curves.groups
    if groups is None:
        raise InputError("these curves have no groups; give one for each curve")
    group_labels = labels(groups, curves, "group")
    names, group_numbers = np.unique(group_labels, return_inverse=True)
    if len(names) < 2:
        raise InputError(f"all curves are in the group {str(names[0])!r}; two groups are needed")
    _refuse_measurements(names, len(curves), groups if isinstance(groups, str) else "")

    subject_numbers, column = subjects_of(subjects, curves, group_labels)
    # Subjects are numbered by their values, so that the order of the curves changes no permutation.
    ranks = np.argsort(own_order(averaged_by_unit(curves.values, subject_numbers)))
    subject_numbers = ranks[subject_numbers]

    # These tables have a row for each subject, and a column for each group.
    has_curves = np.zeros((subject_numbers.max() + 1, len(names)), dtype=bool)
    has_curves[subject_numbers, group_numbers] = True
    is_in_one_group = has_curves.sum(axis=1) == 1
    paired = not is_in_one_group.all()
    if paired and is_in_one_group.any():
        count = is_in_one_group.sum()
        warn(f"the test is within subjects, so {count} seen in one group alone are left out")
        has_curves[is_in_one_group] = False
    _refuse_small_groups(names, has_curves, len(curves), paired)
    # In a paired design every subject who takes part gets a unit in every group, even an empty one, so
    # that the groups' members line up.
    has_unit = has_curves
    if paired:
        has_unit = has_curves | has_curves.any(axis=1, keepdims=True)
    unit_numbers = np.cumsum(has_unit).reshape(has_unit.shape) - 1

    takes_part = has_curves[subject_numbers, group_numbers]
    units = np.where(takes_part, unit_numbers[subject_numbers, group_numbers], -1)
    members = [unit_numbers[has_unit[:, group], group] for group in range(len(names))]
    return Design(tuple(names.tolist()), units, members, paired, column)


def _refuse_small_groups(names: Array, has_curves: Array, n_curves: int, paired: bool) -> None:
    """Refuse a group with under two subjects. `has_curves` says which subject (row) is in which group."""
    noun = "curve" if len(has_curves) == n_curves else "subject"
    condition = " in another too" if paired else ""
    for name, size in zip(names.tolist(), has_curves.sum(axis=0), strict=True):
        if size < 2:
            count = "only one" if size else "no"
            raise InputError(
                f"the group {name!r} has {count} usable {noun}{condition}, and needs at least two"
            )


def _refuse_measurements(names: Array, n_curves: int, column: str) -> None:
    """Refuse groups whose names are so many different numbers that they look like a measurement.

    Consecutive codes from 0 or 1 may be many, unless the name of their `column` has "age" in it.
    """
    try:
        numbers = np.sort(names.astype(float))
    except ValueError:
        return
    are_codes = numbers[0] in (0, 1) and (np.diff(numbers) == 1).all()
    if are_codes and "age" not in column.lower():
        return
    allowed = np.clip(np.sqrt(n_curves), _MIN_NUMERIC_GROUPS_ALLOWED, _MAX_NUMERIC_GROUPS_ALLOWED)
    if len(numbers) > allowed:
        raise InputError(
            f"the groups are {len(numbers)} different numbers from {numbers[0]:g} to {numbers[-1]:g}, "
            "like a continuous measurement such as age. The test compares categories and cannot see a "
            "trend: cut the numbers into a few groups, or regress the scores of fit.variation() on "
            "them. If they are categories, name them by words"
        )


def labels(given: Any, curves: Curves, noun: str) -> Array:
    """A text for each curve, from the name of a column of `meta`, or from labels in order or by name.

    Errors call a label by the `noun`: "group" or "subject".
    """
    if isinstance(given, str):
        meta = curves.meta
        if given not in meta:
            raise unknown(f"column of {noun}s", given, meta.columns)
        given = meta[given].tolist()
    found = _in_order_of_curves(given, curves, noun)
    unlabelled = [
        name
        for name, label in zip(curves.names, found, strict=True)
        if label is None or str(label).strip() in _MISSING_LABELS
    ]
    if unlabelled:
        raise InputError(f"there is no {noun} for {listing(unlabelled)}")
    return np.array([composed(str(label)).strip() for label in found])


def _in_order_of_curves(given: Any, curves: Curves, noun: str) -> list[Any]:
    """The `given` labels as a list in the curves' order, with None for a curve that they do not name.

    A mapping is matched by name, and so is a Series unless its index is of integers. All else goes by
    position.
    """
    is_series = hasattr(given, "iloc") and given.ndim == 1
    if is_series and given.index.dtype.kind not in "iu":
        if given.index.has_duplicates:
            repeated = given.index[given.index.duplicated()][0]
            raise InputError(f"the {noun}s name {repeated!r} twice")
        given = given.to_dict()
    if isinstance(given, Mapping):
        by_name = {composed(str(name)): label for name, label in given.items()}
        found = [by_name.pop(composed(name), None) for name in curves.names]
        if by_name:
            stranger = next(iter(by_name))
            raise InputError(f"in the {noun}s: {unknown('curve', stranger, curves.names)}")
        return found
    shape = np.asarray(given, dtype=object).shape
    if shape != (len(curves),):
        raise InputError(
            f"give one {noun} for each of the {len(curves)} curves, in their order or by their names, "
            f"not something of shape {shape}"
        )
    return list(given)


def subjects_of(given: Any, curves: Curves, groups: Array | None = None) -> tuple[Array, str]:
    """Each curve's subject, counted from 0; and the column of `meta` that says so, or else "".

    `given` is as for `labels`. With None, the column is sought by its name, and one that only repeats
    `groups` is passed over. With False or "none", or if none is found, each curve is its own subject.
    """
    columns = curves.labels or {}
    if given is None:
        texts = {str(name): _as_texts(column) for name, column in columns.items()}
        given = subject_column(texts, curves.names, groups)
    column = given if isinstance(given, str) else ""
    is_declined = given is False or (column == "none" and column not in columns)
    if given is None or is_declined:
        return np.arange(len(curves)), ""
    _, numbers = np.unique(labels(given, curves, "subject"), return_inverse=True)
    return numbers, column


def _as_texts(column: Any) -> Array:
    """Labels as text, which is empty where one is missing."""
    texts = np.array([composed(str(label)).strip() for label in column])
    return np.where(np.isin(texts, [*_MISSING_LABELS, "None"]), "", texts)


def averaged_by_unit(values: Array, units: Array, min_units: int = 0) -> Array:
    """A row for each unit from 0 on: the mean of its curves' known values, or NaN if there are none.

    `units` has each curve's unit, or -1 to leave the curve out. There are at least `min_units` rows.
    """
    n_units = max(units.max() + 1, min_units)
    # A spare last row takes the curves of the unit -1.
    sums = np.zeros((n_units + 1, *values.shape[1:]))
    counts = np.zeros(sums.shape)
    np.add.at(sums, units, np.nan_to_num(values))
    np.add.at(counts, units, np.isfinite(values).astype(float))
    means = sums / np.where(counts > 0, counts, np.nan)
    return means[:n_units]
