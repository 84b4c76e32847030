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
from warpbench.core.registration import Registration
from warpbench.fitting.pipeline import register, takes
from warpbench.methods import built_in, method_names
from warpbench.numerics.arrays import Array

__all__ = ["Aligner"]


class Aligner(OneToOneFeatureMixin, TransformerMixin, BaseEstimator):
    """Learn a template in `fit`, and align each curve to it in `transform`.

    X has one curve in each row, and may have a third axis of channels. NaN marks a missing value.
    A curve's result depends on the template alone, and never on the curves that come with it.

    Args:
        method, t, cyclic, seed: As in `register`.
        **parameters: The method's own. They are attributes too, which `set_params` and grid
            searches reach by name.

    Attributes:
        template_: The common shape of the training curves: (n,) or (n, c).
        fit_: Their `Registration`.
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
        self.method, self.t, self.cyclic, self.seed = method, t, cyclic, seed
        self._parameters = parameters

    def __getattr__(self, name: str) -> Any:
        if name not in vars(self).get("_parameters", {}):
            raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
        return self._parameters[name]

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """Our parameters and the method's."""
        return super().get_params(deep) | self._method_parameters()

    def set_params(self, **params: Any) -> Self:
        """Set any parameter. One that the method lacks is an error in `fit`."""
        ours = {name: params.pop(name) for name in self._get_param_names() if name in params}
        self._parameters = self._parameters | params
        self.__dict__.update({name: params[name] for name in params.keys() & vars(self).keys()})
        return super().set_params(**ours)

    def _method_parameters(self) -> dict[str, Any]:
        """Those that were passed, and the attributes that were set for any that the method takes."""
        known = {*self._parameters, "reference", "template", "screen"}
        if isinstance(self.method, str) and self.method in method_names():
            known |= set(keywords(built_in(self.method).function))
        public = {n for n in vars(self) if n == n.strip("_")} - set(self._get_param_names())
        known |= {name for name in public if takes(self.method, name)}
        return self._parameters | {n: value for n, value in vars(self).items() if n in known}

    def fit(self, X: Any, y: Any = None) -> Self:
        """Align the training curves to one another, and keep their template."""
        values = self._checked(X, reset=True)
        if values.shape[1] < MIN_POINTS:
            warn(f"curves of under {MIN_POINTS} points have no timing, and pass through unchanged")
            self.fit_, self.template_ = None, values[0]
        else:
            self.fit_ = self._register(values)
            self.template_ = self.fit_.template
        return self

    def align(self, X: Any) -> Registration:
        """The whole fit of new curves to the template, with their warps."""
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
        """The curves, aligned to the template."""
        check_is_fitted(self)
        return self.align(X).aligned if self.fit_ else self._checked(X, reset=False)

    def _checked(self, X: Any, reset: bool) -> Array:
        options = {"allow_nd": True, "ensure_all_finite": "allow-nan", "dtype": np.float64}
        return validate_data(self, X, reset=reset, copy=True, **options)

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
        tags.input_tags.allow_nan = tags.input_tags.three_d_array = True
        return tags
