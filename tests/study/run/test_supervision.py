"""A crash or a hang costs one item, and a kill is left to the job's next attempt."""

import os
import signal
import subprocess
import time
from pathlib import Path

import psutil
import pytest
from helpers import planned, small_study, workflow

import warpbench as wb
from warpbench.study.run.attempts import FITTING_ATTEMPTS, Attempt, Journal
from warpbench.study.run.running import Trials
from warpbench.study.run.supervision import Failure, Killed, Supervisor
from warpbench.study.store.reuse import Reuse
from warpbench.study.store.trials import scored_trials

GREEDY = """
import os

def align(t, values):
    with open("calls", "a") as calls:
        calls.write(str(len(values)))
    if len(values) == 4:
        os.kill(os.getpid(), 9)
    return t + 0 * values
"""


def results(work, items, timeout=30):
    with Supervisor(lambda: work, timeout) as supervisor:
        return [supervisor.run(item) for item in items]


@pytest.mark.parametrize(
    ("end", "kind", "reason"),
    [
        (lambda: os.kill(os.getpid(), signal.SIGKILL), Killed, "crashed: Killed"),
        (lambda: os._exit(3), Failure, "crashed: exit status 3"),
        (lambda: os._exit(0), Failure, "crashed: exit status 0"),
    ],
)
def test_a_death_costs_one_item(end, kind, reason):
    first, second, third = results(lambda item: item or end(), [1, 0, 2])
    assert (first, type(second), second, third) == (1, kind, reason, 2)


def test_a_time_out_ends_the_command_that_hangs(tmp_path):
    def work(_):
        command = subprocess.Popen(["sleep", "600"])
        (tmp_path / "pid").write_text(str(command.pid))
        command.wait()

    assert results(work, [0], timeout=1) == ["timed out after 1 s"]
    pid = int((tmp_path / "pid").read_text())
    deadline = time.monotonic() + 30
    while psutil.pid_exists(pid) and psutil.Process(pid).status() != psutil.STATUS_ZOMBIE:
        assert time.monotonic() < deadline


def test_time_spent_suspended_is_no_time_out():
    def work(_):
        job = os.getppid()
        os.kill(job, signal.SIGSTOP)
        time.sleep(1.5)
        os.kill(job, signal.SIGCONT)
        time.sleep(0.1)
        return "done"

    job = os.fork()
    if job == 0:
        os._exit(results(work, [0], timeout=1) != ["done"])
    _, status = os.waitpid(job, 0)
    assert status == 0


def test_a_fit_that_is_always_killed_is_recorded_without_running_again(tmp_path, monkeypatch):
    monkeypatch.chdir(workflow(tmp_path, small_study([])))
    Path("mine.py").write_text(GREEDY)
    settings = {"studies": ["benchmark"], "methods": {"mine": {"function": "mine.py:align"}}}
    spec = planned(settings | {"max_replicates": 1}).job("fit", "benchmark", "mine", "0").spec
    trials = list(scored_trials(spec, {}))

    def sample_of(experiment, cell, replicate):
        return wb.simulate("gaussian-bumps", **trials[cell].parameters)

    def attempt(number):
        job = Trials(spec, trials, sample_of, [0, 0], Reuse(tmp_path, spec, "a-run"))
        return job.evaluate(Attempt(Journal(tmp_path / "journal"), number))

    for number in range(1, FITTING_ATTEMPTS + 1):
        with pytest.raises(wb.InputError, match="1 fits were killed"):
            attempt(number)
    killed, fitted = attempt(FITTING_ATTEMPTS + 1)
    assert killed["failure"].startswith("killed") and fitted["scores"]
    assert Path("calls").read_text() == "46" + "4" * (FITTING_ATTEMPTS - 1)
