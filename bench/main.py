"""Measures vlp against clingo in one run, checks the answers, and prints Markdown tables."""

from __future__ import annotations

import argparse
import json
import os
import re
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import warm
from cold import Bench, Run, make

ROOT = Path(__file__).resolve().parent.parent
# Workload, size, clingo's form, and how many times as fast vlp is meant to be.
CONTESTS = [
    ("taxonomy", 100_000, "hand", 7),
    ("legal", 50_000, "hand", 7),
    ("sites", 50_000, "hand", 4),
    ("chain", 200_000, "plain", 1),
    ("reach", 2_000, "plain", 5),
    ("colour", 5_000, "hand", 1),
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
        over = "over " if self.clingo.was_killed else ""
        return (
            f"| {self.name} {self.size:,} | `{self.form}` | {self.vlp.seconds:.3f} s"
            f" | {over}{self.clingo.seconds:.1f} s | {over}{self.ratio:,.1f} | {self.goal}"
            f" | {self.vlp.megabytes:.0f} MB | {self.clingo.megabytes:.0f} MB |"
        )


def contest(bench: Bench, name: str, size: int, form: str, goal: int, seed: int) -> Contest:
    """Search depends on luck, so colour is the median of five seeds."""
    rounds = []
    for own_seed in range(seed, seed + (5 if name == "colour" else 1)):
        problem = make(name, size, own_seed)
        runs = bench.solve(problem), bench.clingo(problem, form)
        rounds.append(Contest(name, size, form, goal, *runs))
    return sorted(rounds, key=lambda each: each.ratio)[len(rounds) // 2]


def growth(bench: Bench, contests: list[Contest], seed: int) -> Iterator[str]:
    yield "\n| Ten times the ground program | Time grows | Memory grows |\n|---|--:|--:|"
    # The small runs are short, and vary the most.
    bench = replace(bench, repeats=3 * bench.repeats)
    for large in contests:
        # The closure of a graph grows with the square of its nodes.
        size = round(large.size / (10**0.5 if large.name == "reach" else 10))
        small, big = bench.solve_in_turn([make(large.name, n, seed) for n in (size, large.size)])
        time, memory = big.seconds / small.seconds, big.megabytes / small.megabytes
        yield f"| {large.name} {size:,} to {large.size:,} | {time:.1f} | {memory:.1f} |"


def variations(bench: Bench, contests: list[Contest], seed: int) -> Iterator[str]:
    yield "\n| Time, as a multiple of `solve` under dst | wzl | be | `explain --why` |"
    yield "|---|--:|--:|--:|"
    for each in contests:
        problem = make(each.name, each.size, seed)
        dst, *others = (bench.solve(problem, strategy) for strategy in ("dst", "wzl", "be"))
        others.append(
            bench.explain(problem, json.loads(dst.output)["answer_sets"][0]["literals"][0])
        )
        ratios = " | ".join(f"{run.seconds / dst.seconds:.2f}" for run in others)
        yield f"| {each.name} {each.size:,} | {ratios} |"


def served(bench: Bench, sites: Contest, seed: int) -> Iterator[str]:
    yield "\n| Daemon | Median | p99 | 1 client | 8 clients | After an edit |"
    yield "|---|--:|--:|--:|--:|--:|"
    for size in (sites.size // 10, sites.size):
        found = warm.measure(bench.vlp, bench.folder, size, seed)
        yield (
            f"| sites {size:,} | {found.median * 1e3:.2f} ms | {found.p99 * 1e3:.2f} ms"
            f" | {found.rate_of_one:,.0f}/s | {found.rate_of_eight:,.0f}/s"
            f" | {found.edit * 1e3:.0f} ms |"
        )
    request, edit = (sites.clingo.seconds / time for time in (found.median, found.edit))
    yield f"| ratio to cold clingo at {sites.size:,} | {request:,.0f} | | | | {edit:.0f} |"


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
        texts = [f"{'over ' if run.was_killed else ''}{run.seconds:.2f} s" for run in runs]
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


def hardware() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text() if info.exists() else "")
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    return f"{model[1] if model else 'Unknown processor'}, {os.cpu_count()} cores, {memory:.0f} GiB"


def main() -> None:
    parser = argparse.ArgumentParser(prog="bench/run", description=__doc__)
    parser.add_argument("--vlp", type=Path, default=ROOT / "target/release/vlp")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--repeats", type=int, default=5, help="runs of vlp; the median counts")
    parser.add_argument("--patience", type=int, default=120, help="seconds before a run is ended")
    parser.add_argument("--shrink", type=int, default=1, help="divide every size by this")
    parser.add_argument("--write", action="store_true", help="update docs/performance.md")
    args = parser.parse_args()
    lines: list[str] = []

    def report(line: str) -> None:
        lines.append(line)
        print(line, flush=True)

    report(f"Measured on: {hardware()}. Seed {args.seed}.\n")
    report("| Workload | clingo's form | vlp | clingo | Ratio | Goal | vlp peak | clingo peak |")
    report("|---|---|--:|--:|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        bench, contests = Bench(args.vlp.resolve(), Path(folder), args.repeats, args.patience), []
        for name, size, form, goal in CONTESTS:
            contests.append(contest(bench, name, size // args.shrink, form, goal, args.seed))
            report(contests[-1].row())
        for table in (
            growth(bench, contests[:5], args.seed),
            variations(bench, contests[:2], args.seed),
            served(bench, contests[2], args.seed),
        ):
            for line in table:
                report(line)
    if args.write:
        draw(contests[:6], ROOT / "docs/performance.svg")
        page, mark = ROOT / "docs/performance.md", "<!-- written by bench/run --write -->"
        before, _, after = page.read_text().split(mark)
        page.write_text(mark.join([before, "\n" + "\n".join(lines) + "\n", after]))


if __name__ == "__main__":
    main()
