"""Fails if the source files of a crate use each other in a circle.

A file uses another if it names an item that the other defines. Re-exports are followed to the
definition, and a `mod` line or a `pub use` is no use, so a parent may gather what its children
define. Unit tests do not count. Usage: module_circles.py CRATE_FOLDER...
"""

import re
import sys
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

# A path as written, or a module's path from the root of its crate.
Segments = tuple[str, ...]

COMMENT_OR_LITERAL = re.compile(
    r"""//[^\n]* | /\*.*?\*/ | \bb?r(\#*)".*?"\1 | "(?:\\.|[^"\\])*" | '(?:\\.[^']*|[^'\\])'""",
    re.VERBOSE | re.DOTALL,
)
TEST_ONLY = re.compile(r"#\[cfg\(test\)\][^;{]*[;{]")
INLINE_MODULE = re.compile(r"\bmod (\w+) \{")
USE = re.compile(r"\b(pub(?:\([^)]*\))? )?use ([^;]+);")
PATH = re.compile(r"(?<![\w:])\w+(?:::\w+)+")


@dataclass
class Module:
    file: Path
    # For each name that a `use` brings in, where it comes from.
    imports: dict[str, Segments] = field(default_factory=dict)
    mentions: list[Segments] = field(default_factory=list)


Crate = dict[Segments, Module]


def end_of_block(code: str, start: int) -> int:
    """The offset after the brace that closes the one before `start`."""
    depth = 1
    for brace in re.finditer(r"[{}]", code[start:]):
        depth += 1 if brace[0] == "{" else -1
        if depth == 0:
            return start + brace.end()
    return len(code)


def expand(tree: str) -> Iterator[tuple[str, Segments]]:
    """Each name that a `use` brings in, with its path."""
    prefixes: list[Segments] = [()]
    for text, delimiter in re.findall(r"([^{},]*)([{},])", tree + ","):
        written, _, alias = text.partition(" as ")
        path = prefixes[-1] + tuple(re.findall(r"\w+|\*", written))
        if delimiter == "{":
            prefixes.append(path)
            continue
        if written.strip():
            path = path[:-1] if path[-1] == "self" else path
            yield alias.strip() or path[-1], path
        if delimiter == "}":
            prefixes.pop()


def read_module(crate: Crate, name: Segments, file: Path, code: str) -> None:
    """Adds a module to the crate, with the modules that it declares."""
    while test := TEST_ONLY.search(code):
        end = end_of_block(code, test.end()) if test[0].endswith("{") else test.end()
        code = code[: test.start()] + code[end:]
    while inline := INLINE_MODULE.search(code):
        end = end_of_block(code, inline.end())
        read_module(crate, (*name, inline[1]), file, code[inline.end() : end - 1])
        code = code[: inline.start()] + code[end:]

    module = crate.setdefault(name, Module(file))
    reexported = set()
    for visibility, tree in USE.findall(code):
        for imported, path in expand(tree):
            module.imports[imported] = path
            if visibility:
                reexported.add(imported)
            else:
                module.mentions.append(path)
    code = USE.sub("", code)
    module.mentions += [tuple(path.split("::")) for path in PATH.findall(code)]
    module.mentions += [(word,) for word in reexported & set(re.findall(r"\w+", code))]

    folder = file.parent if file.stem in ("lib", "mod") else file.with_suffix("")
    for child in re.findall(r"\bmod (\w+);", code):
        plain = folder / f"{child}.rs"
        read_file(crate, (*name, child), plain if plain.exists() else folder / child / "mod.rs")


def read_file(crate: Crate, name: Segments, file: Path) -> None:
    read_module(crate, name, file, COMMENT_OR_LITERAL.sub("", file.read_text(encoding="utf-8")))


def resolve(crate: Crate, module: Segments, path: Segments) -> Segments | None:
    """The module that defines what `path` means in `module`. None if it is another crate's."""
    for at, segment in enumerate(path):
        if segment == "crate":
            module = ()
        elif segment == "super":
            module = module[:-1]
        elif (*module, segment) in crate:
            module = (*module, segment)
        elif (origin := crate[module].imports.get(segment)) and origin[0] != segment != "*":
            return resolve(crate, module, origin + path[at + 1 :])
        elif segment != "self":
            return module if at > 0 else None
    return module


def shortest_circle(uses: dict[Path, list[Path]], start: Path) -> list[Path] | None:
    chains, reached = deque([[start]]), {start}
    while chains:
        chain = chains.popleft()
        for file in uses[chain[-1]]:
            if file == start:
                return [*chain, start]
            if file not in reached:
                reached.add(file)
                chains.append([*chain, file])
    return None


def circles(root: Path) -> Iterator[list[Path]]:
    """Circles of files, each using the next, the shortest first. No two share a use."""
    crate: Crate = {}
    read_file(crate, (), root)
    uses: dict[Path, list[Path]] = {module.file: [] for module in crate.values()}
    for name, module in crate.items():
        for path in module.mentions:
            target = resolve(crate, name, path)
            if target is not None and crate[target].file not in (module.file, *uses[module.file]):
                uses[module.file].append(crate[target].file)
    while found := [circle for file in uses if (circle := shortest_circle(uses, file))]:
        circle = min(found, key=len)
        yield circle
        for user, used in pairwise(circle):
            uses[user].remove(used)


def main() -> int:
    count = 0
    for folder in sys.argv[1:]:
        source = Path(folder, "src")
        for circle in circles(source / "lib.rs"):
            print(f"{folder}: " + " -> ".join(str(file.relative_to(source)) for file in circle))
            count += 1
    print(f"{count} circles of imports in {len(sys.argv) - 1} crates")
    return 1 if count else 0


if __name__ == "__main__":
    sys.exit(main())
