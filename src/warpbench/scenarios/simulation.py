"""`simulate`: draw one data set from a named scenario."""

from typing import Any

import numpy as np

from warpbench.core import limits
from warpbench.core.errors import InputError
from warpbench.core.parameters import checked, keywords
from warpbench.core.sample import Sample
from warpbench.scenarios import SCENARIOS


def simulate(scenario: str, seed: int = 0, **parameters: Any) -> Sample:
    """Draw curves and their truth from a scenario.

    Args:
        scenario: One of `scenario_names()`. `warpbench describe SCENARIO` gives its formula and
            its parameters.
        seed: The same seed gives the same curves.
        **parameters: The scenario's parameters. Every scenario takes `n_curves`, `n_points`,
            `noise_variance` and `warp_scale`.

    Returns:
        The `curves`, with the `truth` that they were made from.

    Raises:
        InputError: If the scenario or a parameter is unknown, a value or the seed is not allowed,
            or the data set would be too large.

    Examples:
        >>> import warpbench as wb
        >>> sample = wb.simulate("multimodal-peaks", seed=1, n_curves=5)
        >>> sample.truth.warps.shape
        (5, 101)
    """
    generate = SCENARIOS.get(scenario).function
    given = checked(generate, parameters, scenario)
    settings = keywords(generate) | given
    # `hodgkin-huxley` can be sized by its blocks, which then override `n_curves`.
    block_size = settings.get("block_size") or 0
    n_curves_in_blocks = block_size * settings.get("n_blocks", 0)
    limits.check_shape(n_curves_in_blocks or settings["n_curves"], settings["n_points"])
    try:
        rng = np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise InputError(f"seed must be a whole number of at least 0, not {seed!r}") from None
    return generate(rng, **given)
