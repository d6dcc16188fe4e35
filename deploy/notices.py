"""Prints the licence notices of the crates and the C++ code that are linked into vlp."""

from __future__ import annotations

import json
import re
import subprocess
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

NOTICE = re.compile(r"licen[cs]e|copying|copyright|notice", re.IGNORECASE)
# Parts of clingo's source tree that crates/clingo-build does not compile.
UNLINKED = {".github", "catch", "googletest", "libpyclingo"}
# A crate that is published without the licence file of its repository, and one that has it.
SIBLINGS = {"tonic-prost": "tonic"}

PREFACE = """\
vlp itself has declared no licence.

The binary contains the software below. Each notice follows the names of the files that hold it.
The notices of Rust's standard library are in rust-library-copyright.html."""


def run(command: str) -> str:
    return subprocess.check_output(command.split(), cwd=Path(__file__).parents[1], text=True)


def linked_crates() -> list[Any]:
    host = run("rustc --print host-tuple").strip()
    tree = run("cargo tree --locked --package vlp --edges normal,no-proc-macro --prefix none")
    linked = {tuple(line.split()[:2]) for line in tree.splitlines()}
    metadata = json.loads(
        run(f"cargo metadata --locked --format-version 1 --filter-platform {host}")
    )
    return [
        crate
        for crate in metadata["packages"]
        if crate["source"] and (crate["name"], f"v{crate['version']}") in linked
    ]


def notices(crate: Any) -> Iterator[tuple[Path, str]]:
    folder = Path(crate["manifest_path"]).parent
    for file in sorted(folder.rglob("*")):
        path = file.relative_to(folder)
        wanted = NOTICE.match(file.name) and file.suffix != ".rs" and file.is_file()
        if wanted and UNLINKED.isdisjoint(path.parts):
            yield path, file.read_text(encoding="utf-8", errors="replace").strip()


def main() -> None:
    crates = linked_crates()
    by_name = {crate["name"]: crate for crate in crates}
    holders: dict[str, list[str]] = defaultdict(list)
    for crate in crates:
        name = crate["name"]
        found = list(notices(by_name[SIBLINGS.get(name, name)]))
        if not found:
            raise SystemExit(f"the crate {name} has no licence file; see SIBLINGS in {__file__}")
        for path, text in found:
            holders[text].append(f"{name} {crate['version']} ({crate['license']}): {path}")
    print(PREFACE)
    for text, files in holders.items():
        print("", "=" * 79, *files, "-" * 79, text, sep="\n")


if __name__ == "__main__":
    main()
