"""Making a user's random code repeatable."""

import random
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from inspect import signature
from typing import Any

import numpy as np

# R and NumPy's global generator take no seed as large as a study's.
_SEEDS = 2**31


def small_seed(seed: int) -> int:
    """The seed that a user's code is handed."""
    return seed % _SEEDS


def random_arguments(function: Callable[..., Any], seed: int) -> dict[str, Any]:
    """A `seed` and an `rng`, for a function that names them and has not had them bound."""
    try:
        named = signature(function).parameters.keys() - getattr(function, "keywords", {}).keys()
    except ValueError:  # Compiled code may have no signature.
        return {}
    offered = {"seed": small_seed(seed), "rng": np.random.default_rng(seed)}
    return {name: value for name, value in offered.items() if name in named}


@contextmanager
def seeded_globally(seed: int) -> Iterator[None]:
    """Seed the global generators of Python and NumPy, and afterwards put them back as they were."""
    pythons, numpys = random.getstate(), np.random.get_state()  # noqa: NPY002
    random.seed(seed)
    np.random.seed(small_seed(seed))  # noqa: NPY002
    try:
        yield
    finally:
        random.setstate(pythons)
        np.random.set_state(numpys)  # noqa: NPY002
