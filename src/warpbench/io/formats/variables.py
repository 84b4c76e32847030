"""Files of named arrays, from NumPy and MATLAB: which are the curves, their times, names and groups."""

from collections.abc import Iterable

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
# An axis up to this long may be the coordinates of curves in the plane or in space. Those are often
# stored first.
_MAX_COORDINATES = 3


def from_variables(variables: Arrays, options: Options, notes: list[str]) -> Table | Raw:
    """The curves in a file's variables: one or more arrays of curves, or one vector for each curve.

    A matrix with nothing beside it is returned as a `Table`, to be read like any other table.
    """
    # Each variable is taken out of `unused` once its role is known.
    unused = dict(variables)
    names = as_words(np.ravel(unused.pop("names", [])))
    channels = as_words(np.ravel(unused.pop("channels", [])))
    time_name = _time_by_name(unused, options.time) if len(unused) > 1 else None
    t = np.squeeze(unused.pop(time_name)) if time_name else None
    array_names = options.arrays or _names_of_curve_arrays(unused, t)
    arrays = [_pop_numbers(unused, name) for name in array_names]
    if any(array_names):  # The array of an .npy file has the name "".
        notes.append(f"values from {_quoted(array_names)}")

    if _are_separate_curves(arrays):
        return Raw(arrays, t, array_names, time_name or "t")
    has_metadata = t is not None or names or options.axes or _non_scalars(unused)
    if not has_metadata and _is_one_matrix(arrays):
        return Table.of_numbers(np.atleast_2d(arrays[0]))

    n_axes = arrays[0].ndim
    axes = _axes(arrays[0], array_names[0], t, len(channels), options)
    parts = _arranged_alike(arrays, axes)
    values = np.concatenate(parts)
    if n_axes > 1:
        notes.append(f"axes: {', '.join(axes)}")
    if options.time is None and values.ndim > 1:
        may_be_transposed = n_axes == 2 and not options.axes
        time_name = _confirmed_or_guessed_time(unused, time_name, values, may_be_transposed)
        if time_name and t is None:
            t = unused.pop(time_name)
    notes.append(f"time from {time_name!r}" if time_name else "no time, so it runs from 0 to 1")

    curves = list(values) if values.dtype == object else values
    raw = Raw(curves, t, names, time_name or "t", channels)
    raw = _with_labels(raw, unused, options, notes)
    if raw.groups is None and len(parts) > 1 and options.groups is None:
        # Each array is a group.
        groups = [name for name, part in zip(array_names, parts, strict=True) for _ in part]
        raw = raw._replace(groups=groups)
    return raw


def _quoted(names: Iterable[str]) -> str:
    return listing([repr(name) for name in names])


def _non_scalars(arrays: Arrays) -> list[str]:
    return [name for name, array in arrays.items() if array.size > 1]


def _are_separate_curves(arrays: list[Array]) -> bool:
    return len(arrays) > 1 and all(array.ndim == 1 and array.dtype != object for array in arrays)


def _is_one_matrix(arrays: list[Array]) -> bool:
    return len(arrays) == 1 and arrays[0].ndim < 3 and arrays[0].dtype != object


def _field(name: str) -> str:
    """The last part of a name such as "data.time"."""
    return name.rpartition(".")[2]


def _time_by_name(arrays: Arrays, wanted: str | None) -> str | None:
    """The array of times that the user named, or else the first whose name means time."""
    if wanted is not None:
        if wanted in arrays:
            return wanted
        if wanted.lower() == "none":
            return None
        raise unknown("array of times", wanted, arrays)

    vector_lengths = _monotone_vector_lengths(arrays)
    candidates = [name for name in _non_scalars(arrays) if SURE_TIME.match(_field(name))]
    candidates += [name for name in vector_lengths if TIME_NAME.match(_field(name))]
    # If some vector fits an axis of a matrix, times that fit none belong to something else.
    matrices = [array for array in arrays.values() if np.squeeze(array).ndim > 1]
    axis_lengths = {length for matrix in matrices for length in matrix.shape}
    if axis_lengths & set(vector_lengths.values()):
        candidates = [n for n in candidates if np.squeeze(arrays[n]).shape[-1] in axis_lengths]
    return candidates[0] if candidates else None


