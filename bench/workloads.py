"""The tables about the six workloads, for which clingo gets the preferences translated."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from random import Random

import warm
from cold import Bench, answer_sets
from problems import PROBLEMS, Problem
from process import Run

SIZES = {
    "taxonomy": 100_000,
    "legal": 50_000,
    "sites": 50_000,
    "chain": 200_000,
    "reach": 2_000,
    "colour": 5_000,
}
# Workload, size, clingo's form, and how many times as fast vlp is meant to be.
CONTESTS = [
    ("taxonomy", SIZES["taxonomy"], "hand", 7),
    ("legal", SIZES["legal"], "hand", 7),
    ("sites", SIZES["sites"], "hand", 4),
    ("chain", SIZES["chain"], "plain", 1),
    ("reach", SIZES["reach"], "plain", 5),
    ("colour", SIZES["colour"], "hand", 1),
    ("taxonomy", 400, "paper", 100),
    ("legal", 400, "paper", 100),
]


@dataclass(frozen=True)
class Contest:
    name: str
    size: int
    form: str
    goal: int
    vlp: Run
    clingo: Run

    @property
    def ratio(self) -> float:
        return self.clingo.seconds / self.vlp.seconds

    def row(self) -> str:
        over = self.clingo.over
        return (
            f"| {self.name} {self.size:,} | `{self.form}` | {self.vlp.seconds:.3f} s"
            f" | {over}{self.clingo.seconds:.1f} s | {over}{self.ratio:,.1f} | {self.goal}"
            f" | {self.vlp.megabytes:.0f} MB | {over}{self.clingo.megabytes:.0f} MB |"
        )


def against_clingo(bench: Bench, chart: Path | None) -> Iterator[str]:
    yield "| Workload | clingo's form | vlp | clingo | Ratio | Goal | vlp peak | clingo peak |"
    yield "|---|---|--:|--:|--:|--:|--:|--:|"
    contests = []
    for name, size, form, goal in CONTESTS:
        contests.append(contest(bench, name, size // bench.shrink, form, goal))
        yield contests[-1].row()
    if chart:
        draw(contests[: len(SIZES)], chart)


def growth(bench: Bench) -> Iterator[str]:
    yield "| Ten times the ground program | Time grows | Memory grows |\n|---|--:|--:|"
    # The small runs are short, and vary the most.
    bench = replace(bench, repeats=3 * bench.repeats)
    for name in ("taxonomy", "legal", "sites", "chain", "reach"):
        size = SIZES[name] // bench.shrink
        # The closure of a graph grows with the square of its nodes.
        tenth = round(size / (10**0.5 if name == "reach" else 10))
        tasks = [(bench.vlp, make(name, each, bench.seed)) for each in (tenth, size)]
        small, large = bench.solve_in_turn(tasks)
        time, memory = large.seconds / small.seconds, large.megabytes / small.megabytes
        yield f"| {name} {tenth:,} to {size:,} | {time:.1f} | {memory:.1f} |"


def variations(bench: Bench) -> Iterator[str]:
    yield "| Time, as a multiple of `solve` under dst | wzl | be | `explain --why` |"
    yield "|---|--:|--:|--:|"
    for name in ("taxonomy", "legal"):
        size = SIZES[name] // bench.shrink
        problem = make(name, size, bench.seed)
        dst, *others = (bench.solve(problem, strategy) for strategy in ("dst", "wzl", "be"))
        others.append(bench.explain(problem, min(answer_sets(dst)[0])))
        ratios = " | ".join(f"{run.seconds / dst.seconds:.2f}" for run in others)
        yield f"| {name} {size:,} | {ratios} |"


def served(bench: Bench) -> Iterator[str]:
    yield "| Daemon | Median | p99 | 1 client | 8 clients | After an edit |"
    yield "|---|--:|--:|--:|--:|--:|"
    full_size = SIZES["sites"] // bench.shrink
    for size in (full_size // 10, full_size):
        found = warm.measure(bench.vlp, bench.folder, size, bench.seed)
        yield (
            f"| sites {size:,} | {found.median * 1e3:.2f} ms | {found.p99 * 1e3:.2f} ms"
            f" | {found.rate_of_one:,.0f}/s | {found.rate_of_eight:,.0f}/s"
            f" | {found.edit * 1e3:.0f} ms |"
        )
    cold = contest(replace(bench, repeats=1, peer_limit=math.inf), "sites", full_size, "hand", 1)
    request, edit = (cold.clingo.seconds / time for time in (found.median, found.edit))
    yield f"| ratio to cold clingo at {full_size:,} | {request:,.0f} | | | | {edit:.0f} |"


def against_baseline(bench: Bench, baseline: Path) -> Iterator[str]:
    yield "| Workload | vlp | Baseline | Ratio | vlp peak | Baseline peak |"
    yield "|---|--:|--:|--:|--:|--:|"
    for name, full_size in SIZES.items():
        size = full_size // bench.shrink
        problem = make(name, size, bench.seed)
        new, old = bench.solve_in_turn([(bench.vlp, problem), (baseline, problem)])
        yield (
            f"| {name} {size:,} | {new.seconds:.3f} s | {old.seconds:.3f} s"
            f" | {old.seconds / new.seconds:.2f}"
            f" | {new.megabytes:.0f} MB | {old.megabytes:.0f} MB |"
        )


def make(name: str, size: int, seed: int) -> Problem:
    return PROBLEMS[name](size, Random(seed))


def contest(bench: Bench, name: str, size: int, form: str, goal: int) -> Contest:
    """Search depends on luck, so colour is the median of five seeds."""
    rounds = []
    for seed in range(bench.seed, bench.seed + (5 if name == "colour" else 1)):
        problem = make(name, size, seed)
        vlp = bench.solve(problem)
        rounds.append(Contest(name, size, form, goal, vlp, bench.clingo(problem, form, vlp, goal)))
    return sorted(rounds, key=lambda each: each.ratio)[len(rounds) // 2]


def draw(contests: list[Contest], path: Path) -> None:
    from matplotlib import figure, rc_context

    chart = figure.Figure(figsize=(8, 4), layout="constrained")
    axes = chart.subplots()
    sides = [
        ("vlp", "#1f6fb2", [each.vlp for each in contests]),
        ("clingo 5.8", "#b8b8b8", [each.clingo for each in contests]),
    ]
    for side, (label, colour, runs) in enumerate(sides):
        places = [row + 0.4 * side - 0.2 for row in range(len(runs))]
        bars = axes.barh(places, [run.seconds for run in runs], 0.38, label=label, color=colour)
        texts = [f"{run.over}{run.seconds:.2f} s" for run in runs]
        axes.bar_label(bars, texts, padding=3, fontsize=8)
    labels = [f"{each.name} {each.size:,}\n(clingo: {each.form})" for each in contests]
    axes.set_yticks(range(len(contests)), labels, fontsize=9)
    axes.set(xscale="log", xlabel="seconds to the first answer set, whole process (log scale)")
    axes.margins(x=0.15)
    axes.invert_yaxis()
    axes.spines[["top", "right"]].set_visible(False)
    chart.legend(loc="outside upper right", ncols=2, frameon=False)
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "vlp"}):
        chart.savefig(path, metadata={"Date": None} if path.suffix == ".svg" else None)
