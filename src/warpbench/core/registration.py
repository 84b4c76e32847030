"""The result of every method."""

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from importlib import import_module
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from warpbench.core.curves import Curves
from warpbench.core.errors import InputError, ScreeningWarning, listing, warn
from warpbench.core.names import positions
from warpbench.core.sample import Sample
from warpbench.core.stored import store
from warpbench.core.variation import Space, Variation, split
from warpbench.numerics.arrays import Array, midpoints
from warpbench.numerics.warps import carry, invert, wrapped

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

    from warpbench.core.groups import Decomposition, GroupTest

# Times that differ by less than this share of the smallest step were only rounded differently.
_SAME_TIME = 0.01


@dataclass(frozen=True, eq=False, repr=False)
class Registration:
    """Curves brought to a common timing: `aligned[i](t) = curve_i(warps[i](t))`.

    Attributes:
        curves: The input.
        warps: Shape (m, n), non-decreasing, in the units of `t`. A shift θ is the warp t + θ.
        aligned: Shape (m, n): the observed curves at the warps, by linear interpolation. Where a
            warp leaves the observed range, the curve's end value is held.
        template: Shape (n,): the method's estimate of the common shape.
        converged: False if the method stopped at its iteration limit or distrusts its result.
        details: What else the method found, such as `shifts` or `warp_draws`.
        method: The method's name.
        reference: The curve whose timing the others took, or None if the warps are centred.
        period: For cycles, their length: warps then run on past the ends, and values wrap round.

    With channels, `aligned` has shape (m, n, c) and `template` (n, c).
    """

    curves: Curves
    warps: Array
    aligned: Array
    template: Array
    converged: bool
    details: Mapping[str, Any]
    method: str
    reference: int | None = None
    period: float | None = None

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

    def observed_in(self, signals: ArrayLike | Curves, *, inverse: bool = False) -> Array:
        """Booleans like `apply(signals)`: False where a value is filled in or held."""
        return self._matched(signals).observed_at(self._sources(inverse))

    def _sources(self, inverse: bool = False) -> Array:
        """The time within the range or cycle that each result is taken from."""
        warps = invert(self.t, self.warps, self.period) if inverse else self.warps
        return wrapped(self.t, warps, self.period)

    def apply(self, values: ArrayLike | Curves, *, inverse: bool = False) -> Array:
        """Re-time other signals on the (sorted) time points `t`, shape (m, n) or (m, n, c), by the warps.

        The `inverse` takes signals in common time back to each curve's own time. `Curves` with the
        fit's names may be in any order; the result is in the order of the fit.
        """
        return self._matched(values).at(self._sources(inverse))

    def _matched(self, signals: ArrayLike | Curves) -> Curves:
        """Signals as curves in the fit's order, closed if they are cycles."""
        if signals is self.curves:
            return self.curves.closed(self.period)
        if isinstance(signals, Curves):
            signals = self._by_name(signals)
        else:
            signals = Curves(self.t, np.atleast_1d(self._numbers(signals, "signals")))
        shape, (m, n) = signals.values.shape, self.warps.shape
        if len(shape) not in (2, 3) or shape[:2] != (m, n):
            raise InputError(f"signals need shape ({m}, {n}) or ({m}, {n}, channels), not {shape}")
        return signals.closed(self.period)

    def _by_name(self, signals: Curves) -> Curves:
        is_near = signals.t.shape == self.t.shape and (
            np.abs(signals.t - self.t).max() <= _SAME_TIME * np.diff(self.t).min()
        )
        if not is_near or signals.calendar != self.curves.calendar:
            grids = ", not ".join(
                f"{len(c.t)} of {c.time_label} from {c.t[0]:g} to {c.t[-1]:g}"
                for c in (signals, self.curves)
            )
            raise InputError(f"these signals are not on the time points of the fit: {grids}")
        order = self._order_of(signals.names)
        return signals if order is None else signals.select(order)

    def _order_of(self, names: Sequence[str], are_numbers: bool = False) -> list[int] | None:
        """Where the fit's curves are among these names, or None if they are to go by position."""
        order = positions(self.names, names)
        if order is not None or are_numbers or len(names) != len(self.names):
            return order
        own = {name: row for row, name in enumerate(self.names)}
        if any(own.get(name, row) != row for row, name in enumerate(names)):
            absent = listing([repr(name) for name in self.names if name not in set(names)], most=3)
            raise InputError(f"these name the fit's curves in another order, but lack {absent}")
        return None

    def to_common(self, times: ArrayLike) -> Array:
        """Event times in each curve's own time, shape (m,) or (m, k), in common time. NaN stays NaN."""
        return self._carry(times, backwards=True)

    def to_own(self, times: ArrayLike) -> Array:
        """Common times, shape (m,) or (m, k), in each curve's own time: the reverse of `to_common`."""
        return self._carry(times, backwards=False)

    def _carry(self, times: ArrayLike, backwards: bool) -> Array:
        if getattr(getattr(times, "dtype", None), "kind", "") == "M":
            if self.curves.calendar is None:
                raise InputError("these times are dates, and the curves' times are not")
            times = self.curves.calendar.numbers(np.asarray(times, dtype="datetime64[us]"))
        events = self._numbers(times, "times")
        if events.ndim not in (1, 2) or len(events) != len(self.warps):
            raise InputError(
                f"times need one row for each of {len(self.warps)} curves, not shape {events.shape}"
            )
        return carry(self.t, self.warps, events, backwards, self.period)

    def _numbers(self, data: Any, what: str) -> Array:
        """Floats with a row for each curve. A DataFrame or Series that names the curves goes by name."""
        if hasattr(data, "iloc"):
            for rows in (data, data.T):
                is_numbered = rows.index.dtype.kind in "iuf"
                if order := self._order_of([str(name) for name in rows.index], is_numbered):
                    data = rows.iloc[order]
                    break
        try:
            return np.asarray(data, dtype=float)
        except (TypeError, ValueError) as error:
            raise InputError(f"{what} must be real numbers: {error}") from None

    def __repr__(self) -> str:
        return f"Registration({self.method!r}, {self.curves!r}, converged={self.converged})"

    def variation(self, n_components: int = 3, *, space: Space = "values") -> Variation:
        """The shares of amplitude and of phase, and the leading principal components of each.

        Components are found among the aligned "values" and the warps as they stand. With "srsf" they
        are the vertical and horizontal ones of Tucker, Wu and Srivastava (2013), found among the
        square-root slopes of both. Constant curves, blanks, glitches and values that were
        not observed take no part.
        """
        _check_whole(1, n_components=n_components)
        aligned, used = self._counted()
        if not used.any():
            aligned, used = replace(aligned, observed=self.observed), ~used
        return split(aligned, self.warps, used, n_components, space, self.period)

    def _counted(self, without: tuple[str, ...] = ("blanks",)) -> tuple[Curves, Array]:
        """The aligned curves, `observed` only where they count; and which curves count at all.

        Constant curves do not, nor those that are named in the details `without`.
        """
        used = np.ptp(np.atleast_3d(self.curves.values), axis=1).any(axis=1)
        for key in without:
            used &= ~np.isin(self.names, self.details.get(key, []))
        real, own_times = self.observed.copy(), self._sources()
        real[~used] = False
        for name, times in self.details.get("glitches", {}).items():
            row = self.names.index(name)
            points = self.curves.points(row)[0]
            nearest = points[np.searchsorted(midpoints(points), times)]
            spoilt = np.interp(own_times[row], points, np.isin(points, nearest))
            real[row, spoilt > 0] = False
        for name, channels in self.details.get("blank_channels", {}).items():
            real[self.names.index(name), :, np.isin(self.curves.channels, channels)] = False
        return replace(self.curves, values=self.aligned, own_points=None, observed=real), used

    def compare_groups(
        self,
        groups: Any = None,
        subjects: Any = None,
        seed: int = 0,
        *,
        refit: bool = True,
        n_permutations: int = 4999,
    ) -> "GroupTest":
        """Test whether groups of the curves differ in timing, and whether they differ in amplitude.

        Args:
            groups: The name of a column of `curves.meta`; or a label for each curve, in their order
                or by their names. By default the curves' own groups.
            subjects: Likewise. A subject's curves are averaged within each group, and permuted
                together. If subjects are in several groups, the groups are permuted within them.
                By default they are found in `curves.meta`. With "none", each curve is its own.
            seed: Fixes the permutations.
            refit: Test a fit of the test's own, because most methods take some height for timing, or
                leave some timing in the height. It keeps this fit's marks, range or excerpts. False
                tests these warps as they are, at all times.
            n_permutations: So many are drawn, or all are taken if there are fewer.

        Raises:
            InputError: If it is unclear which column holds the subjects, or the groups are a
                measurement such as age.
        """
        from warpbench.core.design import design
        from warpbench.core.groups import compare

        _check_whole(0, seed=seed)
        _check_whole(19, n_permutations=n_permutations)
        layout = design(self.curves, groups, subjects)
        if refit:  # It lies above this layer.
            parts = import_module("warpbench.fitting.refitting").refitted(self)
        else:
            parts = self._decomposed(f"The warps are those of {self.method}, as they stand.")
        return compare(parts, layout, n_permutations, seed)

    def _decomposed(self, note: str) -> "Decomposition":
        """The fit as a test takes it."""
        from warpbench.core.groups import Decomposition, left_by_fixed_ends
        from warpbench.core.template import known_values

        t = self.t
        aligned = replace(self.curves, values=self.aligned, own_points=None, observed=self.observed)
        screened = known_values(self._counted(without=("blanks", "inverted"))[0])
        is_timed = self._counted()[1][:, None] & np.atleast_3d(self.observed).any(axis=2)
        moves = np.where(is_timed, self.warps - t, np.nan)
        unaligned = np.zeros(len(t)) if self.period else left_by_fixed_ends(t, t[0], t[-1])
        return Decomposition(aligned, screened, moves, unaligned, note)

    def template_band(
        self, level: float = 0.95, simultaneous: bool = True, seed: int = 0, *, subjects: Any = None
    ) -> tuple[Array, Array]:
        """The lower and upper edges, each like `template`, of a band for the population's structural mean.

        It holds that mean at all times and in all channels at once, or if not `simultaneous` at any
        one. It allows for the uncertainty of the mean timing, but not for a method's bias. It is NaN
        where fewer than two curves were observed. `subjects` are as in `compare_groups`.

        It is for the curves that the template stands for. A warning names any others, and any glitches.
        """
        _check_whole(0, seed=seed)
        edges = self._band(level, simultaneous, seed, subjects)
        omissions = self._band_omissions()
        if omissions:
            warn(
                f"the band leaves out {'; '.join(omissions)}. So it is no band for the mean of all the "
                "aligned curves; to count all that are not constant, fit with screen=False",
                ScreeningWarning,
            )
        return edges

    def _band(
        self, level: float = 0.95, simultaneous: bool = True, seed: int = 0, subjects: Any = None
    ) -> tuple[Array, Array]:
        from warpbench.core.template import band

        aligned = self._counted(without=("blanks", "inverted"))[0]
        lower, upper = band(aligned, self.warps, subjects, level, simultaneous, seed)
        return lower, upper

    def _band_omissions(self, most: int = 8) -> list[str]:
        from warpbench.core.template import omissions

        is_constant = ~self._counted(without=())[1]
        return omissions(self.names, is_constant, self.details, most)

    def diagnostics(self) -> "DataFrame":
        """By curve: its `misfit`, how far it was `moved`, whether it is `flagged`, and the `reason`.

        `misfit` is the root mean square of aligned − template, in the units of the values; with
        channels, each counts in units of its template's spread. `moved` is that of warp − t. For `auto`,
        `disagreement` is that of its detail of the same name, weighted by the template's slope.
        """
        import pandas as pd

        return pd.DataFrame(self._findings, pd.Index(self.names, name="curve"), copy=True)

    @cached_property
    def _findings(self) -> dict[str, Any]:
        from warpbench.core.diagnostics import findings

        return findings(*self._counted(), self.template, self.warps, self.details)

    def _bands(self) -> tuple[tuple[Array, Array] | None, Array | None]:
        """The template's band if the curves are enough for one, and a sampler's pointwise 95% bands."""
        band, draws = None, self.details.get("warp_draws")
        with suppress(InputError):
            band = self._band() if len(self.warps) > 2 else None
        edges = np.quantile(draws, [0.025, 0.975], 1) if isinstance(draws, np.ndarray) else None
        return band, edges

    def to_frame(self) -> "DataFrame":
        """The fit as a long DataFrame, with a row for each curve and time.

        Its columns are those of `curves.meta`, and then `time`, `warp`, `aligned` and `observed`.
        With channels there is a row for each of them too, and a column `channel` after `time`.
        Times that came as dates are dates again.
        """
        from warpbench.core.tidy import long_frame

        times, warps = self.t, self.warps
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

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the whole fit to one .npz file, without pickle. `load_fit` opens it."""
        store(path, self)

    def plot(self, truth: Sample | None = None, ax: Any = None) -> "Figure":
        """Draw the curves before and after, and the warps. Returns the matplotlib figure.

        Groups get colours, flagged curves are named, bands are shaded, and values that were not observed
        are left out. Given the simulated sample as `truth`, its template and warps are dashed, and a
        further panel shows the warps' errors.

        To draw in a figure of your own, give as `ax` three matplotlib axes, or four with `truth`, and
        a row of them for each channel. One axes alone, or one for each channel, gets the aligned curves.
        """
        from warpbench.core.diagnostics import disagreement_of
        from warpbench.plots.fit import plot_registration

        if truth is not None and not isinstance(truth, Sample):
            raise InputError(f"truth must be the fit's Sample, not {type(truth).__name__}")
        curves = self.curves
        before = curves.observed_values
        after = np.where(self.observed, self.aligned, np.nan)
        true = None
        if truth is not None:
            known = truth.centred_truth(self)
            scored = np.reshape(True if known.scored is None else known.scored, (-1, 1))
            true = np.where(scored, known.warps, np.nan), known.template
        labels = self.method, curves.time_label, curves.channels, curves.groups
        flagged = {k: self.names[k] for k in np.flatnonzero(self._findings["flagged"]).tolist()}
        arrays = self.t, before, after, self.template, self.warps
        omissions = self._band_omissions(most=2)
        disagreement = disagreement_of(self.details, self.warps)
        return plot_registration(
            *arrays, *labels, true, *self._bands(), flagged, ax, omissions, disagreement
        )

    def plot_modes(self, curve: int = -1, ax: Any = None) -> "Figure":
        """Draw each posterior mode of one curve's warp, for the Bayesian methods.

        `ax` may be your own matplotlib axes: two rows, with a column for each mode.
        """
        from warpbench.plots.fit import plot_modes

        if "modes" not in self.details:
            raise InputError(
                f"{self.method} has no posterior modes; use bayes-smc or bayes-importance"
            )
        if curve == -1 and self.reference == len(self.warps) - 1:
            curve = 0
        values, modes = self.curves.values, self.details["modes"][curve]
        target = self.template if self.reference is None else values[self.reference]
        if self.curves.channels:
            values, target = values[..., 0], target[:, 0]
        return plot_modes(self.t, values[curve], target, modes, self.curves.time_label, ax)


def _check_whole(least: int, **numbers: Any) -> None:
    for name, value in numbers.items():
        if not isinstance(value, Integral) or int(value) < least:
            raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")
