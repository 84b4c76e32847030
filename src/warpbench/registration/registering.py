"""`register`: the one call behind which all methods stand."""

from collections.abc import Callable
from dataclasses import fields
from typing import Any

from warpbench.fitting.pipeline import fit_curves
from warpbench.registration.result import Registration


def register(
    curves: Any,
    t: Any = None,
    *,
    method: str | Callable[..., Any] = "auto",
    reference: int | str | None = None,
    template: Any = None,
    cyclic: bool = False,
    screen: bool = True,
    fit_range: Any = None,
    excerpt: bool = False,
    seed: int = 0,
    **parameters: Any,
) -> Registration:
    """Align curves in time, so that `aligned[i](t) = curve_i(warps[i](t))`.

    Args:
        curves: `Curves`, an array or list of shape (n_curves, n_points) or (n_curves, n_points,
            n_channels), a mapping from names to curves, or a DataFrame with one curve per column.
        t: The time points, as numbers or dates: shared, or one sequence per curve. For a DataFrame,
            a column's name or by default its index. Otherwise time runs evenly from 0 to 1.
        method: One of `method_names()`, or a function (t, values, **parameters) → warps. A function
            is never passed the keywords below, which belong to `register`.
        reference: The row or name of a curve that keeps its timing. Without it or a template, the
            warps average to the identity.
        template: A shape on `t`, or `Curves` on any grid, to align each curve to.
        cyclic: True if the curves are cycles. The period is n steps, unless the last sample repeats
            the first.
        screen: False lets glitches, inverted curves and curves of noise alone count as they are,
            and likewise runs of a value such as -999 and jumps of 360, which otherwise are errors.
        fit_range: A start and an end. Only the times between them steer the warps, which go on
            beyond them as shifts.
        excerpt: True if each curve shows an unknown stretch of a longer template. The fit is then on
            the template's time points.
        seed: Fixes the random numbers of the methods that draw any.
        **parameters: The method's own; none is required, and `auto` has none.

    Returns:
        The warps, the aligned curves and the template, in the order and the units of the input.

    Raises:
        InputError: If the curves or a parameter cannot be used.

    Examples:
        >>> import numpy as np
        >>> import warpbench as wb
        >>> t = np.linspace(0, 10, 101)
        >>> bumps = [np.exp(-((t - peak) ** 2)) for peak in (4, 6)]
        >>> wb.register(bumps, t, method="least-squares-shift").details["shifts"].round(3)
        array([-1.,  1.])
    """
    fit = fit_curves(
        curves,
        t,
        method=method,
        reference=reference,
        template=template,
        cyclic=cyclic,
        screen=screen,
        fit_range=fit_range,
        excerpt=excerpt,
        seed=seed,
        **parameters,
    )
    return Registration(**{field.name: getattr(fit, field.name) for field in fields(fit)})
