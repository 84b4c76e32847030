"""Fitting one method to every data set of a suite, on all cores."""

import os
import warnings
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass, replace
from math import isfinite
from queue import SimpleQueue
from typing import Any

from threadpoolctl import threadpool_limits

from warpbench.core.sample import Sample
from warpbench.core.waiting import PATIENCE, showing
from warpbench.methods import built_in
from warpbench.metrics.scoring import score
from warpbench.numerics.arrays import Array
from warpbench.registration.result import Registration
from warpbench.scorecard.records import Outcome
from warpbench.scorecard.suites import DataSet, Suite, metric_of
from warpbench.study.run.contestants import run_method
from warpbench.study.run.supervision import Failure, Supervisor, TimedOut, Work
from warpbench.study.run.timing import timed

# CPU times are given relative to that of this method.
REFERENCE = "elastic"
# If so many fits time out before any has ended, the rest are not tried. The smallest come first.
_MOST_EARLY_TIMEOUTS = 3
# Further digits of an error differ between CPUs, and those of a time between runs.
_ERROR_DIGITS = 9
_TIME_DIGITS = 3

# The method to run on a data set, in the form of a study's config.
MethodFor = Callable[[DataSet], Mapping[str, Any]]


@dataclass(frozen=True, eq=False)
class SuiteRun:
    """Each data set's outcome, and the warps of each fit that did not fail."""

    outcomes: dict[str, Outcome]
    warps: dict[str, Array]


def fit_data_set(method: Mapping[str, Any], data_set: DataSet, sample: Sample) -> Registration:
    """Fit as a study would. Only our methods of cycles are told that curves are cycles."""
    chosen = method.get("method")
    takes_cycles = isinstance(chosen, str) and built_in(chosen).cycles
    are_cycles = sample.truth is not None and sample.truth.period is not None
    told = {"cyclic": True} if takes_cycles and are_cycles else {}
    return run_method(method, sample, data_set.method_seed, **told)


def score_data_set(
    method: Mapping[str, Any], data_set: DataSet, sample: Sample
) -> tuple[Outcome, Array]:
    """The outcome of one fit in this process, and its warps."""
    fit, seconds = timed(lambda: fit_data_set(method, data_set, sample))
    metric = metric_of(sample)
    error = score(fit, sample, [metric])[metric]
    if not isfinite(error):
        raise FloatingPointError(f"{metric} is {error}")
    outcome = Outcome(
        error=_rounded(error, _ERROR_DIGITS),
        warned=fit.details["warned"],
        seconds=_rounded(seconds, _TIME_DIGITS),
    )
    return outcome, fit.warps


def run_suite(
    suite: Suite, method_for: MethodFor, *, title: str, timeout: float, cores: int, is_timed: bool
) -> SuiteRun:
    """Fit and score in child processes, so that a crash or a hang costs one data set.

    If the method `is_timed`, so is the reference, on the first data set of each scenario.
    """
    outcomes: dict[str, Outcome] = {}
    warps: dict[str, Array] = {}
    idle: SimpleQueue[Supervisor] = SimpleQueue()

    def status() -> tuple[str, float]:
        return title, len(outcomes) / len(suite.data_sets)

    def work(number: int) -> tuple[Outcome, Array]:
        data_set = suite.data_sets[number]
        sample = samples[data_set]
        reference_seconds = _time_reference(data_set, sample) if data_set in timed_on else None
        outcome, fitted = score_data_set(method_for(data_set), data_set, sample)
        seconds = outcome.seconds if is_timed else None
        return replace(outcome, seconds=seconds, reference_seconds=reference_seconds), fitted

    def supervise(number: int) -> None:
        name = suite.data_sets[number].name
        if _only_times_out(list(outcomes.values())):
            outcomes[name] = Outcome(
                failure=f"not tried, since the first fits all took over {timeout:g} s"
            )
            return
        supervisor = idle.get()
        try:
            result = supervisor.run(number)
        finally:
            idle.put(supervisor)
        if isinstance(result, Failure):
            outcomes[name] = Outcome(failure=result)
        else:
            outcomes[name], warps[name] = result

    with showing(status, patience=PATIENCE), ExitStack() as stack:
        samples = {data_set: suite.sample(data_set) for data_set in suite.data_sets}
        firsts = {data_set.scenario: data_set for data_set in reversed(suite.data_sets)}
        timed_on = set(firsts.values()) if is_timed else set()
        # The children inherit what this imports and compiles, so none of it counts towards a time-out.
        for data_set in firsts.values():
            _time_reference(data_set, samples[data_set])
        # On an interrupt these end in reverse: the waiting fits, then the children, then their threads.
        pool = stack.enter_context(ThreadPoolExecutor(cores))
        for _ in range(cores):
            supervisor = Supervisor(lambda: _on_one_core(work), timeout, gives_up=False)
            idle.put(stack.enter_context(supervisor))
        stack.callback(pool.shutdown, wait=False, cancel_futures=True)
        sizes = [samples[data_set].curves.values.size for data_set in suite.data_sets]
        smallest_first = sorted(range(len(sizes)), key=sizes.__getitem__)
        list(pool.map(supervise, smallest_first))
    in_order = {data_set.name: outcomes[data_set.name] for data_set in suite.data_sets}
    return SuiteRun(in_order, warps)


def _time_reference(data_set: DataSet, sample: Sample) -> float:
    _, seconds = timed(lambda: fit_data_set({"method": REFERENCE}, data_set, sample))
    return _rounded(seconds, _TIME_DIGITS)


def _on_one_core(work: Work) -> Work:
    """Set up a child. The caller's filters must not turn a method's warnings into failures."""
    os.environ["OMP_NUM_THREADS"] = "1"
    threadpool_limits(1)
    warnings.simplefilter("ignore")
    return work


def _only_times_out(outcomes: Sequence[Outcome]) -> bool:
    n_timeouts = sum(isinstance(outcome.failure, TimedOut) for outcome in outcomes)
    any_ended = any(outcome.failure is None for outcome in outcomes)
    return n_timeouts >= _MOST_EARLY_TIMEOUTS and not any_ended


def _rounded(number: float, digits: int) -> float:
    return float(f"{number:.{digits}g}")
