"""Runs vlp and its peers as whole processes, and checks what they print."""

from __future__ import annotations

import json
import sys
from dataclasses import dataclass
from pathlib import Path

from forms import write
from problems import Problem
from process import Command, Failure, Run, median, run

CLINGO = sys.executable, "-m", "clingo", "-V0"


@dataclass(frozen=True)
class Bench:
    vlp: Path
    folder: Path
    seed: int
    shrink: int
    repeats: int
    # Seconds after which any run is stopped.
    patience: int
    # The multiple of vlp's time after which a peer is stopped.
    peer_limit: float
    ascent: Path | None

    def save(self, name: str, text: str) -> Path:
        path = self.folder / f"{name}.lp"
        path.write_text(text)
        return path

    def medians(self, *commands: Command) -> list[Run]:
        """The commands take turns, so that a change in the machine's speed hits them alike."""
        rounds = [[run(each, self.patience) for each in commands] for _ in range(self.repeats)]
        return [median(runs) for runs in zip(*rounds, strict=True)]

    def run_peer(self, command: Command, vlp: Run, goal: float) -> Run:
        """A peer always gets the time that shows whether vlp meets its goal."""
        return run(command, min(self.patience, vlp.seconds * max(self.peer_limit, goal)))

    def solve(self, problem: Problem, strategy: str = "dst") -> Run:
        return self.solve_in_turn([(self.vlp, problem)], strategy)[0]

    def solve_in_turn(self, tasks: list[tuple[Path, Problem]], strategy: str = "dst") -> list[Run]:
        """Each task is a vlp binary and a problem for it."""
        commands = [
            solve_command(vlp, self.save(f"vlp{number}", write(problem, "vlp")), strategy)
            for number, (vlp, problem) in enumerate(tasks)
        ]
        runs = self.medians(*commands)
        for (_, problem), found in zip(tasks, runs, strict=True):
            literals = answer_sets(found)[0]
            # be reads derived preferences from its guess, so it admits more than this answer.
            if not (strategy == "be" and problem.is_dynamic) and not problem.is_right(literals):
                raise Failure(f"vlp's answer under {strategy} is wrong")
        return runs

    def clingo(self, problem: Problem, form: str, vlp: Run, goal: float) -> Run:
        found = self.run_peer((*CLINGO, self.save(form, write(problem, form))), vlp, goal)
        # Without its preferences a problem has other answers.
        is_comparable = form != "plain" or not problem.defaults
        if is_comparable and not found.was_stopped and not problem.is_right(first_line(found)):
            raise Failure(f"clingo's answer on the {form} form is wrong")
        return found

    def explain(self, problem: Problem, literal: str) -> Run:
        path = self.save("vlp", write(problem, "vlp"))
        [found] = self.medians((self.vlp, "explain", "--why", literal, path))
        if literal not in found.output:
            raise Failure(f"vlp did not explain {literal}")
        return found


def solve_command(vlp: Path, path: Path, strategy: str, count: int = 1) -> Command:
    return vlp, "solve", "-n", str(count), "--format", "json", "-s", strategy, path


def answer_sets(vlp: Run) -> list[set[str]]:
    """The answer sets that vlp printed, of which there must be one."""
    if vlp.was_stopped:
        raise Failure(f"vlp was stopped after {vlp.seconds:.0f} s")
    if not vlp.output:
        raise Failure(f"vlp printed nothing: {vlp.errors[:200]!r}")
    result = json.loads(vlp.output)
    if not result["answer_sets"]:
        errors = [each["message"] for each in result["diagnostics"] if each["severity"] == "error"]
        raise Failure(f"vlp found no answer set: {'; '.join(errors) or result['status']}")
    return [set(each["literals"]) for each in result["answer_sets"]]


def first_line(peer: Run) -> set[str]:
    """A peer's first answer."""
    return set(peer.output.partition("\n")[0].split())
