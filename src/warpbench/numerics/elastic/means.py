"""The targets of the iteration for the Karcher mean: a typical SRSF at first, and then the mean one.

The SRSFs `qs` have shape (m, cells) or (m, cells, channels), and are zero where they were not observed.
`observed` broadcasts against them. It is one where they were observed, and zero elsewhere.
"""

import numpy as np

from warpbench.numerics.arrays import Array

# In the choice of a typical curve, its observed share counts this many times as much as its likeness to
# the others. Set by judgement.
_COVERAGE_WEIGHT = 2


def typical_srsf(qs: Array, observed: Array) -> Array:
    """The SRSF that is most like the others, with a preference for those that were observed throughout.

    It is a better first target than the mean, which is blurred while the curves are not aligned.
    """
    flat = qs.reshape(len(qs), -1)
    directions = flat / np.maximum(np.linalg.norm(flat, axis=1, keepdims=True), 1e-12)
    likeness = directions @ directions.mean(axis=0)
    coverage = observed.reshape(len(qs), -1).mean(axis=1)
    scores = np.round(likeness + _COVERAGE_WEIGHT * coverage, 9)
    best_first = np.argsort(-scores, kind="stable")
    # Each cell comes from the best curve that observed it. A gap in the target would push the other
    # curves' features out of that stretch.
    sources = best_first[observed[best_first].argmax(axis=0)]
    return np.take_along_axis(qs, sources[None], axis=0)[0]


def mean_srsf(qs: Array, observed: Array) -> tuple[Array, Array, float]:
    """The mean of the SRSFs, each one's misfit to it, and their mean squared distance from it.

    The misfit is here 1 − cos² of the angle to the mean, so a curve that is only taller has none.
    """
    mean = qs.sum(axis=0) / np.maximum(observed.sum(axis=0), 1)
    flat_qs = qs.reshape(len(qs), -1)
    flat_means = (mean * observed).reshape(len(qs), -1)
    squared_norms = np.sum(flat_qs**2, axis=1) * np.sum(flat_means**2, axis=1) + 1e-24
    squared_cosines = np.sum(flat_qs * flat_means, axis=1) ** 2 / squared_norms
    misfits = np.maximum(1 - squared_cosines, 0)
    cost = float(np.sum((flat_qs - flat_means) ** 2)) / len(qs)
    return mean, misfits, cost
