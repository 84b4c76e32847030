"""Boys of the Berkeley growth study, with landmark registration as their standard (James, Section 5).

This is not in `scenario_names()`: landmarks are no true warps. Studies name it as a function.
"""

import numpy as np

from warpbench.core.sample import Sample, Truth
from warpbench.datasets.catalogue import load_dataset
from warpbench.registration.registering import register


def generate(rng: np.random.Generator, *, n_curves: int = 10) -> Sample:
    """The height acceleration of boys drawn at random from the 39, since James does not name his ten.

    Their truth is their alignment by the peak and the trough of the growth spurt.
    """
    children = load_dataset("growth-acceleration")
    boys = np.flatnonzero(np.array(children.groups) == "boy")
    chosen = rng.choice(boys, n_curves, replace=False)
    curves = children.select(np.sort(chosen))
    standard = register(curves, method="landmark", warp="nonlinear", marks="max-min", screen=False)
    return Sample(curves, Truth(standard.warps, standard.template))
