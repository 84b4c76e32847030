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
    """Curves of one process.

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
        """Draw the observed values, with a colour for each group. Returns the matplotlib figure.

        Args:
            ax: The matplotlib axes to draw on, or one for each channel. By default, a new figure's.
        """
        from warpbench.plots.fit import plot_curves

        values = self.observed_values
        return plot_curves(self.t, values, self.time_label, self.channels, self.groups, ax)

    def points(self, row: int) -> tuple[Array, Array]:
        """The times and values at which one curve was observed."""
        return self.own_points[row] if self.own_points else (self.t, self.values[row])

    def at(self, times: Array) -> Array:
        """Every curve at `times` (shared, or one row each): linear, with end values held."""
        if self.own_points is None:
            return evaluate(self.t, self.values, times)
        times = np.broadcast_to(times, (len(self), times.shape[-1]))
        pairs = zip(times, self.own_points, strict=True)
        return np.vstack([evaluate(t, values[None], at) for at, (t, values) in pairs])

    def observed_at(self, times: Array) -> Array:
        """Booleans like `at(times)`: False beyond the range, and next to a value that was filled in."""
        slack = ROUNDING * (self.t[-1] - self.t[0])
        inside = (times >= self.t[0] - slack) & (times <= self.t[-1] + slack)
        inside = np.broadcast_to(inside, (len(self), times.shape[-1]))
        if self.channels:
            inside = np.repeat(inside[..., None], len(self.channels), axis=-1)
        if self.observed is None:
            return inside.copy()
        return inside & is_observed(self.t, self.observed, times)

    def select(self, rows: ArrayLike) -> Self:
        """The curves with the given row numbers."""
        chosen = np.arange(len(self))[np.asarray(rows)]
        labels = {name: np.asarray(column)[chosen] for name, column in (self.labels or {}).items()}
        return self._taken(
            chosen,
            names=tuple(self.names[row] for row in chosen),
            own_points=self.own_points and tuple(self.own_points[row] for row in chosen),
            groups=self.groups and tuple(self.groups[row] for row in chosen),
            labels=labels or None,
        )

    def channel(self, index: int) -> Self:
        """One channel, as curves without channels."""
        count = len(self.channels)
        if index not in range(-count, count):
            raise InputError(f"there is no channel {index!r}: these curves have {count}")
        points = self.own_points and tuple((t, y[:, index]) for t, y in self.own_points)
        return self._taken(np.s_[..., index], own_points=points, channels=())

    def closed(self, period: float | None) -> Self:
        """Cycles with their first sample repeated one period later, if they have a period and lack that."""
        if period is None or closes_cycle(self.t, period):
            return self
        t, again = np.append(self.t, self.t[0] + period), np.r_[: len(self.t), 0]
        return self._taken(np.s_[:, again], t=t, own_points=None)

    def _taken(self, index: Any, **changes: Any) -> Self:
        """The `values` and `observed` at an index, with these changes to the other fields."""
        observed = None if self.observed is None else self.observed[index]
        return replace(self, values=self.values[index], observed=observed, **changes)
