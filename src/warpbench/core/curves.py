"""A set of curves on common time points."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from warpbench.core.errors import InputError
from warpbench.numerics.arrays import ROUNDING, Array, closes_cycle, evaluate, is_observed

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


@dataclass(frozen=True)
class Calendar:
    """What numeric time means for curves that came with dates: `unit`s since `origin`."""

    origin: np.datetime64
    unit: Literal["days", "seconds"]

    def numbers(self, dates: Array) -> Array:
        """Dates as numeric times."""
        return (dates - self.origin) / np.timedelta64(self._microseconds, "us")

    def dates(self, t: Array) -> Array:
        """Numeric times as dates, to the microsecond."""
        return self.origin + np.round(t * self._microseconds).astype("timedelta64[us]")

    @property
    def _microseconds(self) -> int:
        return 86_400_000_000 if self.unit == "days" else 1_000_000


@dataclass(frozen=True, eq=False, repr=False)
class Curves:
    """Curves of one process: m of them, on n time points, in c channels if they have any.

    `read_curves`, `load_dataset` and `simulate` give these. `register` also takes plain arrays.

    Attributes:
        t: The increasing time points, shape (n,).
        values: One row per curve, shape (m, n), or (m, n, c) if the curves have channels.
        names: One name per curve.
        time_name: What the time axis is called.
        own_points: Each curve's (times, values), if they were not all observed at `t`. `values`
            then holds their linear interpolation.
        calendar: The meaning of `t`, if time was given as dates.
        observed: Booleans like `values`, False where a value was filled in or held. None if all
            are real.
        channels: One name per channel, if `values` has three axes.
        groups: Each curve's class or group, if the data had one. No method sees it.
        labels: What else is known of each curve, such as its subject and age: by name, an array
            with an entry for each curve. `meta` shows them as a DataFrame. No method sees them.

    Examples:
        >>> import numpy as np
        >>> import warpbench as wb
        >>> t = np.linspace(0, 2, 50)
        >>> wb.Curves(t, np.array([np.sin(t), np.cos(t)]), names=("sine", "cosine"))
        Curves(2 curves of 50 points, t from 0 to 2)
    """

    t: Array
    values: Array
    names: tuple[str, ...] = ()
    time_name: str = "t"
    own_points: tuple[tuple[Array, Array], ...] | None = None
    calendar: Calendar | None = None
    observed: Array | None = None
    channels: tuple[str, ...] = ()
    groups: tuple[str, ...] | None = None
    labels: Mapping[str, Array] | None = None

    def __post_init__(self) -> None:
        if not self.names:
            numbered = tuple(f"curve_{row}" for row in range(len(self.values)))
            object.__setattr__(self, "names", numbered)
        if np.ndim(self.values) == 3 and not self.channels:
            numbered = tuple(f"channel_{k}" for k in range(np.shape(self.values)[2]))
            object.__setattr__(self, "channels", numbered)

    def __len__(self) -> int:
        return len(self.values)

    def __repr__(self) -> str:
        extent = f"{self.time_name} from {self.t[0]:g} to {self.t[-1]:g}"
        width = f" in {len(self.channels)} channels" if self.channels else ""
        return f"Curves({len(self)} curves of {len(self.t)} points{width}, {extent})"

    @property
    def time_label(self) -> str:
        """The name of the time axis, with its meaning if time came as dates."""
        if self.calendar is None:
            return self.time_name
        origin = np.datetime_as_string(self.calendar.origin, unit="auto")
        return f"{self.time_name} ({self.calendar.unit} since {origin})"

    @property
    def meta(self) -> "DataFrame":
        """A new DataFrame with a row for each curve, indexed by name: its `labels` and its group.

        From a long table, it has every column that is constant within curves. Curves without labels
        have their names in a column `curve`.
        """
        from warpbench.core.tidy import meta_frame

        return meta_frame(self.names, self.labels, self.groups)

    @property
    def observed_values(self) -> Array:
        """`values`, with NaN where one was not observed."""
        if self.observed is None:
            return self.values
        return np.where(self.observed, self.values, np.nan)

    def plot(self, ax: Any = None) -> "Figure":
        """Draw the observed values, with a colour for each group.

        Args:
            ax: The matplotlib axes to draw on, or one for each channel. By default, a new figure's.

        Returns:
            The matplotlib figure.

        Examples:
            >>> import warpbench as wb
            >>> wb.load_dataset("growth").plot().savefig("growth.png")
        """
        from warpbench.plots.fit import plot_curves

        return plot_curves(
            self.t,
            self.observed_values,
            time_label=self.time_label,
            channels=self.channels,
            groups=self.groups,
            own_axes=ax,
        )

    def points(self, row: int) -> tuple[Array, Array]:
        """Get one curve as it was observed, before any interpolation.

        Args:
            row: The curve's number, from 0.

        Returns:
            Its times, and its values at them.

        Examples:
            >>> import warpbench as wb
            >>> ages, heights = wb.load_dataset("growth").points(0)
            >>> len(ages)
            31
        """
        if self.own_points:
            return self.own_points[row]
        return self.t, self.values[row]

    def at(self, times: Array) -> Array:
        """Evaluate every curve by linear interpolation. Beyond its ends, their values are held.

        Args:
            times: Shape (k,) for all curves, or (m, k) with a row for each.

        Returns:
            The values, with shape (m, k) or (m, k, c).

        Examples:
            >>> import numpy as np
            >>> import warpbench as wb
            >>> line = wb.Curves(np.array([0.0, 1.0]), np.array([[0.0, 10.0]]))
            >>> line.at(np.array([0.5, 2.0]))
            array([[ 5., 10.]])
        """
        if self.own_points is None:
            return evaluate(self.t, self.values, times)
        times = np.broadcast_to(times, (len(self), times.shape[-1]))
        rows = []
        for wanted_times, (own_times, values) in zip(times, self.own_points, strict=True):
            rows.append(evaluate(own_times, values[None], wanted_times))
        return np.vstack(rows)

    def observed_at(self, times: Array) -> Array:
        """Tell which values of `at(times)` rest on real observations.

        Args:
            times: As in `at`.

        Returns:
            Booleans like `at(times)`: False beyond the range, and next to a value that was filled in.

        Examples:
            >>> import numpy as np
            >>> import warpbench as wb
            >>> line = wb.Curves(np.array([0.0, 1.0]), np.array([[0.0, 10.0]]))
            >>> line.observed_at(np.array([0.5, 2.0]))
            array([[ True, False]])
        """
        slack = ROUNDING * (self.t[-1] - self.t[0])
        inside = (times >= self.t[0] - slack) & (times <= self.t[-1] + slack)
        inside = np.broadcast_to(inside, (len(self), times.shape[-1]))
        if self.channels:
            inside = np.repeat(inside[..., None], len(self.channels), axis=-1)
        if self.observed is None:
            return inside.copy()
        return inside & is_observed(self.t, self.observed, times)

    def select(self, rows: ArrayLike) -> Self:
        """Take some of the curves, with their names and labels.

        Args:
            rows: Row numbers, or a boolean for each curve.

        Returns:
            Those curves, in that order.

        Examples:
            >>> import warpbench as wb
            >>> len(wb.load_dataset("growth").select([0, 5, 9]))
            3
        """
        chosen = np.arange(len(self))[np.asarray(rows)]

        def picked(items: tuple[Any, ...] | None) -> Any:
            return tuple(items[row] for row in chosen) if items else items

        labels = {name: np.asarray(column)[chosen] for name, column in (self.labels or {}).items()}
        return self._indexed(
            chosen,
            names=picked(self.names),
            own_points=picked(self.own_points),
            groups=picked(self.groups),
            labels=labels or None,
        )

    def channel(self, index: int) -> Self:
        """Take one channel.

        Args:
            index: The channel's number, from 0.

        Returns:
            Curves without channels.

        Raises:
            InputError: If there is no such channel.

        Examples:
            >>> import warpbench as wb
            >>> wb.simulate("two-channels").curves.channel(1).values.ndim
            2
        """
        count = len(self.channels)
        if index not in range(-count, count):
            raise InputError(f"there is no channel {index!r}: these curves have {count}")
        own_points = self.own_points
        if own_points:
            own_points = tuple((times, values[:, index]) for times, values in own_points)
        return self._indexed(np.s_[..., index], own_points=own_points, channels=())

    def closed(self, period: float | None) -> Self:
        """Repeat the first sample of each cycle one period later, unless it is there already.

        Args:
            period: The length of a cycle, or None if the curves are no cycles.

        Returns:
            Cycles that end where they start. Without a period, the curves themselves.

        Examples:
            >>> import numpy as np
            >>> import warpbench as wb
            >>> cycle = wb.Curves(np.arange(4.0), np.array([[0.0, 1.0, 0.0, -1.0]]))
            >>> cycle.closed(period=4).values
            array([[ 0.,  1.,  0., -1.,  0.]])
        """
        if period is None or closes_cycle(self.t, period):
            return self
        t = np.append(self.t, self.t[0] + period)
        columns = np.append(np.arange(len(self.t)), 0)
        return self._indexed(np.s_[:, columns], t=t, own_points=None)

    def _indexed(self, index: Any, **changes: Any) -> Self:
        """The `values` and `observed` at an index, with these changes to the other fields."""
        observed = None if self.observed is None else self.observed[index]
        return replace(self, values=self.values[index], observed=observed, **changes)


def is_varying(curves: Curves) -> Array:
    """For each curve, whether it changes over time in any channel."""
    return np.ptp(np.atleast_3d(curves.values), axis=1).any(axis=1)
