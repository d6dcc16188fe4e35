"""Measures vlp against its peers in one run, checks the answers, and prints Markdown tables."""

from __future__ import annotations

import argparse
import math
import os
import re
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import races
import workloads
from cold import Bench
from process import Failure

ROOT = Path(__file__).resolve().parent.parent
PAGE = ROOT / "docs/performance.md"
SECTIONS = ["shapes", "fields", "workloads", "growth", "strategies", "daemon"]


def main() -> None:
    args = arguments()
    failures: list[str] = []
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(
            vlp=args.vlp.resolve(),
            folder=Path(folder),
            seed=args.seed,
            shrink=args.shrink,
            repeats=args.repeats,
            patience=args.patience,
            peer_limit=args.peer_limit,
            ascent=args.ascent,
        )
        tables = {
            "shapes": races.table(bench, chosen(races.SHAPES, args.programs), failures),
            "fields": races.table(bench, chosen(races.FIELDS, args.programs), failures),
            "workloads": workloads.against_clingo(
                bench, PAGE.with_suffix(".svg") if args.write else None
            ),
            "growth": workloads.growth(bench),
            "strategies": workloads.variations(bench),
            "daemon": workloads.served(bench),
        }
        if "shapes" in args.only:
            for peer, reason in races.missing_peers(bench).items():
                print(f"skipped the peer {peer.value}: {reason}")
        for section in args.only:
            text = show(tables[section], bench)
            if args.write:
                rewrite(section, text)
        if args.baseline:
            show(workloads.against_baseline(bench, args.baseline.resolve()), bench)
    if failures:
        raise Failure("\n".join(failures))


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="bench/run", description=__doc__)
    add = parser.add_argument
    add("--only", nargs="*", choices=SECTIONS, default=SECTIONS, help="measure only these tables")
    add("--programs", nargs="+", metavar="NAME", help="only these rows of shapes and fields")
    add("--write", action="store_true", help="put the measured tables in docs/performance.md")
    add("--vlp", type=Path, default=ROOT / "target/release/vlp", help="the binary to measure")
    add("--baseline", type=Path, help="also compare with this other vlp, on the six workloads")
    add("--ascent", type=Path, help="the binary built from bench/ascent")
    add("--seed", type=int, default=1)
    add("--repeats", type=int, default=5, help="runs of vlp; the median counts")
    add("--patience", type=int, default=120, help="seconds before any run is stopped")
    add(
        "--peer-limit",
        type=float,
        default=math.inf,
        metavar="N",
        help="stop a peer at N times vlp's time, or at the row's goal if that is more",
    )
    add("--shrink", type=int, default=1, help="divide every size by this")
    args = parser.parse_args()
    known = {race.name for race in races.SHAPES + races.FIELDS}
    if not known.issuperset(args.programs or ()):
        parser.error(f"--programs takes: {', '.join(sorted(known))}")
    if args.write and args.programs:
        parser.error("--write replaces whole tables, so it does not go with --programs")
    return args


def chosen(among: list[races.Race], names: list[str] | None) -> list[races.Race]:
    return [race for race in among if names is None or race.name in names]


def show(table: Iterator[str], bench: Bench) -> str:
    """Prints each row as soon as it is measured, and returns the table with its caption."""
    lines = []
    for line in table:
        print(line, flush=True)
        lines.append(line)
    caption = f"Measured on: {hardware()}. Seed {bench.seed}, `--repeats {bench.repeats}`."
    if bench.peer_limit < math.inf:
        caption += f" `--peer-limit {bench.peer_limit:g}`."
    print(f"\n{caption}\n", flush=True)
    return "\n".join([*lines, "", caption])


def rewrite(section: str, text: str) -> None:
    mark = f"<!-- bench/run --write --only {section} -->"
    before, _, after = PAGE.read_text().split(mark)
    PAGE.write_text(mark.join([before, f"\n{text}\n", after]))


def hardware() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text() if info.exists() else "")
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    return f"{model[1] if model else 'Unknown processor'}, {os.cpu_count()} cores, {memory:.0f} GiB"


if __name__ == "__main__":
    try:
        main()
    except Failure as failure:
        sys.exit(str(failure))
