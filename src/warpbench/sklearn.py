"""`Aligner`: registration as a step of a scikit-learn pipeline. It needs the `sklearn` extra."""

from collections.abc import Callable
from typing import Any, Self

import numpy as np

try:
    from sklearn.base import BaseEstimator, OneToOneFeatureMixin, TransformerMixin
    from sklearn.utils.validation import check_is_fitted, validate_data
except ImportError as error:
    raise ImportError(
        "Aligner needs scikit-learn 1.6 or later: pip install 'warpbench[sklearn]'"
    ) from error

from warpbench.core.curves import Curves
from warpbench.core.errors import InputError, warn
from warpbench.core.limits import MIN_POINTS
from warpbench.core.parameters import keywords
from warpbench.fitting.pipeline import takes_keyword
from warpbench.methods import built_in, method_names
from warpbench.numerics.arrays import Array
from warpbench.registration.registering import register
from warpbench.registration.result import Registration

__all__ = ["Aligner"]


class Aligner(OneToOneFeatureMixin, TransformerMixin, BaseEstimator):
    """Learn a template in `fit`, and align each curve to it in `transform`.

    X has one curve in each row, and may have a third axis of channels. NaN marks a missing value.
    A curve's result depends on the template alone, and never on the curves that come with it.

    Args:
        method: As in `register`.
        t: As in `register`.
        cyclic: As in `register`.
        seed: As in `register`.
        **parameters: The method's own. They are attributes too, which `set_params` and grid
            searches reach by name.

    Attributes:
        template_: The common shape of the training curves: (n,) or (n, c).
        fit_: Their `Registration`.

    Examples:
        >>> import warpbench as wb
        >>> from warpbench.sklearn import Aligner
        >>> X = wb.load_dataset("pinch").values
        >>> Aligner(method="elastic").fit(X[:15]).transform(X[15:]).shape
        (5, 151)
    """

    def __init__(
        self,
        method: str | Callable[..., Any] = "auto",
        *,
        t: Any = None,
        cyclic: bool = False,
        seed: int = 0,
        **parameters: Any,
    ) -> None:
        self.method = method
        self.t = t
        self.cyclic = cyclic
        self.seed = seed
        self._parameters = parameters

    def __getattr__(self, name: str) -> Any:
        if name not in vars(self).get("_parameters", {}):
            raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
        return self._parameters[name]

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """Get the aligner's parameters and the method's.

        Args:
            deep: As in scikit-learn.

        Returns:
            The parameters by name.

        Examples:
            >>> from warpbench.sklearn import Aligner
            >>> Aligner("elastic", penalty=0.1).get_params()["penalty"]
            0.1
        """
        return super().get_params(deep) | self._method_parameters()

    def set_params(self, **params: Any) -> Self:
        """Set any parameter. One that the method lacks is an error in `fit`.

        Args:
            **params: The aligner's or the method's.

        Returns:
            The aligner itself.

        Examples:
            >>> from warpbench.sklearn import Aligner
            >>> Aligner("elastic").set_params(penalty=0.1).penalty
            0.1
        """
        own = {name: params.pop(name) for name in self._get_param_names() if name in params}
        self._parameters = self._parameters | params
        # An attribute that was set directly would hide the new value.
        for name in params.keys() & vars(self).keys():
            setattr(self, name, params[name])
        return super().set_params(**own)

    def _method_parameters(self) -> dict[str, Any]:
        """Those that were passed, and the attributes that were set for any that the method takes."""
        known = {*self._parameters, "reference", "template", "screen"}
        if isinstance(self.method, str) and self.method in method_names():
            known |= set(keywords(built_in(self.method).function))
        # Private and fitted attributes start or end with an underscore.
        plain_attributes = {name for name in vars(self) if name == name.strip("_")}
        added = plain_attributes - set(self._get_param_names())
        known |= {name for name in added if takes_keyword(self.method, name)}
        set_directly = {name: value for name, value in vars(self).items() if name in known}
        return self._parameters | set_directly

    def fit(self, X: Any, y: Any = None) -> Self:
        """Align the training curves to one another, and keep their template.

        Args:
            X: Shape (m, n) or (m, n, c).
            y: Ignored.

        Returns:
            The aligner itself.

        Raises:
            InputError: If the curves or a parameter cannot be used.

        Examples:
            >>> import warpbench as wb
            >>> from warpbench.sklearn import Aligner
            >>> X = wb.load_dataset("pinch").values
            >>> Aligner().fit(X).template_.shape
            (151,)
        """
        values = self._checked(X, reset=True)
        if values.shape[1] < MIN_POINTS:
            warn(f"curves of under {MIN_POINTS} points have no timing, and pass through unchanged")
            self.fit_ = None
            self.template_ = values[0]
        else:
            self.fit_ = self._register(values)
            self.template_ = self.fit_.template
        return self

    def align(self, X: Any) -> Registration:
        """Align new curves to the template, and keep their warps too.

        Args:
            X: Curves with the points and channels of those in `fit`.

        Returns:
            The whole fit.

        Raises:
            InputError: If the curves have another shape, or too few points.

        Examples:
            >>> import warpbench as wb
            >>> from warpbench.sklearn import Aligner
            >>> X = wb.load_dataset("pinch").values
            >>> Aligner().fit(X[:15]).align(X[15:]).warps.shape
            (5, 151)
        """
        check_is_fitted(self)
        values = self._checked(X, reset=False)
        if values.shape[1:] != self.template_.shape:
            shapes = f"{values.shape[1:]}, but those in fit had {self.template_.shape}"
            raise InputError(f"each curve has shape {shapes}")
        if self.fit_ is None:
            raise InputError(f"a curve needs at least {MIN_POINTS} points, not {values.shape[1]}")
        known = self.fit_.curves
        template = Curves(known.t, self.template_[None], calendar=known.calendar)
        return self._register(values, template=template)

    def transform(self, X: Any) -> Array:
        """Align new curves to the template.

        Args:
            X: Curves with the points and channels of those in `fit`.

        Returns:
            The aligned curves, with the shape of `X`.

        Raises:
            InputError: If the curves have another shape.

        Examples:
            >>> import warpbench as wb
            >>> from warpbench.sklearn import Aligner
            >>> X = wb.load_dataset("pinch").values
            >>> Aligner().fit(X[:15]).transform(X[15:]).shape
            (5, 151)
        """
        check_is_fitted(self)
        return self.align(X).aligned if self.fit_ else self._checked(X, reset=False)

    def _checked(self, X: Any, reset: bool) -> Array:
        return validate_data(
            self,
            X,
            reset=reset,
            copy=True,
            allow_nd=True,
            ensure_all_finite="allow-nan",
            dtype=np.float64,
        )

    def _register(self, values: Array, **target: Any) -> Registration:
        # The reference or template that timed the training curves has shaped `template_` already.
        spent = ("reference", "template") if target else ()
        options = {name: x for name, x in self._method_parameters().items() if name not in spent}
        options |= target
        return register(
            values, self.t, method=self.method, cyclic=self.cyclic, seed=self.seed, **options
        )

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        tags.input_tags.three_d_array = True
        return tags
