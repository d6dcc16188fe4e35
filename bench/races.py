"""The tables about programs that vlp and a peer both get as a user would write them."""

from __future__ import annotations

import importlib.util
import json
import re
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from enum import Enum
from pathlib import Path
from random import Random

import fields
import shapes
from cold import CLINGO, Bench, answer_sets, first_line, solve_command
from process import Command, Failure, Run, median, run
from program import Program

# A peer that needs more seconds than this runs only once.
QUICK = 2


class Peer(Enum):
    CLINGO = "clingo"
    ASCENT = "Ascent"
    DUCKDB = "DuckDB"


@dataclass(frozen=True)
class Race:
    make: Callable[[int, Random], Program]
    size: int
    # How many times as fast as the peer vlp is meant to be.
    goal: float = 0.5
    peer: Peer = Peer.CLINGO
    # The ground program grows with this power of the size.
    degree: float = 1

    @property
    def name(self) -> str:
        return self.make.__name__


SHAPES = [
    Race(shapes.access, 100_000, 5),
    Race(shapes.ranked, 200_000, 1),
    Race(shapes.packages, 20_000, 1),
    Race(shapes.bookings, 6_000, 2),
    Race(shapes.points_to, 3_000, 1, Peer.ASCENT, degree=2),
    Race(shapes.generation, 6_000, 1, Peer.ASCENT, degree=2),
    Race(shapes.reach, 2_000, 1, Peer.ASCENT, degree=2),
    Race(shapes.triangles, 100_000, 1, Peer.DUCKDB),
    Race(shapes.birds, 200_000, 4),
    Race(shapes.birds_override, 200_000, 4),
]
FIELDS = [
    Race(fields.settings, 5_000),
    Race(fields.tax, 30_000),
    Race(fields.prices, 5_000),
    Race(fields.valves, 2_000),
    Race(fields.housing, 10_000),
    Race(fields.roster, 300),
    Race(fields.diagnosis, 1_000),
    Race(fields.routing, 10_000),
    Race(fields.projects, 1_000),
    Race(fields.holdings, 50_000),
]


def table(bench: Bench, races: list[Race], failures: list[str]) -> Iterator[str]:
    """A program that fails gets a row that says so, and is added to `failures`."""
    yield (
        "| Program | Peer | vlp | Peer's time | Ratio | Goal | vlp peak | Peer's peak"
        " | Ground program grows | Time grows | Memory grows |"
    )
    yield "|---|---|" + "--:|" * 9
    for race in races:
        size = race.size // bench.shrink
        try:
            yield f"| {race.name} {size:,} | {measure(bench, race, size)} |"
        except Failure as failure:
            failures.append(f"{race.name}: {failure}")
            yield f"| {race.name} {size:,} | failed: {failure} |"


def missing_peers(bench: Bench) -> dict[Peer, str]:
    """The peers that cannot run, each with the reason."""
    missing = {}
    if bench.ascent is None:
        missing[Peer.ASCENT] = "no --ascent was given"
    if importlib.util.find_spec("duckdb") is None:
        missing[Peer.DUCKDB] = "it is not installed"
    return missing


def measure(bench: Bench, race: Race, size: int) -> str:
    """vlp on the program, vlp on a tenth of it, and the peer take turns."""
    program = race.make(size, Random(bench.seed))
    tenth = race.make(max(3, round(size / 10 ** (1 / race.degree))), Random(bench.seed))
    large_command = vlp_command(bench, "large", program)
    small_command = vlp_command(bench, "small", tenth)
    rival = None if race.peer in missing_peers(bench) else peer_command(bench, race, program)
    large_runs, small_runs = [], []
    peer_runs: list[Run] = []
    for turn in range(bench.repeats):
        large_runs.append(run(large_command, bench.patience))
        small_runs.append(run(small_command, bench.patience))
        if turn == 0:
            check_vlp(program, large_runs[0])
            check_vlp(tenth, small_runs[0])
        if rival and (turn == 0 or peer_runs[0].seconds < QUICK):
            peer_runs.append(bench.run_peer(rival, large_runs[-1], race.goal))
            check_peer(race.peer, program, peer_runs[-1])
    if program.contradiction:
        check_contradiction(bench, program, large_command)

    large, small = median(large_runs), median(small_runs)
    peer_time, ratio, peer_peak = "skipped", "", ""
    if peer_runs:
        peer = median(peer_runs)
        peer_time = f"{peer.over}{peer.seconds:.2f} s"
        ratio = f"{peer.over}{peer.seconds / large.seconds:.1f}"
        peer_peak = f"{peer.over}{peer.megabytes:.0f} MB"
    cells = [
        race.peer.value + (", `plain`" if program.has_priorities else ""),
        f"{large.seconds:.2f} s",
        peer_time,
        ratio,
        f"{race.goal:g}",
        f"{large.megabytes:.0f} MB",
        peer_peak,
        f"{ground_size(large) / ground_size(small):.1f}",
        f"{large.seconds / small.seconds:.1f}",
        f"{large.megabytes / small.megabytes:.1f}",
    ]
    return " | ".join(cells)


def vlp_command(bench: Bench, name: str, program: Program) -> Command:
    path = bench.save(name, program.text())
    return *solve_command(bench.vlp, path, program.strategy, program.answer_sets), "--stats"


def peer_command(bench: Bench, race: Race, program: Program) -> Command:
    if race.peer is Peer.CLINGO:
        return *CLINGO, f"--models={program.answer_sets}", bench.save("plain", program.plain_text())
    facts = bench.save("facts", program.facts_text())
    if race.peer is Peer.ASCENT:
        return str(bench.ascent), race.name, facts
    return sys.executable, Path(__file__).with_name("duckdb_peer.py"), facts


def check_vlp(program: Program, vlp: Run) -> None:
    found = answer_sets(vlp)
    if not all(program.is_right(each) for each in found):
        raise Failure("vlp's answer is wrong")
    different = len({frozenset(each) for each in found})
    if different != program.answer_sets:
        raise Failure(f"vlp gave {different} answer sets instead of {program.answer_sets}")


def check_contradiction(bench: Bench, program: Program, command: Command) -> None:
    vlp = run((*command, "--facts", program.contradiction), bench.patience)
    if not vlp.output or json.loads(vlp.output)["status"] != "unsatisfiable":
        raise Failure(f"vlp did not refute {program.contradiction}")


def check_peer(peer: Peer, program: Program, found: Run) -> None:
    if found.was_stopped:
        return
    if peer is Peer.CLINGO and "SATISFIABLE" not in found.output.splitlines():
        raise Failure(f"clingo found no answer set: {found.errors[:200]!r}")
    # Without its preferences a program has other answers.
    if not program.has_priorities and not program.is_right(first_line(found)):
        raise Failure(f"{peer.value}'s answer is wrong: {found.errors[:200]!r}")


def ground_size(vlp: Run) -> int:
    size = re.search(r"^ground atoms and rules +(\d+)", vlp.errors, re.MULTILINE)
    if size is None:
        raise Failure("vlp's statistics lack the size of the ground program")
    return int(size[1])
