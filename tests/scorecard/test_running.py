"""Whatever a method does, each data set gets an outcome."""

import os
import signal
import time
import warnings
from dataclasses import replace

import numpy as np
import psutil
import pytest

from warpbench.scorecard.running import run_suite
from warpbench.scorecard.suites import load_suite

QUICK = load_suite("quick")


def outcomes(function, scenarios, timeout=60, cores=2):
    chosen = tuple(one for one in QUICK.data_sets if one.scenario in scenarios)
    suite = replace(QUICK, data_sets=chosen)
    options = {"title": "", "timeout": timeout, "cores": cores, "is_timed": False}
    return list(run_suite(suite, lambda _: {"method": function}, **options).outcomes.values())


def identity(t, values):
    return np.broadcast_to(t, values.shape[:2])


@pytest.mark.parametrize(
    ("misbehave", "reason"),
    [
        (lambda: 1 / 0, "ZeroDivisionError"),
        (lambda: os._exit(3), "crashed: exit status 3"),
        (lambda: np.nan, "is not finite"),
    ],
)
def test_a_failure_costs_one_data_set(misbehave, reason):
    def align(t, values):
        return identity(t, values) + (misbehave() if len(t) == 50 else 0)

    found = outcomes(align, ["shifted-sine", "gaussian-bumps"])
    assert [reason in (one.failure or "") for one in found] == [True, True, False]
    assert [one.error is None for one in found] == [True, True, False]


def test_time_outs_on_large_data_sets_do_not_end_the_run():
    def align(t, values):
        if len(t) == 201:
            time.sleep(60)
        return identity(t, values)

    found = outcomes(align, ["shifted-sine", "steps", "ecg-beat"], timeout=1, cores=4)
    assert [one.failure for one in found] == [None] * 3 + ["timed out after 1 s"] * 4


def test_a_method_that_always_hangs_is_given_up():
    found = outcomes(lambda t, values: time.sleep(60), ["steps"], timeout=0.05, cores=1)
    assert [one.failure.split()[0] for one in found] == ["timed"] * 3 + ["not"]


def test_an_interrupt_ends_the_fits_that_are_running(tmp_path):
    def hang(t, values):
        (tmp_path / "child").write_text(str(os.getpid()))
        os.kill(os.getppid(), signal.SIGUSR1)
        time.sleep(600)

    usual = signal.signal(signal.SIGUSR1, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            outcomes(hang, ["steps"], timeout=60, cores=1)
    finally:
        signal.signal(signal.SIGUSR1, usual)
    assert not psutil.pid_exists(int((tmp_path / "child").read_text()))


def test_a_random_method_does_not_depend_on_the_cores_or_the_callers_warning_filters():
    def align(t, values, rng):
        warnings.warn("overflow", RuntimeWarning, stacklevel=1)
        noise = rng.normal(size=len(values)) + np.random.rand(len(values))  # noqa: NPY002
        return t + 0.01 * noise[:, None]

    on_one = outcomes(align, ["steps"], cores=1)
    assert on_one == outcomes(align, ["steps"], cores=3)
    assert len({one.error for one in on_one}) == 4


def test_channels_go_only_to_a_method_that_asks_for_them():
    def align(t, values):
        raise ValueError(values.ndim)

    assert {one.failure for one in outcomes(align, ["spikes"])} == {"ValueError: 2"}
    align.takes_channels = True
    assert {one.failure for one in outcomes(align, ["spikes"])} == {"ValueError: 3"}
