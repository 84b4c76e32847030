"""Curves with their warps, and what the warps alone can do: re-time signals and convert times."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from warpbench.core.curves import Curves
from warpbench.core.errors import InputError, listing
from warpbench.core.names import positions
from warpbench.numerics.arrays import Array
from warpbench.numerics.warps import carry, invert, wrapped

if TYPE_CHECKING:
    from pandas import DataFrame

# Times that differ by less than this share of the smallest step were only rounded differently.
# Set by judgement, for times that have been through a text file.
_MAX_ROUNDING_OF_TIMES = 0.01


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """The base of `Registration`, without its inference and plots. That class describes the fields."""

    curves: Curves
    warps: Array
    aligned: Array
    template: Array
    converged: bool
    details: Mapping[str, Any]
    method: str
    reference: int | None = None
    period: float | None = None

    def __repr__(self) -> str:
        name = type(self).__name__
        return f"{name}({self.method!r}, {self.curves!r}, converged={self.converged})"

    @property
    def t(self) -> Array:
        """The time points, shape (n,)."""
        return self.curves.t

    @property
    def names(self) -> tuple[str, ...]:
        """The curves' names."""
        return self.curves.names

    @cached_property
    def observed(self) -> Array:
        """Booleans like `aligned`: False where a value was filled in or held."""
        return self.observed_in(self.curves)

    def apply(self, values: ArrayLike | Curves, *, inverse: bool = False) -> Array:
        """Re-time other signals of the same subjects by the warps.

        Args:
            values: Signals on the sorted time points `t`, with shape (m, n) or (m, n, c). `Curves`
                or a DataFrame with the fit's names may be in any order.
            inverse: True takes signals in common time back to each curve's own time.

        Returns:
            The re-timed signals, in the order of the fit's curves.

        Raises:
            InputError: If the signals have another shape or other time points.

        Examples:
            >>> import warpbench as wb
            >>> fit = wb.register(wb.load_dataset("pinch"))
            >>> fit.apply(fit.curves.values**2).shape
            (20, 151)
        """
        signals = self._as_matching_curves(values)
        return signals.at(source_times(self, inverse))

    def observed_in(self, signals: ArrayLike | Curves, *, inverse: bool = False) -> Array:
        """Tell which values of `apply(signals)` were really observed.

        Args:
            signals: As the `values` of `apply`.
            inverse: As in `apply`.

        Returns:
            Booleans like the result of `apply`: False where a value is filled in or held.

        Raises:
            InputError: If the signals have another shape or other time points.

        Examples:
            >>> import warpbench as wb
            >>> fit = wb.register(wb.load_dataset("pinch"), method="elastic")
            >>> bool(fit.observed_in(fit.curves).all())  # The warps of `elastic` keep the ends.
            True
        """
        curves = self._as_matching_curves(signals)
        return curves.observed_at(source_times(self, inverse))

    def to_common(self, times: ArrayLike) -> Array:
        """Convert the times of events from each curve's own time to common time.

        Args:
            times: Shape (m,) or (m, k): a row of times for each curve. NaN stays NaN.

        Returns:
            The common times, with the same shape.

        Raises:
            InputError: If there is not one row for each curve.

        Examples:
            >>> import numpy as np
            >>> import warpbench as wb
            >>> t = np.linspace(0, 10, 101)
            >>> bumps = [np.exp(-((t - peak) ** 2)) for peak in (4, 6)]
            >>> fit = wb.register(bumps, t, method="least-squares-shift")
            >>> fit.to_common([4, 6]).round(3)
            array([5., 5.])
        """
        return carry(self.t, self.warps, self._as_event_times(times), True, self.period)

    def to_own(self, times: ArrayLike) -> Array:
        """Convert common times to each curve's own time. This is the reverse of `to_common`.

        Args:
            times: Shape (m,) or (m, k): a row of common times for each curve. NaN stays NaN.

        Returns:
            The curves' own times, with the same shape.

        Raises:
            InputError: If there is not one row for each curve.

        Examples:
            >>> import numpy as np
            >>> import warpbench as wb
            >>> t = np.linspace(0, 10, 101)
            >>> bumps = [np.exp(-((t - peak) ** 2)) for peak in (4, 6)]
            >>> fit = wb.register(bumps, t, method="least-squares-shift")
            >>> fit.to_own([5, 5]).round(3)
            array([4., 6.])
        """
        return carry(self.t, self.warps, self._as_event_times(times), False, self.period)

    def to_frame(self) -> "DataFrame":
        """Lay the fit out as a long table.

        Returns:
            A row for each curve and time. The columns are those of `curves.meta`, and then `time`,
            `warp`, `aligned` and `observed`. With channels there is a row for each of them too, and
            a column `channel` after `time`. Times that came as dates are dates again.

        Examples:
            >>> import warpbench as wb
            >>> fit = wb.register(wb.load_dataset("pinch"))
            >>> list(fit.to_frame())
            ['curve', 'time', 'warp', 'aligned', 'observed']
        """
        from warpbench.core.tidy import long_frame

        times = self.t
        warps = self.warps
        if self.curves.calendar:
            times = self.curves.calendar.dates(times)
            warps = self.curves.calendar.dates(warps)
        columns = {"time": times[:, None]}
        if self.curves.channels:
            columns["channel"] = np.array(self.curves.channels)
        columns["warp"] = warps[..., None]
        columns["aligned"] = np.atleast_3d(self.aligned)
        columns["observed"] = np.atleast_3d(self.observed)
        return long_frame(self.curves.meta, columns)

    def _as_matching_curves(self, signals: ArrayLike | Curves) -> Curves:
        """Signals as curves in the fit's order, closed if they are cycles."""
        if signals is self.curves:
            return self.curves.closed(self.period)
        if isinstance(signals, Curves):
            self._check_time_points(signals)
            order = self._order_of(signals.names)
            curves = signals if order is None else signals.select(order)
        else:
            values = self._as_floats(signals, "signals")
            curves = Curves(self.t, np.atleast_1d(values))
        shape = curves.values.shape
        m, n = self.warps.shape
        if len(shape) not in (2, 3) or shape[:2] != (m, n):
            raise InputError(f"signals need shape ({m}, {n}) or ({m}, {n}, channels), not {shape}")
        return curves.closed(self.period)

    def _check_time_points(self, signals: Curves) -> None:
        if signals.t.shape == self.t.shape and signals.calendar == self.curves.calendar:
            tolerance = _MAX_ROUNDING_OF_TIMES * np.diff(self.t).min()
            if np.abs(signals.t - self.t).max() <= tolerance:
                return
        raise InputError(
            "these signals are not on the time points of the fit: "
            f"{_described_times(signals)}, not {_described_times(self.curves)}"
        )

    def _order_of(self, names: Sequence[str], are_numbers: bool = False) -> list[int] | None:
        """Where the fit's curves are among these names, or None if they are to go by position."""
        # Other names than the fit's go by position. That is refused if one of them is the name of a
        # curve in another row, since it would get the wrong warp. Names that `are_numbers`, such as a
        # DataFrame's default index, may match by chance, and so are never refused.
        order = positions(self.names, names)
        if order is not None or are_numbers or len(names) != len(self.names):
            return order
        own_rows = {name: row for row, name in enumerate(self.names)}
        is_any_misplaced = any(own_rows.get(name, row) != row for row, name in enumerate(names))
        if is_any_misplaced:
            given = set(names)
            absent = listing([repr(name) for name in self.names if name not in given], most=3)
            raise InputError(f"these name the fit's curves in another order, but lack {absent}")
        return None

    def _as_event_times(self, times: Any) -> Array:
        """Numeric times with a row for each curve, from numbers or dates."""
        dtype = getattr(times, "dtype", None)
        are_dates = getattr(dtype, "kind", "") == "M"
        if are_dates:
            if self.curves.calendar is None:
                raise InputError("these times are dates, and the curves' times are not")
            times = self.curves.calendar.numbers(np.asarray(times, dtype="datetime64[us]"))
        events = self._as_floats(times, "times")
        if events.ndim not in (1, 2) or len(events) != len(self.warps):
            raise InputError(
                f"times need one row for each of {len(self.warps)} curves, not shape {events.shape}"
            )
        return events

    def _as_floats(self, data: Any, noun: str) -> Array:
        """An array with a row for each curve. Errors call the data by the `noun`."""
        if hasattr(data, "iloc"):
            data = self._sorted_by_name(data)
        try:
            return np.asarray(data, dtype=float)
        except (TypeError, ValueError) as error:
            raise InputError(f"{noun} must be real numbers: {error}") from None

    def _sorted_by_name(self, frame: Any) -> Any:
        """A DataFrame or Series with the fit's curves as its rows, if either axis names them."""
        for candidate in (frame, frame.T):
            names = [str(name) for name in candidate.index]
            order = self._order_of(names, are_numbers=candidate.index.dtype.kind in "iuf")
            if order:
                return candidate.iloc[order]
        return frame


def source_times(fit: Fit, inverse: bool = False) -> Array:
    """Shape (m, n): the time within the range or cycle that each re-timed value is taken from."""
    warps = invert(fit.t, fit.warps, fit.period) if inverse else fit.warps
    return wrapped(fit.t, warps, fit.period)


def _described_times(curves: Curves) -> str:
    return f"{len(curves.t)} of {curves.time_label} from {curves.t[0]:g} to {curves.t[-1]:g}"
