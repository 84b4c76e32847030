"""Simulated curves with marks, so that the accuracy gate guards `mark_error` without a download."""

from dataclasses import replace

import numpy as np

from warpbench.core.sample import Sample
from warpbench.numerics.arrays import evaluate
from warpbench.scenarios import multimodal_peaks


def generate(rng: np.random.Generator) -> Sample:
    """Six noisy curves of two peaks, marked at their true times."""
    sample = multimodal_peaks.generate(rng, n_curves=6, noise_variance=4e-4)
    assert sample.truth
    marks = evaluate(sample.curves.t, sample.truth.warps, np.array([0.3, 0.7]))
    return replace(sample, marks=marks)
