"""A set of curves on common time points."""

from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from warpbench.numerics.arrays import Array, evaluate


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
        values: One row per curve, shape (m, n).
        names: One name per curve.
        time_name: What the time axis is called.
        own_points: Each curve's (times, values), if they were not all observed at `t`. `values`
            then holds their linear interpolation.
        calendar: The meaning of `t`, if time was given as dates.
    """

    t: Array
    values: Array
    names: tuple[str, ...] = ()
    time_name: str = "t"
    own_points: tuple[tuple[Array, Array], ...] | None = None
    calendar: Calendar | None = None

    def __post_init__(self) -> None:
        if not self.names:
            numbered = tuple(f"curve_{row}" for row in range(len(self.values)))
            object.__setattr__(self, "names", numbered)

    def __len__(self) -> int:
        return len(self.values)

    def __repr__(self) -> str:
        extent = f"{self.time_name} from {self.t[0]:g} to {self.t[-1]:g}"
        return f"Curves({len(self)} curves of {len(self.t)} points, {extent})"

    @property
    def time_label(self) -> str:
        """The name of the time axis, with its meaning if time came as dates."""
        if self.calendar is None:
            return self.time_name
        origin = np.datetime_as_string(self.calendar.origin, unit="auto")
        return f"{self.time_name} ({self.calendar.unit} since {origin})"

    def points(self, row: int) -> tuple[Array, Array]:
        """The times and values at which one curve was observed."""
        return self.own_points[row] if self.own_points else (self.t, self.values[row])

    def at(self, times: Array) -> Array:
        """Every curve at `times` (shared, or one row each): linear, with end values held."""
        if self.own_points is None:
            return evaluate(self.t, self.values, times)
        times = np.broadcast_to(times, (len(self), times.shape[-1]))
        return np.array(
            [np.interp(at, *own) for at, own in zip(times, self.own_points, strict=True)]
        )

    def select(self, rows: ArrayLike) -> Self:
        """The curves with the given row numbers."""
        chosen = np.arange(len(self))[np.asarray(rows)]
        own = self.own_points and tuple(self.own_points[row] for row in chosen)
        names = tuple(self.names[row] for row in chosen)
        return replace(self, values=self.values[chosen], names=names, own_points=own)
