"""Finding the curves, their times, names and groups among the named arrays of a file."""

from collections.abc import Mapping

import numpy as np

from warpbench.core import limits
from warpbench.core.errors import InputError, listing, unknown
from warpbench.io.arrays import CLEARLY_SMOOTHER, is_monotone, lies_along_rows, roughness
from warpbench.io.options import Options
from warpbench.io.raw import Raw
from warpbench.io.tables.labels import GROUP_NAME, as_words
from warpbench.io.tables.table import Table
from warpbench.io.times import TIME_NAME
from warpbench.numerics.arrays import Array

_AXES = ["curves", "points", "channels"]
# Curves in the plane or in space are often stored with their coordinates first.
_MOST_COORDINATES = 3


def from_variables(given: Mapping[str, Array], options: Options, notes: list[str]) -> Table | Raw:
    """One array of curves, or one series for each name. A bare matrix is a table like any other."""
    rest = dict(given)
    names, channels = (as_words(np.ravel(rest.pop(key, []))) for key in ("names", "channels"))
    time_name = _named_time(rest, options.time)
    t = np.squeeze(rest.pop(time_name)) if time_name else None
    chosen = options.arrays or _curve_arrays(rest, t)
    if missing := [name for name in chosen if name not in rest]:
        raise unknown("array", missing[0], rest)
    arrays = [_numbers(name, rest.pop(name)) for name in chosen]
    if chosen != [""]:
        notes.append(f"values from {listing([repr(name) for name in chosen])}")
    if len(arrays) > 1 and all(array.ndim == 1 and array.dtype != object for array in arrays):
        return Raw(arrays, t, chosen, time_name or "t")
    is_bare = t is None and not (names or options.axes or any(a.size > 1 for a in rest.values()))
    if is_bare and len(arrays) == 1 and arrays[0].ndim < 3 and arrays[0].dtype != object:
        return Table.of_numbers(np.atleast_2d(arrays[0]))

    axes = _axes(arrays[0], chosen[0], t, len(channels), options)
    is_guess = time_name and not (
        options.time or options.axes or options.layout or _is_time(time_name)
    )
    if is_guess and axes == _AXES[1::-1] and lies_along_rows(arrays[0]):
        raise InputError(
            f"{time_name!r} may be time, or a property of each row; give --time {time_name} or --time none"
        )
    parts = [array if array.dtype == object else _arranged(array, axes) for array in arrays]
    if len({part.shape[1:] for part in parts}) > 1:
        raise InputError(f"the arrays differ in shape: {listing([a.shape for a in arrays])}")
    values = np.concatenate(parts)
    if arrays[0].ndim > 1:
        notes.append(f"axes: {', '.join(axes)}")
    if t is None and options.time is None and values.ndim > 1:
        time_name = _unnamed_time(rest, *values.shape[:2])
        t = rest.pop(time_name) if time_name else None
    notes.append(f"time from {time_name!r}" if time_name else "no time, so it runs from 0 to 1")
    groups = _groups(rest, len(values), options.groups, notes)
    if groups is None and len(parts) > 1 and options.groups is None:
        groups = [name for name, part in zip(chosen, parts, strict=True) for _ in part]
    if ignored := [repr(name) for name, array in rest.items() if array.size > 1]:
        notes.append(f"ignored {listing(ignored)}")
    rows = list(values) if values.dtype == object else values
    return Raw(rows, t, names, time_name or "t", channels, groups)


def _named_time(arrays: Mapping[str, Array], wanted: str | None) -> str | None:
    if wanted is not None:
        if wanted not in arrays and wanted.lower() != "none" and len(arrays) > 1:
            raise unknown("array of times", wanted, arrays)
        return wanted if wanted in arrays else None
    named = {n: a for n, a in arrays.items() if TIME_NAME.match(_field(n)) and a.size > 1}
    certain = [name for name in named if _is_time(name)]
    # Under a name such as age, it may as well be a property of each curve.
    likely = [
        n for n, a in named.items() if a.dtype.kind in "iufMm" and _could_be_time(a.squeeze())
    ]
    return next(iter(certain + likely), None) if len(arrays) > 1 else None


def _unnamed_time(arrays: Mapping[str, Array], n_curves: int, n_points: int) -> str | None:
    found = [
        name
        for name, array in arrays.items()
        if array.shape == (n_points,) and array.dtype.kind in "iuf" and _could_be_time(array)
    ]
    if len(found) > 1 or (found and n_curves == n_points):
        raise InputError(f"its times could be {listing(found)}; give --time NAME or --time none")
    return found[0] if found else None


def _could_be_time(array: Array) -> bool:
    return array.ndim == 1 and is_monotone(array.astype(float))


def _is_time(name: str) -> bool:
    return _field(name).lower() in ("t", "time", "times")


def _field(name: str) -> str:
    return name.rpartition(".")[2]


