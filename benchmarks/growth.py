"""Time and peak memory as curves and points grow tenfold: python benchmarks/growth.py

Each case runs in a process of its own, so the memory is the whole process's, libraries and input included.
"""

import timing  # isort: skip

import multiprocessing
import resource
import time

import numpy as np

import warpbench as wb
from warpbench.methods import built_in


def measure(method: str, n_curves: int, n_points: int) -> tuple[float, int]:
    """The CPU seconds of one warm fit, and the peak megabytes."""
    parameters = dict(built_in(method).budget)
    if n_curves == 2:
        parameters["reference"] = 0
    if n_curves > 10_000:
        scenario = "hodgkin-huxley"
        noise = {}
    else:
        scenario = "multimodal-peaks"
        noise = {"noise_variance": 1e-4}
    warm_up = wb.simulate(scenario, n_curves=3, n_points=min(n_points, 1000), **noise)
    wb.register(warm_up.curves, method=method, **parameters)
    curves = wb.simulate(scenario, n_curves=n_curves, n_points=n_points, **noise).curves
    start = time.process_time()
    assert np.isfinite(wb.register(curves, method=method, **parameters).template).all()
    seconds = time.process_time() - start
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
    return seconds, megabytes


def cell(method: str, n_curves: int, n_points: int) -> str:
    """One cell of the table, measured in a fresh process."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        seconds, megabytes = pool.apply(measure, (method, n_curves, n_points))
    shown_seconds = f"{seconds:.2g}" if seconds < 10 else f"{seconds:.0f}"
    return f"{shown_seconds} s, {megabytes} MB"


if __name__ == "__main__":
    timing.print_header("Method", "20 × 100", "200 × 100", "20 × 1,000")
    for name in wb.method_names():
        timing.print_row([name, cell(name, 20, 100), cell(name, 200, 100), cell(name, 20, 1000)])
    print(f"\nAn elastic pair of 10,000 points: {cell('elastic', 2, 10_000)}")
    for name in ("least-squares-shift", "periodogram"):
        print(f"100,000 pulses of 512 points by {name}: {cell(name, 100_000, 512)}")
