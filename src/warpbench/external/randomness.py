"""Making a user's random code repeatable."""

import random
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from inspect import signature
from typing import Any

import numpy as np

# A study's seeds are too large for R and for NumPy's global generator. Both take any below this.
_SEED_LIMIT = 2**31


def small_seed(seed: int) -> int:
    """The seed that a user's code is handed."""
    return seed % _SEED_LIMIT


def random_arguments(function: Callable[..., Any], seed: int) -> dict[str, Any]:
    """The keyword arguments `seed` and `rng`, each only if the function names it and it is still unbound."""
    try:
        parameters = signature(function).parameters
    except ValueError:  # Compiled code may have no signature.
        return {}
    # A `functools.partial` has its bound arguments in `keywords`.
    unbound = parameters.keys() - getattr(function, "keywords", {}).keys()
    offered = {"seed": small_seed(seed), "rng": np.random.default_rng(seed)}
    return {name: value for name, value in offered.items() if name in unbound}


@contextmanager
def seeded_globally(seed: int) -> Iterator[None]:
    """Seed the global generators of Python and NumPy, and afterwards put them back as they were."""
    python_state = random.getstate()
    numpy_state = np.random.get_state()  # noqa: NPY002
    random.seed(seed)
    np.random.seed(small_seed(seed))  # noqa: NPY002
    try:
        yield
    finally:
        random.setstate(python_state)
        np.random.set_state(numpy_state)  # noqa: NPY002