def _curve_arrays(arrays: Mapping[str, Array], t: Array | None) -> list[str]:
    if "values" in arrays:
        return ["values"]
    numeric = {name: a for name, a in arrays.items() if a.dtype.kind in "iufO" and a.size > 1}
    sets = [n for n, a in numeric.items() if a.dtype == object or np.squeeze(a).ndim > 1]
    if len(sets) > 1 and t is not None:
        sets = [name for name in sets if len(t) in numeric[name].shape] or sets
    if len(sets) > 1:
        shown = listing([f"{name} {numeric[name].shape}" for name in sets])
        raise InputError(f"it holds {shown}; choose one with --arrays, or several as groups")
    if not numeric:
        raise InputError("it holds no array of numbers")
    return sets or list(numeric)


def _numbers(name: str, array: Array) -> Array:
    """An array of floats, or one of arrays for curves that differ in length."""
    cells = list(array) if array.dtype == object and array.ndim == 1 else [array]
    if not all(isinstance(c, np.ndarray) and c.dtype.kind in "iuf" and c.size for c in cells):
        raise InputError(f"the array {name!r} must hold real numbers")
    if not 1 <= array.ndim <= len(_AXES):
        raise InputError(
            f"the array {name!r} has shape {array.shape}; it may have up to three axes"
        )
    limits.check("values", sum(cell.size for cell in cells), limits.VALUES)
    return array if array.dtype == object else array.astype(float)


def _axes(array: Array, name: str, t: Array | None, n_channels: int, options: Options) -> list[str]:
    """What each axis of an array runs over."""
    needed = _AXES[: max(array.ndim, 2)]
    if options.axes:
        if sorted(options.axes) != sorted(needed):
            raise InputError(f"for shape {array.shape}, --axes orders these: {','.join(needed)}")
        return options.axes
    if array.ndim < 3 and (options.layout or array.ndim == 1):
        return needed[::-1] if options.layout == "wide" and array.ndim == 2 else needed
    unclear = InputError(
        f"the axes of shape {array.shape} are unclear; name them, as in --axes {','.join(needed)}"
    )
    time = _time_axis(array, t, is_ours=name == "values")
    others = [size for axis, size in enumerate(array.shape) if axis != time]
    axes = [axis for axis in needed if axis != "points"]
    if array.ndim == 3 and others.count(n_channels) == 1:
        axes = axes if others[1] == n_channels else axes[::-1]
    elif (
        array.ndim == 3
        and name not in ("values", "")
        and others[0] <= _MOST_COORDINATES < others[1]
    ) or (array.ndim == 3 and time == 0 and others[0] < others[1]):
        raise unclear
    return [*axes[:time], "points", *axes[time:]]


def _time_axis(array: Array, t: Array | None, is_ours: bool) -> int:
    """The axis as long as `t`, or else the second, unless the values are far smoother along another."""
    fitting = [k for k in range(array.ndim) if t is None or t.shape[-1:] == (array.shape[k],)]
    if len(fitting) < 2 or (is_ours and 1 in fitting):
        return fitting[0] if len(fitting) == 1 else 1
    rough = {axis: roughness(array, axis) for axis in fitting}
    smoothest, usual = min(rough, key=rough.__getitem__), 1 if 1 in fitting else fitting[-1]
    # Neighbouring channels can be much alike, but they are seldom more than the points.
    is_long = array.ndim == 2 or array.shape[smoothest] >= array.shape[usual]
    return smoothest if is_long and rough[smoothest] < CLEARLY_SMOOTHER * rough[usual] else usual


def _arranged(array: Array, axes: list[str]) -> Array:
    if array.ndim == 1:
        return array[None]
    if array.ndim != len(axes):
        raise InputError(f"an array of shape {array.shape} has no axes {', '.join(axes)}")
    return array.transpose([axes.index(axis) for axis in _AXES[: array.ndim]])


def _groups(
    arrays: dict[str, Array], n_curves: int, wanted: str | None, notes: list[str]
) -> list[str] | None:
    """Take from `arrays` the one that labels the curves, if one stands out."""
    each = {
        name: array.ravel()
        for name, array in arrays.items()
        if array.size == n_curves and array.dtype.kind in "iufbUS"
    }
    if wanted is None:
        labels = [
            name
            for name, array in each.items()
            if 1 < len(np.unique(array)) < n_curves
            and (array.dtype.kind != "f" or not any(array % 1))
        ]
        named = [name for name in each if GROUP_NAME.match(_field(name))]
        found = sorted(named, key=lambda name: "group" not in name.lower())[:1] or labels
        if len(found) != 1:
            return None
        wanted = found[0]
    elif wanted.lower() == "none":
        return None
    elif wanted not in each:
        raise unknown("array of groups", wanted, each)
    notes.append(f"groups from {wanted!r}")
    del arrays[wanted]
    return as_words(each[wanted])
