"""A program as its user would write it, with a check of its answers."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from textwrap import dedent

NAME = re.compile(r"\[[^\]]*\], ")
PREFERENCE = re.compile(r"^\(.* < .*\n", re.MULTILINE)

Check = Callable[[set[str]], bool]


@dataclass(frozen=True)
class Program:
    facts: list[str]
    # Each preference starts a line, and ends on it.
    rules: str
    is_right: Check
    strategy: str = "dst"
    answer_sets: int = 1
    # Facts that must leave no answer set, for a program whose answers show nothing.
    contradiction: str = ""

    @property
    def has_priorities(self) -> bool:
        return NAME.search(self.rules) is not None

    def facts_text(self) -> str:
        return "".join(f"{fact}\n" for fact in self.facts)

    def text(self) -> str:
        return self.facts_text() + dedent(self.rules)

    def plain_text(self) -> str:
        """Without names and preferences: an easier problem, with more answer sets."""
        rules = PREFERENCE.sub("", dedent(self.rules))
        return self.facts_text() + NAME.sub("", rules).replace("neg ", "-")


def exactly(expected: set[str]) -> Check:
    return lambda answer: answer == expected


def numbers(answer: set[str]) -> Iterator[tuple[int, ...]]:
    """The numbers in each literal: `use(p7,2)` gives (7, 2)."""
    for literal in answer:
        yield tuple(int(digits) for digits in re.findall(r"\d+", literal))
