"""Writes a problem for vlp, or in one of three forms for clingo."""

from __future__ import annotations

import re
from collections.abc import Iterator

from problems import Problem

CLOSURE = "prec(X,Z) :- prec(X,Y), prec(Y,Z). -prec(Y,X) :- prec(X,Y)."
EVERY_PAIR = """
ok(X) :- name(X), rdy(X,Y) : name(Y).
rdy(X,Y) :- name(X), name(Y), not prec(X,Y).
rdy(X,Y) :- prec(X,Y), ap(Y).
rdy(X,Y) :- prec(X,Y), bl(Y)."""
DONE = "done(X) :- ap(X). done(X) :- bl(X)."
POSSIBLE_PAIRS = """
ok(X) :- name(X), rdy(X,Y) : may(X,Y).
rdy(X,Y) :- may(X,Y), not prec(X,Y).
rdy(X,Y) :- prec(X,Y), done(Y)."""
# A recursive conditional literal is slow to ground, so only names with several superiors get one.
DIRECT_PAIRS = """
many(X) :- name(X), 2 <= #count { Y : prec(X,Y) }.
ok(X) :- name(X), not prec(X,_).
ok(X) :- prec(X,Y), not many(X), done(Y).
ok(X) :- many(X), done(Y) : prec(X,Y)."""


def ordered(problem: Problem) -> Iterator[str]:
    for rule in problem.defaults:
        text = f"{rule.head} :- [{rule.name}], {rule.given}, not {rule.opposite}."
        yield re.sub(r"prec\((\w),(\w)\)", r"(\1 < \2)", text)
    for ranking in problem.rankings:
        yield f"({ranking.lower} < {ranking.higher}) :- {ranking.when}.".replace(" :- .", ".")


def unordered(problem: Problem) -> Iterator[str]:
    for rule in problem.defaults:
        if not rule.head.startswith("prec"):
            yield f"{rule.head} :- {rule.given}, not {rule.opposite}."


def tagged(problem: Problem) -> Iterator[str]:
    yield problem.expert
    for rule in problem.defaults:
        yield f"name({rule.name}) :- {rule.given}."
        yield f"{rule.head} :- ap({rule.name}), {rule.given}."
        for tag, condition in (("ap", f"not {rule.opposite}"), ("bl", rule.opposite)):
            yield f"{tag}({rule.name}) :- ok({rule.name}), {rule.given}, {condition}."
    for ranking in problem.rankings:
        both_named = f"name({ranking.lower}), name({ranking.higher})"
        yield f"prec({ranking.lower},{ranking.higher}) :- {ranking.when or both_named}."


def write(problem: Problem, form: str) -> str:
    """`paper` is plp's translation, `hand` an expert's linear one, `plain` has no preferences."""
    waiting = [CLOSURE, DONE, POSSIBLE_PAIRS] if problem.is_dynamic else [DONE, DIRECT_PAIRS]
    rules = {
        "vlp": [*ordered(problem)],
        "plain": [*unordered(problem)],
        "paper": [*tagged(problem), CLOSURE, EVERY_PAIR],
        "hand": [*tagged(problem), *waiting],
    }
    return "\n".join([*problem.base, *rules[form], f"#show {problem.shown}.", ""])
