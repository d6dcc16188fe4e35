"""Whole-process time and peak memory of vlp and of clingo."""

from __future__ import annotations

import json
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from random import Random

from forms import write
from problems import PROBLEMS, Problem

# A child starts with its parent's peak memory, so a small process starts it.
LAUNCHER = """
import os, signal, sys, time
started = time.perf_counter()
child = os.posix_spawn(sys.argv[2], sys.argv[2:], os.environ)
signal.signal(signal.SIGALRM, lambda *_: os.kill(child, signal.SIGKILL))
signal.alarm(int(sys.argv[1]))
_, status, usage = os.wait4(child, 0)
print(time.perf_counter() - started, usage.ru_maxrss, os.WIFSIGNALED(status), file=sys.stderr)
"""


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: float
    was_killed: bool
    output: str


@dataclass
class Bench:
    vlp: Path
    folder: Path
    repeats: int
    patience: int

    def run(self, *command: str | Path) -> Run:
        launcher = [sys.executable, "-S", "-c", LAUNCHER, str(self.patience), *map(str, command)]
        with (self.folder / "output").open("w+") as output:
            done = subprocess.run(launcher, stdout=output, stderr=subprocess.PIPE, check=True)
            output.seek(0)
            seconds, kilobytes, killed = done.stderr.split()[-3:]
            return Run(float(seconds), int(kilobytes) / 1024, killed == b"True", output.read())

    def medians(self, *commands: Sequence[str | Path]) -> list[Run]:
        """The commands take turns, so that a change in the machine's speed hits them alike."""
        rounds = [[self.run(*command) for command in commands] for _ in range(self.repeats)]
        return [
            sorted(runs, key=lambda run: run.seconds)[self.repeats // 2]
            for runs in zip(*rounds, strict=True)
        ]

    def save(self, problem: Problem, form: str, number: int = 0) -> Path:
        path = self.folder / f"{form}{number}.lp"
        path.write_text(write(problem, form))
        return path

    def solve(self, problem: Problem, strategy: str = "dst") -> Run:
        return self.solve_in_turn([problem], strategy)[0]

    def solve_in_turn(self, problems: list[Problem], strategy: str = "dst") -> list[Run]:
        command = self.vlp, "solve", "-n", "1", "--format", "json", "-s", strategy
        paths = [self.save(problem, "vlp", number) for number, problem in enumerate(problems)]
        runs = self.medians(*((*command, path) for path in paths))
        for problem, run in zip(problems, runs, strict=True):
            literals = set(json.loads(run.output)["answer_sets"][0]["literals"])
            # be reads derived preferences from its guess, so it admits more than this answer.
            if not (strategy == "be" and problem.is_dynamic) and not problem.is_right(literals):
                sys.exit(f"vlp's answer under {strategy} is wrong")
        return runs

    def clingo(self, problem: Problem, form: str) -> Run:
        run = self.run(sys.executable, "-m", "clingo", "-V0", self.save(problem, form))
        literals = set(run.output.partition("\n")[0].split())
        # Without its preferences a problem has other answers.
        is_comparable = form != "plain" or not problem.defaults
        if is_comparable and not run.was_killed and not problem.is_right(literals):
            sys.exit(f"clingo's answer on the {form} form is wrong")
        return run

    def explain(self, problem: Problem, literal: str) -> Run:
        [run] = self.medians((self.vlp, "explain", "--why", literal, self.save(problem, "vlp")))
        if literal not in run.output:
            sys.exit(f"vlp did not explain {literal}")
        return run


def make(name: str, size: int, seed: int) -> Problem:
    return PROBLEMS[name](size, Random(seed))
