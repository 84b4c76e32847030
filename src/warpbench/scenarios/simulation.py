"""`simulate`: draw one data set from a named scenario."""

from typing import Any

import numpy as np

from warpbench.core import limits
from warpbench.core.errors import InputError
from warpbench.core.parameters import checked, keywords
from warpbench.core.sample import Sample
from warpbench.scenarios import SCENARIOS


def simulate(scenario: str, seed: int = 0, **parameters: Any) -> Sample:
    """Draw curves and their truth. `warpbench describe SCENARIO` gives its formula and parameters.

    Every scenario takes `n_curves`, `n_points`, `noise_variance` and `warp_scale`.

    Examples:
        >>> simulate("monotone-sine", seed=1, n_curves=5).truth.warps.shape
        (5, 101)
    """
    generate = SCENARIOS.get(scenario).function
    given = checked(generate, parameters, scenario)
    settings = keywords(generate) | given
    in_blocks = (settings.get("block_size") or 0) * settings.get("n_blocks", 0)
    limits.check_shape(in_blocks or settings["n_curves"], settings["n_points"])
    try:
        rng = np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise InputError(f"seed must be a whole number of at least 0, not {seed!r}") from None
    return generate(rng, **given)
