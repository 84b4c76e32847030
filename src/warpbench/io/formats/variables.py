"""Files of named arrays, from NumPy and MATLAB: which are the curves, their times, names and groups."""

import numpy as np

from warpbench.core import limits
from warpbench.core.errors import InputError, listing, unknown
from warpbench.io.arrays import is_monotone, lies_along_rows, smoothest_axis
from warpbench.io.formats.loading import Arrays
from warpbench.io.names import GROUP_NAME, ID_NAME, SURE_TIME, TIME_NAME
from warpbench.io.notes import LeftOut
from warpbench.io.options import Options
from warpbench.io.raw import Raw
from warpbench.io.tables.labels import as_words
from warpbench.io.tables.table import Table
from warpbench.numerics.arrays import Array

_AXES = ["curves", "points", "channels"]
# Curves in the plane or in space are often stored with their coordinates first.
_MOST_COORDINATES = 3


def from_variables(rest: Arrays, options: Options, notes: list[str]) -> Table | Raw:
    """One array of curves, or one series for each name. A bare matrix is a table like any other."""
    names, channels = (as_words(np.ravel(rest.pop(key, []))) for key in ("names", "channels"))
    time_name = _named_time(rest, options.time) if len(rest) > 1 else None
    t = np.squeeze(rest.pop(time_name)) if time_name else None
    chosen = options.arrays or _curve_arrays(rest, t)
    first, *_ = arrays = [_numbers(name, rest) for name in chosen]
    if any(chosen):
        notes.append(f"values from {listing(list(map(repr, chosen)))}")
    if len(arrays) > 1 and all(array.ndim == 1 and array.dtype != object for array in arrays):
        return Raw(arrays, t, chosen, time_name or "t")
    is_bare = t is None and not (names or options.axes or any(a.size > 1 for a in rest.values()))
    if is_bare and len(arrays) == 1 and first.ndim < 3 and first.dtype != object:
        return Table.of_numbers(np.atleast_2d(first))

    axes = _axes(first, chosen[0], t, len(channels), options)
    parts = [array if array.dtype == object else _arranged(array, axes) for array in arrays]
    if len({part.shape[1:] for part in parts}) > 1:
        raise InputError(f"the arrays differ in shape: {listing([a.shape for a in arrays])}")
    values = np.concatenate(parts)
    notes += [f"axes: {', '.join(axes)}"] * (first.ndim > 1)
    if options.time is None and values.ndim > 1:
        time_name = _likely_time(rest, time_name, values, first.ndim == 2 and not options.axes)
        t = rest.pop(time_name, t) if time_name else None
    notes.append(f"time from {time_name!r}" if time_name else "no time, so it runs from 0 to 1")
    described = {
        name: array.ravel() for name, array in rest.items() if _describes(array, len(values))
    }
    groups = _groups(described, options.groups, notes)
    if groups is None and len(parts) > 1 and options.groups is None:
        groups = [name for name, part in zip(chosen, parts, strict=True) for _ in part]
    labels = None
    if described:
        notes.append(f"labels from {listing(list(map(repr, described)))}")
        own_names = names or [f"curve_{row}" for row in range(len(values))]
        labels = {"curve": np.array(own_names)}
        labels |= {
            name: np.array(as_words(x)) if x.dtype.kind in "SU" else x
            for name, x in described.items()
        }
    ignored = [
        repr(name) for name, array in rest.items() if array.size > 1 and name not in described
    ]
    if ignored:
        note = f"ignored {listing(ignored)}"
        notes.append(note if options.arrays else LeftOut(note))
    rows = list(values) if values.dtype == object else values
    return Raw(rows, t, names, time_name or "t", channels, groups, labels)


def _named_time(arrays: Arrays, wanted: str | None) -> str | None:
    if wanted is not None:
        if wanted not in arrays and wanted.lower() != "none":
            raise unknown("array of times", wanted, arrays)
        return wanted if wanted in arrays else None
    sure = [n for n, a in arrays.items() if SURE_TIME.match(_field(n)) and a.size > 1]
    monotone = _monotone(arrays)
    named = sure + [n for n in monotone if TIME_NAME.match(_field(n))]
    # Times of a length that no set of curves has belong to something else, if others fit.
    lengths = {size for a in arrays.values() if np.squeeze(a).ndim > 1 for size in a.shape}
    if lengths & set(monotone.values()):
        named = [n for n in named if np.squeeze(arrays[n]).shape[-1] in lengths]
    return next(iter(named), None)


def _likely_time(arrays: Arrays, named: str | None, values: Array, may_turn: bool) -> str | None:
    """The `named` times or the only vector that fits, unless it may describe the curves, as age does."""
    (m, n), sizes = values.shape[:2], _monotone(arrays)
    found = [named] if named else [name for name, size in sizes.items() if size == n]
    if named:
        is_unclear = may_turn and not SURE_TIME.match(_field(named)) and lies_along_rows(values.T)
    elif not found and may_turn and m > n and not lies_along_rows(values):
        is_unclear = bool(found := [name for name, size in sizes.items() if size == m])
    else:
        is_unclear = len(found) > 1 or (bool(found) and m == n)
    if is_unclear:
        raise InputError(f"{listing(found)} may be time; give --time {found[0]} or --time none")
    return next(iter(found), None)