def _confirmed_or_guessed_time(
    arrays: Arrays, by_name: str | None, values: Array, may_be_transposed: bool
) -> str | None:
    """The name of the vector of times, or None if there is none.

    It is the one that was found `by_name`, or else the only monotone one as long as a curve.
    The user is asked if the vector might describe the curves instead, as their ages do.
    """
    if by_name:
        is_sure = SURE_TIME.match(_field(by_name))
        if may_be_transposed and not is_sure and lies_along_rows(values.T):
            raise _unclear_time([by_name])
        return by_name

    n_curves, n_points = values.shape[:2]
    lengths = _monotone_vector_lengths(arrays)
    fit_points = [name for name, length in lengths.items() if length == n_points]
    if len(fit_points) == 1 and n_curves != n_points:
        return fit_points[0]
    if fit_points:
        raise _unclear_time(fit_points)
    if may_be_transposed and n_curves > n_points and not lies_along_rows(values):
        fit_curves = [name for name, length in lengths.items() if length == n_curves]
        if fit_curves:
            raise _unclear_time(fit_curves)
    return None


def _unclear_time(names: list[str]) -> InputError:
    return InputError(f"{listing(names)} may be time; give --time {names[0]} or --time none")


def _monotone_vector_lengths(arrays: Arrays) -> dict[str, int]:
    """The length of each vector that could be time: it is monotone, and not named like an ID."""
    lengths = {}
    for name, array in arrays.items():
        # A vector called "sample" may as well count the points in time.
        is_id = ID_NAME.match(_field(name)) and _field(name).lower() != "sample"
        if is_id or array.dtype.kind not in "iufMm":
            continue
        vector = array.squeeze()
        if vector.ndim == 1 and is_monotone(vector.astype(float)):
            lengths[name] = len(vector)
    return lengths


def _names_of_curve_arrays(arrays: Arrays, t: Array | None) -> list[str]:
    """The one array that holds a set of curves, or else all the numeric vectors."""
    if "values" in arrays:
        return ["values"]
    numeric = {name: a for name, a in arrays.items() if a.dtype.kind in "iufO" and a.size > 1}
    if not numeric:
        raise InputError("it holds no array of numbers")
    sets = [name for name, a in numeric.items() if a.dtype == object or np.squeeze(a).ndim > 1]
    if len(sets) > 1 and t is not None:
        fitting = [name for name in sets if len(t) in numeric[name].shape]
        sets = fitting or sets
    if len(sets) > 1:
        shown = listing([f"{name} {numeric[name].shape}" for name in sets])
        raise InputError(f"it holds {shown}; choose one with --arrays, or several as groups")
    return sets or list(numeric)


def _pop_numbers(arrays: Arrays, name: str) -> Array:
    """Take out an array of floats, or an array of arrays for curves that differ in length."""
    if name not in arrays:
        raise unknown("array", name, arrays)
    array = arrays.pop(name)
    cells = list(array) if array.dtype == object and array.ndim == 1 else [array]
    if not all(isinstance(c, np.ndarray) and c.dtype.kind in "iuf" and c.size for c in cells):
        raise InputError(f"the array {name!r} must hold real numbers")
    if not 1 <= array.ndim <= len(_AXES):
        raise InputError(f"the array {name!r} has shape {array.shape}; it may have three axes")
    limits.check("values", sum(cell.size for cell in cells), limits.VALUES)
    return array if array.dtype == object else array.astype(float)


def _axes(array: Array, name: str, t: Array | None, n_channels: int, options: Options) -> list[str]:
    """What each axis of an array runs over: "curves", "points" or "channels"."""
    usual_order = _AXES[: max(array.ndim, 2)]
    if options.axes:
        if sorted(options.axes) != sorted(usual_order):
            shown = ",".join(usual_order)
            raise InputError(f"for shape {array.shape}, --axes orders these: {shown}")
        return options.axes
    if array.ndim == 1 or (array.ndim == 2 and options.layout):
        return usual_order[::-1] if options.layout == "wide" else usual_order

    time_axis = _time_axis(array, name, t)
    axes = ["curves"] if array.ndim == 2 else _other_axes(array.shape, name, time_axis, n_channels)
    axes.insert(time_axis, "points")
    return axes


def _time_axis(array: Array, name: str, t: Array | None) -> int:
    """The axis of an array along which time runs, among those that are as long as `t`.

    The default is the second axis if it fits, or else the last that does. Another is taken if it is
    clearly smoother. If none fits, it is the second, and the mismatch is reported later.
    """
    shape = array.shape
    fitting = [axis for axis, length in enumerate(shape) if t is None or t.shape[-1:] == (length,)]
    if not fitting:
        return 1
    default = 1 if 1 in fitting else fitting[-1]
    # An array called "values" is taken to be in warpbench's own order.
    if name == "values" and default == 1:
        return default
    for axis in reversed(fitting):
        # Neighbouring channels can be much alike, but they are seldom more than the points.
        may_be_channels = array.ndim == 3 and shape[axis] < shape[default]
        if axis != default and not may_be_channels and smoothest_axis(array, axis, default) == axis:
            return axis
    return default


