"""`Registration`: the result of every method, as users get it.

Its methods import the inference and the plots when they are called, since a fit needs neither and
they take long to load.
"""

import os
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import TYPE_CHECKING, Any

from warpbench.core.errors import InputError
from warpbench.core.fit import Fit
from warpbench.core.sample import Sample
from warpbench.core.stored import store
from warpbench.inference.components import Space, Variation, variation_of
from warpbench.numerics.arrays import Array

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

    from warpbench.inference.groups import GroupTest

# With the observed assignment, 19 permutations are the fewest that can give p ≤ 0.05.
_MIN_PERMUTATIONS = 19


@dataclass(frozen=True, eq=False, repr=False)
class Registration(Fit):
    """Curves brought to a common timing: `aligned[i](t) = curve_i(warps[i](t))`.

    There are m curves, n time points and, if the curves have channels, c of those.

    Attributes:
        curves: The input.
        warps: Shape (m, n), non-decreasing, in the units of `t`. A shift θ is the warp t + θ.
        aligned: Shape (m, n) or (m, n, c): the observed curves at the warps, by linear
            interpolation. Where a warp leaves the observed range, the curve's end value is held.
        template: Shape (n,) or (n, c): the method's estimate of the common shape.
        converged: False if the method stopped at its iteration limit or distrusts its result.
        details: What else the method found, such as `shifts` or `warp_draws`.
        method: The method's name.
        reference: The curve whose timing the others took, or None if the warps are centred.
        period: For cycles, their length: warps then run on past the ends, and values wrap round.

    Examples:
        >>> import warpbench as wb
        >>> fit = wb.register(wb.load_dataset("pinch"))
        >>> fit.warps.shape, fit.template.shape
        ((20, 151), (151,))
    """

    def variation(self, n_components: int = 3, *, space: Space = "values") -> Variation:
        """Split the variance between curves into amplitude and phase, with their principal components.

        Constant curves, blanks, glitches and values that were not observed take no part.

        Args:
            n_components: The most components to find, of each kind.
            space: With "values", components are found among the aligned curves and the warps as
                they stand. With "srsf" they are found among the square-root slopes of both: the
                vertical and horizontal components of Tucker, Wu and Srivastava (2013).

        Returns:
            The share of the variance, the components and the scores, for amplitude and for phase.

        Raises:
            InputError: If an argument cannot be used.

        Examples:
            >>> import warpbench as wb
            >>> fit = wb.register(wb.load_dataset("pinch"))
            >>> fit.variation(n_components=2).amplitude.scores.shape
            (20, 2)
        """
        _check_whole_number("n_components", n_components, least=1)
        return variation_of(self, n_components, space)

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
            subjects: Given in the same ways. A subject's curves are averaged within each group, and
                permuted together. If subjects are in several groups, the groups are permuted within
                them. By default they are found in `curves.meta`. With "none", each curve is its own.
            seed: Fixes the permutations.
            refit: Align the curves again for the test, because most methods take some height for
                timing, or leave some timing in the height. The new fit keeps this one's marks, range
                or excerpts. False tests these warps as they are, at all times.
            n_permutations: How many permutations to draw. If there are fewer, all are taken.

        Returns:
            A p-value, the regions that differ and the size of the difference, for each of the two.

        Raises:
            InputError: If it is unclear which column holds the subjects, a group has under two
                members, or the groups are a measurement such as age.

        Examples:
            >>> import warpbench as wb
            >>> fit = wb.register(wb.load_dataset("growth-velocity"))  # Boys and girls.
            >>> fit.compare_groups().timing.p < 0.01
            True
        """
        from warpbench.inference.groups import compare_groups

        _check_whole_number("seed", seed, least=0)
        _check_whole_number("n_permutations", n_permutations, least=_MIN_PERMUTATIONS)
        return compare_groups(
            self, groups, subjects, refit=refit, n_permutations=n_permutations, seed=seed
        )

    def template_band(
        self, level: float = 0.95, simultaneous: bool = True, seed: int = 0, *, subjects: Any = None
    ) -> tuple[Array, Array]:
        """Compute a confidence band for the population's mean shape at its mean timing.

        The band allows for the uncertainty of the mean timing, but not for a method's bias. It is
        for the curves that the template stands for. A warning names any others, and any glitches.

        Args:
            level: The confidence level.
            simultaneous: True covers all times and channels at once, and False any one of them.
            seed: Fixes the bootstrap.
            subjects: As in `compare_groups`.

        Returns:
            The lower and the upper edge, each like `template`. They are NaN where fewer than two
            curves were observed.

        Raises:
            InputError: If fewer than two subjects have a curve with a shape.

        Examples:
            >>> import warpbench as wb
            >>> fit = wb.register(wb.load_dataset("pinch"), method="elastic")
            >>> lower, upper = fit.template_band()
            >>> bool((lower < upper).all())
            True
        """
        from warpbench.inference import bands

        _check_whole_number("seed", seed, least=0)
        edges = bands.template_band(self, level, simultaneous, seed, subjects)
        bands.warn_of_omissions(self)
        return edges

    def diagnostics(self) -> "DataFrame":
        """Find the curves that deserve a look.

        Returns:
            A row for each curve. `misfit` is the root mean square of aligned − template, in the
            units of the values; with channels, each counts in units of its template's spread.
            `moved` is the root mean square of warp − t. `flagged` says whether the curve is
            unusual, and `reason` why. A fit by `auto` also has `disagreement`: the root mean square
            of its detail of that name, weighted by the size of the template's slope.

        Examples:
            >>> import warpbench as wb
            >>> fit = wb.register(wb.load_dataset("pinch"), method="elastic")
            >>> list(fit.diagnostics())
            ['misfit', 'moved', 'flagged', 'reason']
        """
        import pandas as pd

        index = pd.Index(self.names, name="curve")
        return pd.DataFrame(self.diagnostic_columns, index, copy=True)

    @cached_property
    def diagnostic_columns(self) -> dict[str, Any]:
        """The columns of `diagnostics()` by name, for a program that does not load pandas."""
        from warpbench.inference.diagnostics import curve_diagnostics

        return curve_diagnostics(self)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the whole fit to one .npz file, without pickle. `load_fit` opens it.

        Args:
            path: The file's exact name.

        Raises:
            InputError: If a detail is an object that only pickle could store.

        Examples:
            >>> import warpbench as wb
            >>> wb.register(wb.load_dataset("pinch")).save("pinch.npz")
        """
        store(path, self)

    def plot(self, truth: Sample | None = None, ax: Any = None) -> "Figure":
        """Draw the curves before and after alignment, and the warps.

        Groups get colours, flagged curves are named, bands are shaded, and values that were not
        observed are left out.

        Args:
            truth: The simulated sample. Its template and warps are dashed, and a further panel
                shows the errors of the warps.
            ax: Matplotlib axes of your own: three, or four with `truth`, and a row of them for each
                channel. One axes alone, or one for each channel, gets the aligned curves.

        Returns:
            The matplotlib figure.

        Raises:
            InputError: If `truth` is not the sample that was fitted.

        Examples:
            >>> import warpbench as wb
            >>> sample = wb.simulate("peak-trough")
            >>> wb.register(sample.curves).plot(truth=sample).savefig("fit.png")
        """
        from warpbench.registration.pictures import plot_fit

        return plot_fit(self, self.diagnostic_columns["flagged"], truth, ax)

    def plot_modes(self, curve: int = -1, ax: Any = None) -> "Figure":
        """Draw each posterior mode of one curve's warp, for the Bayesian methods.

        Args:
            curve: The curve's row. By default the last, or the first if the last is the reference.
            ax: Matplotlib axes of your own: two rows, with a column for each mode.

        Returns:
            The matplotlib figure.

        Raises:
            InputError: If the method gives no posterior.

        Examples:
            >>> import warpbench as wb
            >>> pair = wb.simulate("gaussian-bumps", n_curves=2).curves
            >>> fit = wb.register(pair, method="bayes-importance", reference=0)
            >>> figure = fit.plot_modes()
        """
        from warpbench.registration.pictures import plot_modes_of

        return plot_modes_of(self, curve, ax)


def _check_whole_number(name: str, value: Any, least: int) -> None:
    if not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")
