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
# If so many fits time out before any has succeeded, the rest are not tried. The smallest data sets come
# first, so the rest would take longer still. Set by judgement.
_MAX_EARLY_TIMEOUTS = 3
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
    options = {"cyclic": True} if takes_cycles and are_cycles else {}
    return run_method(method, sample, data_set.method_seed, **options)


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

    If `is_timed`, the outcomes have the method's CPU times. On the first data set of each scenario they
    also have that of `REFERENCE`, so that times from different machines can be compared.
    """
    run = SuiteRun(outcomes={}, warps={})

    def status() -> tuple[str, float]:
        return title, len(run.outcomes) / len(suite.data_sets)

    with showing(status, patience=PATIENCE):
        samples = [suite.sample(data_set) for data_set in suite.data_sets]
        first_numbers = _first_of_each_scenario(suite)
        # The children inherit what this imports and compiles, so none of it counts towards a time-out.
        for number in first_numbers:
            _time_reference(suite.data_sets[number], samples[number])

        def work(number: int) -> tuple[Outcome, Array]:
            data_set = suite.data_sets[number]
            reference_seconds = None
            if is_timed and number in first_numbers:
                reference_seconds = _time_reference(data_set, samples[number])
            outcome, warps = score_data_set(method_for(data_set), data_set, samples[number])
            seconds = outcome.seconds if is_timed else None
            return replace(outcome, seconds=seconds, reference_seconds=reference_seconds), warps

        sizes = [sample.curves.values.size for sample in samples]
        smallest_first = sorted(range(len(sizes)), key=lambda number: sizes[number])
        _fit_in_children(run, suite, work, smallest_first, timeout=timeout, cores=cores)

    in_order = {data_set.name: run.outcomes[data_set.name] for data_set in suite.data_sets}
    return SuiteRun(in_order, run.warps)


def _first_of_each_scenario(suite: Suite) -> list[int]:
    """The position in the suite of each scenario's first data set."""
    first_numbers: dict[str, int] = {}
    for number, data_set in enumerate(suite.data_sets):
        first_numbers.setdefault(data_set.scenario, number)
    return list(first_numbers.values())


def _fit_in_children(
    run: SuiteRun, suite: Suite, work: Work, numbers: Sequence[int], *, timeout: float, cores: int
) -> None:
    """Call `work` on each data set's number, and add each result to `run` as it arrives.

    Each core has a supervisor, which owns one child process, and a thread that waits for it.
    """
    idle_supervisors: SimpleQueue[Supervisor] = SimpleQueue()

    def supervise(number: int) -> None:
        name = suite.data_sets[number].name
        if _only_times_out(list(run.outcomes.values())):
            reason = f"not tried, since the first fits all took over {timeout:g} s"
            run.outcomes[name] = Outcome(failure=reason)
            return
        supervisor = idle_supervisors.get()
        try:
            result = supervisor.run(number)
        finally:
            idle_supervisors.put(supervisor)
        if isinstance(result, Failure):
            run.outcomes[name] = Outcome(failure=result)
        else:
            outcome, warps = result
            run.outcomes[name] = outcome
            run.warps[name] = warps

    # On an interrupt these end in reverse: the waiting fits, then the children, then their threads.
    with ExitStack() as stack:
        pool = stack.enter_context(ThreadPoolExecutor(cores))
        for _ in range(cores):
            supervisor = Supervisor(lambda: _on_one_core(work), timeout, gives_up=False)
            idle_supervisors.put(stack.enter_context(supervisor))
        stack.callback(pool.shutdown, wait=False, cancel_futures=True)
        # Taking the results waits for all threads, and raises their errors here.
        list(pool.map(supervise, numbers))


def _time_reference(data_set: DataSet, sample: Sample) -> float:
    _, seconds = timed(lambda: fit_data_set({"method": REFERENCE}, data_set, sample))
    return _rounded(seconds, _TIME_DIGITS)


def _on_one_core(work: Work) -> Work:
    """Limit a child process to one thread and silence its warnings, and return `work` unchanged.

    The caller's filters could otherwise turn a method's warnings into failures.
    """
    os.environ["OMP_NUM_THREADS"] = "1"
    threadpool_limits(1)
    warnings.simplefilter("ignore")
    return work


def _only_times_out(outcomes: Sequence[Outcome]) -> bool:
    """Whether to give up, because several fits have timed out and none has succeeded."""
    n_timeouts = sum(isinstance(outcome.failure, TimedOut) for outcome in outcomes)
    any_succeeded = any(outcome.failure is None for outcome in outcomes)
    return n_timeouts >= _MAX_EARLY_TIMEOUTS and not any_succeeded


def _rounded(number: float, digits: int) -> float:
    return float(f"{number:.{digits}g}")