def _monotone(arrays: Arrays) -> dict[str, int]:
    """The lengths of the vectors that could be time."""
    names = [n for n in arrays if not ID_NAME.match(_field(n)) or _field(n).lower() == "sample"]
    vectors = {n: arrays[n].squeeze() for n in names if arrays[n].dtype.kind in "iufMm"}
    return {n: len(a) for n, a in vectors.items() if a.ndim == 1 and is_monotone(a.astype(float))}


def _field(name: str) -> str:
    return name.rpartition(".")[2]


def _curve_arrays(arrays: Arrays, t: Array | None) -> list[str]:
    numeric = {name: a for name, a in arrays.items() if a.dtype.kind in "iufO" and a.size > 1}
    sets = [n for n, a in numeric.items() if a.dtype == object or np.squeeze(a).ndim > 1]
    sets = ["values"] if "values" in arrays else sets
    if len(sets) > 1 and t is not None:
        sets = [name for name in sets if len(t) in numeric[name].shape] or sets
    if len(sets) > 1:
        shown = listing([f"{name} {numeric[name].shape}" for name in sets])
        raise InputError(f"it holds {shown}; choose one with --arrays, or several as groups")
    if not sets and not numeric:
        raise InputError("it holds no array of numbers")
    return sets or list(numeric)


def _numbers(name: str, arrays: Arrays) -> Array:
    """Take out an array of floats, or one of arrays for curves that differ in length."""
    if (array := arrays.pop(name, None)) is None:
        raise unknown("array", name, arrays)
    cells = list(array) if array.dtype == object and array.ndim == 1 else [array]
    if not all(isinstance(c, np.ndarray) and c.dtype.kind in "iuf" and c.size for c in cells):
        raise InputError(f"the array {name!r} must hold real numbers")
    if not 1 <= array.ndim <= len(_AXES):
        raise InputError(f"the array {name!r} has shape {array.shape}; it may have three axes")
    limits.check("values", sum(cell.size for cell in cells), limits.VALUES)
    return array if array.dtype == object else array.astype(float)


def _axes(array: Array, name: str, t: Array | None, n_channels: int, options: Options) -> list[str]:
    """What each axis of an array runs over. Time's is as long as `t`, or the second, or far the smoothest."""
    needed, shape = _AXES[: max(array.ndim, 2)], array.shape
    if options.axes and sorted(options.axes) != sorted(needed):
        raise InputError(f"for shape {shape}, --axes orders these: {','.join(needed)}")
    if options.axes or array.ndim == 1 or (array.ndim == 2 and options.layout):
        return options.axes or (needed[::-1] if options.layout == "wide" else needed)
    fitting = [k for k, size in enumerate(shape) if t is None or t.shape[-1:] == (size,)] or [1]
    time = 1 if 1 in fitting else fitting[-1]
    if len(fitting) > 1 and not (name == "values" and time == 1):
        # Neighbouring channels can be much alike, but they are seldom more than the points.
        rivals = [k for k in fitting if k != time and (array.ndim == 2 or shape[k] >= shape[time])]
        time = next((k for k in rivals[::-1] if smoothest_axis(array, k, time) == k), time)
    others, axes = [*shape[:time], *shape[time + 1 :]], [a for a in needed if a != "points"]
    are_coordinates = name not in ("values", "") and others[0] <= _MOST_COORDINATES < others[-1]
    if array.ndim == 3 and others.count(n_channels) == 1:
        axes = axes if others[1] == n_channels else axes[::-1]
    elif array.ndim == 3 and 1 < others[0] < others[1] and (time == 0 or are_coordinates):
        order = ",".join(needed)
        raise InputError(f"the axes of {shape} are unclear; give their order, as in --axes {order}")
    return [*axes[:time], "points", *axes[time:]]


def _arranged(array: Array, axes: list[str]) -> Array:
    if array.ndim not in (1, len(axes)):
        raise InputError(f"an array of shape {array.shape} has no axes {', '.join(axes)}")
    order = [axes.index(axis) for axis in _AXES[: len(axes)]]
    return array[None] if array.ndim == 1 else array.transpose(order)


def _describes(array: Array, n_curves: int) -> bool:
    """Whether an array has a label for each curve."""
    is_vector = array.size == n_curves and np.squeeze(array).ndim == 1
    return is_vector and array.dtype.kind in "iufbUS"


def _groups(labels: Arrays, wanted: str | None, notes: list[str]) -> list[str] | None:
    """The labels that were asked for, or are named like groups, or alone sort the curves into classes."""
    named = [name for name in labels if GROUP_NAME.match(_field(name))]
    named.sort(key=lambda name: "group" not in name.lower())
    found = (
        [wanted] if wanted else named[:1] or [name for name in labels if _are_classes(labels[name])]
    )
    if len(found) != 1 or found[0].lower() == "none":
        return None
    if found[0] not in labels:
        raise unknown("array of groups", found[0], labels)
    notes.append(f"groups from {found[0]!r}")
    return as_words(labels[found[0]])


def _are_classes(labels: Array) -> bool:
    """Words that repeat; or whole numbers that all do, unlike a covariate with a tie or two."""
    sizes = np.unique_counts(labels).counts
    if labels.dtype.kind in "US":
        return 1 < len(sizes) < len(labels)
    is_whole = labels.dtype.kind != "f" or not (labels % 1).any()
    return is_whole and len(sizes) > 1 and sizes.min() > 1
