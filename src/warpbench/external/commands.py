"""A method in any language: a command that reads and writes CSV."""

import subprocess
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from warpbench.numerics.arrays import Array


def run_command(t: Array, values: Array, *, command: Sequence[str], **parameters: Any) -> Array:
    """Run a command, without a shell, and return the warps that it wrote.

    In its words, {curves} and {warps} stand for two CSV files, and {name} for each parameter.
    Both files have a header, time in the first column, and one column for each curve.
    """
    with TemporaryDirectory(prefix="warpbench-") as folder:
        curves, warps = Path(folder, "curves.csv"), Path(folder, "warps.csv")
        header = ",".join(["t", *(f"curve_{row}" for row in range(len(values)))])
        np.savetxt(curves, np.vstack([t, values]).T, "%.17g", ",", header=header, comments="")
        words = list(command)
        for name, value in {**parameters, "curves": curves, "warps": warps}.items():
            words = [word.replace(f"{{{name}}}", str(value)) for word in words]
        done = subprocess.run(
            words, stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace"
        )
        if done.returncode:
            said = " ".join(done.stderr.split())[-300:]
            raise RuntimeError(f"{words[0]} ended with status {done.returncode}: {said}")
        if not warps.exists():
            raise RuntimeError(f"{words[0]} wrote no warps file")
        return np.loadtxt(warps, delimiter=",", skiprows=1, ndmin=2, quotechar='"')[:, 1:].T
