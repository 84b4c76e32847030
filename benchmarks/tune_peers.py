"""The penalties in config/peers.yaml: python benchmarks/tune_peers.py

Prints each peer's geometric mean warp error at each penalty, on seeds that no study uses.
"""

import timing  # isort: skip

import numpy as np

import warpbench as wb
from warpbench.fitting import peers

PENALTIES = {
    peers.fdasrsf: [0, 0.001, 0.01, 0.1],
    peers.scikit_fda: [0, 0.001, 0.01, 0.1],
    peers.fdars: [0, 0.001, 0.01, 0.1],
    peers.fdatools: [0, 1e-7, 1e-6, 1e-5, 1e-4],
    peers.dtaidistance: [0, 0.03, 0.1, 0.3],
}


def noisy(scenario: str, level: float) -> wb.Sample:
    """Five curves whose noise sd is `level` times the template's range."""
    truth = wb.simulate(scenario, n_curves=1).truth
    assert truth
    return wb.simulate(
        scenario,
        9000,
        n_curves=5,
        n_points=80,
        noise_variance=(level * np.ptp(truth.template)) ** 2,
    )


if __name__ == "__main__":
    samples = [noisy(name, (0, 0.02, 0.1)[k % 3]) for k, name in enumerate(wb.scenario_names())]
    timing.print_header("Peer", "Penalty", "Warp RMSE")
    for adapter, penalties in PENALTIES.items():
        for penalty in penalties:
            errors = [
                wb.score(wb.register(s, method=adapter, penalty=penalty), s, ["warp_rmse"])[
                    "warp_rmse"
                ]
                for s in samples
            ]
            timing.print_row([adapter.__name__, penalty, f"{np.exp(np.log(errors).mean()):.4f}"])
