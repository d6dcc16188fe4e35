"""Runs a command, and measures the time and peak memory of its whole process."""

from __future__ import annotations

import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryFile

# A child starts with its parent's peak memory, so a small process starts it.
LAUNCHER = """
import os, signal, sys, time
def stop(*_):
    global was_stopped
    was_stopped = True
    os.kill(child, signal.SIGKILL)
was_stopped = False
started = time.perf_counter()
child = os.posix_spawn(sys.argv[2], sys.argv[2:], os.environ)
signal.signal(signal.SIGALRM, stop)
signal.setitimer(signal.ITIMER_REAL, float(sys.argv[1]))
_, _, usage = os.wait4(child, 0)
signal.setitimer(signal.ITIMER_REAL, 0)
print("", time.perf_counter() - started, usage.ru_maxrss, was_stopped, file=sys.stderr)
"""

Command = Sequence[str | Path]


class Failure(Exception):
    """A program gave a wrong answer, or none."""


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: float
    was_stopped: bool
    output: str
    errors: str

    @property
    def over(self) -> str:
        """What goes before a figure of this run in a table."""
        return "over " if self.was_stopped else ""


def run(command: Command, most_seconds: float) -> Run:
    launcher = [sys.executable, "-S", "-c", LAUNCHER, str(most_seconds), *map(str, command)]
    with TemporaryFile("w+") as output:
        done = subprocess.run(
            launcher, stdout=output, stderr=subprocess.PIPE, check=True, text=True
        )
        output.seek(0)
        errors, seconds, kilobytes, was_stopped = done.stderr.rstrip().rsplit(" ", 3)
        megabytes = int(kilobytes) / 1024
        return Run(float(seconds), megabytes, was_stopped == "True", output.read(), errors)


def median(runs: Sequence[Run]) -> Run:
    return sorted(runs, key=lambda each: each.seconds)[len(runs) // 2]
