"""Measuring CPU time and peak memory, each piece of work in a process of its own and under caps."""

import gc
import os
import pickle
import resource
import signal
import subprocess
import tempfile
import time
from dataclasses import dataclass

from benchmarks.public_data import DATA as DATA
from benchmarks.public_data import absent, known_answers

MEMORY_CAP = 12 << 30  # of address space, much of which OxiDD reserves and never touches


class Skipped(Exception):
    """A topic cannot run here; the message says why."""


@dataclass(frozen=True)
class Measured:
    value: object  # None if the work did not finish
    seconds: float
    megabytes: float  # the whole process, imported libraries included
    failure: str = ""


@dataclass(frozen=True)
class Row:
    work: str
    ours: Measured
    target: str
    met: bool
    peer: str = ""
    theirs: Measured | None = None

    def __str__(self):
        ours, theirs = self.ours, self.theirs
        beside = f"{self.peer}: {theirs.failure or f'{theirs.seconds:.3g} s'}" if theirs else ""
        ratio = f"{ours.seconds / theirs.seconds:.3g}" if theirs and not theirs.failure and theirs.seconds else ""
        own = f"{ours.seconds:.3g} s" + f" ({ours.failure})" * bool(ours.failure)
        verdict = "met" if self.met else "**missed**"
        return f"| {self.work} | {own} | {ours.megabytes:.0f} MB | {beside} | {ratio} | {self.target} | {verdict} |"


HEADER = "| Work | symrel | Memory | Peer | Ratio | Target | |\n| --- | --- | --- | --- | --- | --- | --- |"


def expected(folder):
    if not (answers := known_answers(folder)):
        raise Skipped(absent(f"{folder}/expected.json"))
    return answers


def models(folder, suffix):
    """The paths of a folder's models by name, for a topic that checks its answers without expected.json."""
    if not (paths := sorted((DATA / folder).glob(f"*{suffix}"))):
        raise Skipped(absent(f"{folder}/*{suffix}"))
    return {path.stem: path for path in paths}


def _cap(seconds):
    resource.setrlimit(resource.RLIMIT_CPU, (seconds, seconds + 1))
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_CAP, MEMORY_CAP))
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))


def _wait(pid, seconds):
    _, status, usage = os.wait4(pid, 0)
    stopped = os.WIFSIGNALED(status) and os.WTERMSIG(status) in (signal.SIGXCPU, signal.SIGKILL)
    failure = "" if not status else f"over {seconds} s" if stopped else "failed"
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, failure


def measure(work, *arguments, seconds=120):
    """Run ``work(*arguments)`` in a fork. What the caller has imported or built already is not timed."""
    gc.freeze()  # or the child's collector would copy every page of the parent
    with tempfile.TemporaryFile() as channel:
        if (pid := os.fork()) == 0:
            try:
                _cap(seconds)
                start = time.process_time()
                try:
                    value, failure = work(*arguments), ""
                except Exception as error:
                    value, failure = None, type(error).__name__
                pickle.dump((value, time.process_time() - start, failure), channel)
                channel.flush()
                os._exit(0)
            finally:
                os._exit(1)
        spent, megabytes, failure = _wait(pid, seconds)
        if failure:
            return Measured(None, spent, megabytes, failure)
        channel.seek(0)
        value, spent, failure = pickle.load(channel)
        return Measured(value, spent, megabytes, failure)


def measure_command(command, seconds=120):
    """Run a program; its standard output is the value."""
    with tempfile.TemporaryFile() as output:
        process = subprocess.Popen(command, stdout=output, stderr=subprocess.DEVNULL, preexec_fn=lambda: _cap(seconds))
        spent, megabytes, failure = _wait(process.pid, seconds)
        process.returncode = 0  # reaped above
        output.seek(0)
        return Measured(None if failure else output.read().decode(), spent, megabytes, failure)


def total(measurements):
    """The summed time and the largest memory."""
    found = list(measurements)
    failure = next((one.failure for one in found if one.failure), "")
    return Measured(None, sum(one.seconds for one in found), max(one.megabytes for one in found), failure)


def within(work, ours, seconds, megabytes=2000):
    """A row whose target is a time."""
    return Row(
        work, ours, f"under {seconds} s", not ours.failure and ours.seconds < seconds and ours.megabytes < megabytes
    )


def against(work, ours, peer, theirs, ratio, megabytes=2000):
    """A row whose target is at most ``ratio`` times the peer's time."""
    met = not ours.failure and ours.seconds <= ratio * theirs.seconds and ours.megabytes < megabytes
    return Row(work, ours, f"ratio at most {ratio:g}", met, peer, theirs)


def agree(work, ours, theirs, tolerance=1e-9):
    """Stop the run if two answers differ, since a time for a wrong answer means nothing."""
    if ours is None or theirs is None or abs(ours - theirs) > tolerance * abs(theirs):
        raise AssertionError(f"{work}: the answers differ: {ours} and {theirs}")
