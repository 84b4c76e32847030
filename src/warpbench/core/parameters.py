"""Keyword parameters of methods and scenarios, checked against their annotations."""

from collections.abc import Callable, Mapping
from functools import cache
from inspect import Parameter, signature
from math import inf
from typing import Annotated, Any, get_type_hints

from annotated_types import Ge, Interval

from warpbench.core.errors import InputError, unknown

Count = Annotated[int, Ge(1)]
Several = Annotated[int, Ge(2)]
Points = Annotated[int, Ge(4)]
Positive = Annotated[float, Interval(gt=0, lt=inf)]
NonNegative = Annotated[float, Interval(ge=0, lt=inf)]
Fraction = Annotated[float, Interval(gt=0, lt=1)]
LogSd = Annotated[float, Interval(ge=0, le=3)]
Probability = Annotated[float, Interval(ge=0, le=1)]


def keywords(function: Callable[..., Any]) -> dict[str, Any]:
    """The keyword-only parameters of `function`, with their defaults."""
    parameters = signature(function).parameters.values()
    return {p.name: p.default for p in parameters if p.kind is Parameter.KEYWORD_ONLY}


def checked(function: Callable[..., Any], given: Mapping[str, Any], owner: str) -> dict[str, Any]:
    """The `given` keywords of `function`, each validated and converted as its annotation says.

    `owner` is what an error calls the method or the scenario that `function` implements.
    """
    if not given:
        return {}
    from pydantic import ValidationError

    validators = _validators(function)
    result = {}
    for name, value in given.items():
        if name not in validators:
            raise unknown(f"parameter of {owner}:", name, validators)
        plain_value = value.tolist() if hasattr(value, "tolist") else value
        try:
            result[name] = validators[name](plain_value)
        except ValidationError as error:
            reasons = dict.fromkeys(e["msg"].removeprefix("Input ") for e in error.errors())
            raise InputError(f"{owner}: {name}={value!r:.60} {', or '.join(reasons)}") from None
    return result


@cache
def _validators(function: Callable[..., Any]) -> dict[str, Callable[[Any], Any]]:
    from pydantic import TypeAdapter

    hints = get_type_hints(function, include_extras=True)
    return {name: TypeAdapter(hints[name]).validate_python for name in keywords(function)}