def _other_axes(shape: tuple[int, ...], name: str, time_axis: int, n_channels: int) -> list[str]:
    """The order of the curves and the channels in an array of three axes.

    The number of channel names decides, if it fits just one axis. Otherwise the curves come first.
    The user is asked if the first of the two is the shorter and may well be the channels: if time is
    the array's first axis, or if they may be coordinates.
    """
    first_length, second_length = shape[:time_axis] + shape[time_axis + 1 :]
    if first_length == n_channels and second_length != n_channels:
        return ["channels", "curves"]
    if second_length == n_channels and first_length != n_channels:
        return ["curves", "channels"]
    may_be_coordinates = (
        name not in ("values", "") and first_length <= _MAX_COORDINATES < second_length
    )
    if 1 < first_length < second_length and (time_axis == 0 or may_be_coordinates):
        order = ",".join(_AXES)
        raise InputError(f"the axes of {shape} are unclear; give their order, as in --axes {order}")
    return ["curves", "channels"]


def _arranged_alike(arrays: list[Array], axes: list[str]) -> list[Array]:
    """The arrays with their axes in the usual order. They may differ only in their number of curves."""
    parts = [array if array.dtype == object else _arranged(array, axes) for array in arrays]
    if len({part.shape[1:] for part in parts}) > 1:
        raise InputError(f"the arrays differ in shape: {listing([a.shape for a in arrays])}")
    return parts


def _arranged(array: Array, axes: list[str]) -> Array:
    """An array whose axes run over `axes`, in the order curves, points, channels. A vector is one curve."""
    if array.ndim == 1:
        return array[None]
    if array.ndim != len(axes):
        raise InputError(f"an array of shape {array.shape} has no axes {', '.join(axes)}")
    return array.transpose([axes.index(axis) for axis in _AXES[: len(axes)]])


def _with_labels(raw: Raw, unused: Arrays, options: Options, notes: list[str]) -> Raw:
    """Add the vectors that have one entry for each curve as labels, and perhaps one as the groups."""
    n_curves = len(raw.values)
    vectors = {name: a.ravel() for name, a in unused.items() if _is_label(a, n_curves)}
    raw = raw._replace(groups=_groups(vectors, options.groups, notes))
    if vectors:
        notes.append(f"labels from {_quoted(vectors)}")
        labels = {"curve": np.array(raw.curve_names())}
        for name, vector in vectors.items():
            labels[name] = np.array(as_words(vector)) if vector.dtype.kind in "SU" else vector
        raw = raw._replace(labels=labels)
    ignored = [name for name in _non_scalars(unused) if name not in vectors]
    if ignored:
        note = f"ignored {_quoted(ignored)}"
        notes.append(note if options.arrays else LeftOut(note))
    return raw


def _is_label(array: Array, n_curves: int) -> bool:
    """Whether an array has one number or word for each curve."""
    is_vector = array.size == n_curves and np.squeeze(array).ndim == 1
    return is_vector and array.dtype.kind in "iufbUS"


def _groups(labels: Arrays, wanted: str | None, notes: list[str]) -> list[str] | None:
    """Each curve's group, from the label that the user named or else from the likeliest one."""
    name = wanted or _likely_groups(labels)
    if name is None or name.lower() == "none":
        return None
    if name not in labels:
        raise unknown("array of groups", name, labels)
    notes.append(f"groups from {name!r}")
    return as_words(labels[name])


def _likely_groups(labels: Arrays) -> str | None:
    """A label that is named like groups, or else the only one that sorts the curves into classes."""
    named_like_groups = [name for name in labels if GROUP_NAME.match(_field(name))]
    if named_like_groups:
        named_group = [name for name in named_like_groups if "group" in name.lower()]
        return named_group[0] if named_group else named_like_groups[0]
    with_classes = [name for name in labels if _are_classes(labels[name])]
    return with_classes[0] if len(with_classes) == 1 else None


def _are_classes(labels: Array) -> bool:
    """Whether the labels are words of which some repeat, or whole numbers that all repeat.

    Numbers must all repeat because a covariate may well have a tie or two.
    """
    counts = np.unique_counts(labels).counts
    if labels.dtype.kind in "US":
        return 1 < len(counts) < len(labels)
    are_whole = labels.dtype.kind != "f" or not (labels % 1).any()
    return are_whole and len(counts) > 1 and counts.min() > 1
