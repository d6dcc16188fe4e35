"""The six workloads, each with a check of its answer that uses neither vlp nor clingo."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from random import Random


@dataclass(frozen=True)
class Default:
    """`head :- [name], given, not opposite.` A preference head is written `prec(s,t)`."""

    name: str
    head: str
    given: str

    @property
    def opposite(self) -> str:
        return self.head[1:] if self.head.startswith("-") else f"-{self.head}"


@dataclass(frozen=True)
class Ranking:
    lower: str
    higher: str
    when: str = ""


@dataclass
class Problem:
    base: list[str]
    shown: str
    is_right: Callable[[set[str]], bool]
    defaults: list[Default] = field(default_factory=list)
    rankings: list[Ranking] = field(default_factory=list)
    # What an expert adds for clingo: rules for gaps in the order, or the pairs that may be ranked.
    expert: str = ""

    @property
    def is_dynamic(self) -> bool:
        return any(default.head.startswith("prec") for default in self.defaults)


def taxonomy(size: int, random: Random) -> Problem:
    """Four nested classes, each an exception to the one around it."""
    depths = [random.randrange(4) for _ in range(size)]
    fliers = {f"flies(e{at})" for at, depth in enumerate(depths) if depth % 2}
    return Problem(
        [f"c{depth}(e{at})." for at, depth in enumerate(depths)]
        + [f"c{depth - 1}(X) :- c{depth}(X)." for depth in (1, 2, 3)],
        "flies/1",
        lambda answer: answer == fliers,
        [Default(f"r{d}(X)", "flies(X)" if d % 2 else "-flies(X)", f"c{d}(X)") for d in range(4)],
        [Ranking(f"r{depth - 1}(X)", f"r{depth}(X)") for depth in (1, 2, 3)],
    )


def chain(size: int, random: Random) -> Problem:
    """A firewall: the first line that mentions a key decides it, and most lines are empty."""
    lines = [
        (line, random.choice(("allows", "denies")), random.randrange(size // 20 + 1))
        for line in range(size)
        if random.random() < 0.4
    ]
    first = {key: verb for _, verb, key in reversed(lines)}
    allowed = {f"allow(k{key})" for key, verb in first.items() if verb == "allows"}
    return Problem(
        [f"next({line - 1},{line})." for line in range(1, size)]
        + [f"{verb}({line},k{key})." for line, verb, key in lines],
        "allow/1",
        lambda answer: answer == allowed,
        [Default("r(I)", "allow(K)", "allows(I,K)"), Default("r(I)", "-allow(K)", "denies(I,K)")],
        [Ranking("r(J)", "r(I)", "next(I,J)")],
        "name(r(I;J)) :- next(I,J). bl(r(I)) :- ok(r(I)), not allows(I,_), not denies(I,_).",
    )


def legal(size: int, random: Random) -> Problem:
    """The ship-mortgage case many times over, in half of which the older law is federal."""
    federal = {case for case in range(size) if random.random() < 0.5}
    perfected = {f"perfected(c{case})" for case in range(size) if case not in federal}
    return Problem(
        [f"case(c{case})." for case in range(size)]
        + [f"federal(c{case})." for case in sorted(federal)]
        + ["newer(ucc(C),sma(C)) :- case(C).", "outranked(ucc(C),sma(C)) :- federal(C)."],
        "perfected/1",
        lambda answer: answer == perfected,
        [
            Default("ucc(C)", "perfected(C)", "case(C)"),
            Default("sma(C)", "-perfected(C)", "case(C)"),
            Default("posterior(X,Y)", "prec(Y,X)", "newer(X,Y)"),
            Default("superior(X,Y)", "prec(X,Y)", "outranked(X,Y)"),
        ],
        [Ranking("posterior(X,Y)", "superior(X,Y)")],
        "may(X,Y;Y,X) :- newer(X,Y). may(posterior(X,Y),superior(X,Y)) :- outranked(X,Y).",
    )


@dataclass
class Catalogue:
    """Sources with distinct qualities, and for each topic the ten that cover it."""

    quality: list[int]
    covering: list[list[int]]

    @staticmethod
    def make(size: int, random: Random) -> Catalogue:
        quality = random.sample(range(size), size)
        return Catalogue(quality, [random.sample(range(size), min(10, size)) for _ in range(size)])

    def answer(self, *topics: int) -> set[str]:
        best = {topic: max(self.covering[topic], key=self.quality.__getitem__) for topic in topics}
        return {f"source(t{topic},s{source})" for topic, source in best.items()}

    def problem(self) -> Problem:
        rival = "asks(T), covers(S,T), covers(O,T), quality(S,Q), quality(O,R), Q < R"
        return Problem(
            [f"quality(s{source},{quality})." for source, quality in enumerate(self.quality)]
            + [f"covers(s{s},t{t})." for t, sources in enumerate(self.covering) for s in sources]
            + ["asks(t0).", "-source(T,S) :- source(T,O), covers(S,T), S != O."],
            "source/2",
            lambda answer: answer == self.answer(0),
            [Default("pick(T,S)", "source(T,S)", "asks(T), covers(S,T)")],
            [Ranking("pick(T,S)", "pick(T,O)", rival)],
        )


def sites(size: int, random: Random) -> Problem:
    """A large base, of which a question touches ten sources."""
    return Catalogue.make(size, random).problem()


def colour(size: int, random: Random) -> Problem:
    """Real search: each node takes the first of four colours that its neighbours leave."""
    edges = [random.sample(range(size), 2) for _ in range(size * 5 // 2)]

    def is_right(answer: set[str]) -> bool:
        pairs = (literal[4:-1].split(",") for literal in answer)
        chosen = {int(node): int(colour) for node, colour in pairs}
        around = defaultdict(set)
        for a, b in edges:
            around[a].add(chosen.get(b))
            around[b].add(chosen.get(a))
        first_free = [min({0, 1, 2, 3, 4} - around[node]) for node in range(size)]
        return len(answer) == size and chosen == dict(enumerate(first_free))

    return Problem(
        [f"node({node})." for node in range(size)]
        + [f"edge({a},{b})." for a, b in edges]
        + [
            "colour(0). colour(1). colour(2). colour(3). after(0,1). after(1,2). after(2,3).",
            "edge(V,W) :- edge(W,V).",
            "-col(V,C) :- col(V,D), colour(C), C != D.",
            "-col(V,C) :- col(W,C), edge(V,W).",
            "coloured(V) :- col(V,C).",
            ":- node(V), not coloured(V).",
        ],
        "col/2",
        is_right,
        [Default("c(V,C)", "col(V,C)", "node(V), colour(C)")],
        [Ranking("c(V,D)", "c(V,C)", "node(V), after(C,D)")],
    )


def reach(size: int, random: Random) -> Problem:
    """Plain Datalog: the nodes on a cycle, by transitive closure."""
    edges = [(random.randrange(size), random.randrange(size)) for _ in range(2 * size)]

    def is_right(answer: set[str]) -> bool:
        reached, before = [0] * size, None
        while reached != before:
            before = reached[:]
            for a, b in edges:
                reached[a] |= 1 << b | reached[b]
        return answer == {f"cyclic({node})" for node in range(size) if reached[node] >> node & 1}

    rules = "path(X,Y) :- edge(X,Y). path(X,Z) :- path(X,Y), edge(Y,Z). cyclic(X) :- path(X,X)."
    return Problem([f"edge({a},{b})." for a, b in edges] + [rules], "cyclic/1", is_right)


PROBLEMS = {make.__name__: make for make in (taxonomy, legal, sites, chain, reach, colour)}
