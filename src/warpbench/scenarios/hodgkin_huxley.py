"""Nerve pulses under random shifts (Trigano, Isserles and Ritov, Section IV-A)."""

from functools import cache

import numpy as np
from scipy.integrate import solve_ivp
from scipy.special import exprel

from warpbench.core.parameters import Count, Positive
from warpbench.core.sample import Sample
from warpbench.numerics.arrays import Array
from warpbench.numerics.parallel import chunks
from warpbench.scenarios import Scenario
from warpbench.scenarios.building import Draw

DURATION_MS = 30.0
# The 30 ms take up this many of the 2π radians, so that no shifted pulse leaves the frame.
DURATION_RADIANS = 2.2
# The onsets are uniform between these times, in radians.
ONSET_RANGE = (120 * np.pi / 256, 325 * np.pi / 256)
# The action potential is tabulated at this many steps, and interpolated linearly between them.
_TABLE_STEPS = 2**15
# Pulses are made this many at a time, to keep the temporary arrays small.
_CURVES_PER_CHUNK = 64
_SOLVER = {"method": "DOP853", "dense_output": True, "rtol": 1e-9, "atol": 1e-11}


@Scenario(position=1, n_curves=41, n_points=512, noise_variance=0.1)
def generate(
    draw: Draw, *, peak: Positive = 3.0, block_size: Count | None = None, n_blocks: Count = 20
) -> Sample:
    """One nerve pulse in each curve, shifted in time (Trigano, Isserles and Ritov, Section IV-A).

    yᵢ(t) = peak·v(t − θᵢ) + εᵢ(t) on [0, 2π), with onsets θᵢ ∼ U(120π/256, 325π/256). v is the voltage
    above rest of the Hodgkin–Huxley equations for the squid axon, after 20 µA/cm² for 0.5 ms, scaled to
    a height of one. Its 30 ms span 2.2 radians, and it is zero outside them. The first curve has θ = π
    and is the template, so the true shifts are θᵢ − π.

    Args:
        draw: The random generator and the shared parameters.
        peak: The height of the pulse, which the paper leaves open.
        block_size: The paper's K. If it is given, there are K·n_blocks + 1 curves, whatever `n_curves` is.
        n_blocks: The number of blocks, which the paper calls N.
    """
    if block_size:
        draw.n_curves = block_size * n_blocks + 1
    t = 2 * np.pi * np.arange(draw.n_points) / draw.n_points
    draw.t = t
    random_onsets = draw.rng.uniform(*ONSET_RANGE, size=draw.n_curves - 1)
    onsets = draw.scaled_times(np.concatenate([[np.pi], random_onsets]), about=np.pi)
    table = action_potential()
    increments = np.diff(table)
    max_voltage = table.max()

    def pulse(s: Array, onset: float | Array = np.pi) -> Array:
        """The action potential with the height `peak`, and zero outside its 30 ms."""
        position = (s - onset) * (_TABLE_STEPS / DURATION_RADIANS)
        inside = (position > 0) & (position < _TABLE_STEPS)
        position = position[inside]
        step = position.astype(int)
        voltage = table[step] + (position - step) * increments[step]
        result = np.zeros(inside.shape)
        result[inside] = peak * (voltage / max_voltage)
        return result

    signals = np.empty((draw.n_curves, draw.n_points))
    for rows in chunks(draw.n_curves, _CURVES_PER_CHUNK):
        signals[rows] = pulse(t, onsets[rows, None])

    shifts = onsets - np.pi
    warps = t + shifts[:, None]
    support = draw.warp_scale * np.subtract(ONSET_RANGE, np.pi)
    shift_support = support if draw.warp_scale else None
    return draw.observe(signals, warps, pulse, shifts=shifts, shift_support=shift_support)


@cache
def action_potential() -> Array:
    """The squid axon's voltage in mV above rest, over 30 ms, after 20 µA/cm² for 0.5 ms."""
    opening, closing = _gate_rates(0.0)
    gates_at_rest = opening / (opening + closing)
    state = np.concatenate([[0.0], gates_at_rest])
    ms = np.linspace(0, DURATION_MS, _TABLE_STEPS + 1)
    voltage = np.empty_like(ms)
    # The current jumps when the stimulus ends, so the two periods are solved one after the other.
    for start, end, current in ((0.0, 0.5, 20.0), (0.5, DURATION_MS, 0.0)):
        solution = solve_ivp(_membrane, (start, end), state, args=(current,), **_SOLVER)
        during = (ms >= start) & (ms <= end)
        voltage[during] = solution.sol(ms[during])[0]
        state = solution.y[:, -1]
    return voltage


def _gate_rates(v: float) -> tuple[Array, Array]:
    """Opening and closing rates, per ms, of the gates m, h and n."""
    opening = [1 / exprel((25 - v) / 10), 0.07 * np.exp(-v / 20), 0.1 / exprel((10 - v) / 10)]
    closing = [4 * np.exp(-v / 18), 1 / (np.exp((30 - v) / 10) + 1), 0.125 * np.exp(-v / 80)]
    return np.array(opening), np.array(closing)


def _membrane(_: float, state: Array, current: float) -> Array:
    """The Hodgkin–Huxley equations: the time derivatives of the voltage and of the three gates."""
    v, m, h, n = state
    sodium = 120 * m**3 * h * (v - 115)
    potassium = 36 * n**4 * (v + 12)
    leak = 0.3 * (v - 10.613)
    opening, closing = _gate_rates(v)
    gates = state[1:]
    gate_slopes = opening * (1 - gates) - closing * gates
    return np.concatenate([[current - sodium - potassium - leak], gate_slopes])
