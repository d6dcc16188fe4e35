"""Programs that each stand for a kind that is easy to write and easy to run slowly."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from random import Random

import problems
from program import Program, exactly, numbers

Pair = tuple[int, int]


def access(size: int, random: Random) -> Program:
    """Users in nested groups ask for nested folders. The nearest entry that concerns them wins."""
    groups, folders = size // 20 + 2, size // 5 + 2
    memberships = [[random.randrange(groups) for _ in range(2)] for _ in range(size)]
    outer_group, outer_folder = random_tree(groups, random), random_tree(folders, random)
    verbs = random.choices(("grant", "block"), (2, 1), k=folders)
    named_group = [skewed(groups, random) - 1 for _ in range(folders)]
    questions = [(random.randrange(size), random.randrange(folders)) for _ in range(size // 10)]

    def is_allowed(user: int, folder: int) -> bool:
        own = {outer for group in memberships[user] for outer in upwards(outer_group, group)}
        entries = (verbs[at] for at in upwards(outer_folder, folder) if named_group[at] in own)
        return next(entries, "block") == "grant"

    facts = [f"member(u{user},g{group})." for user in range(size) for group in memberships[user]]
    facts += [f"within(g{inner},g{outer})." for inner, outer in outer_group.items()]
    facts += [f"parent(f{inner},f{outer})." for inner, outer in outer_folder.items()]
    facts += [f"{verbs[at]}(g{named_group[at]},f{at})." for at in range(folders)]
    facts += [f"asks(u{user},f{folder})." for user, folder in questions]
    rules = """
        in(U,G) :- member(U,G).
        in(U,H) :- in(U,G), within(G,H).
        on(U,F,F) :- asks(U,F).
        on(U,F,P) :- on(U,F,A), parent(A,P).
        allow(U,F) :- [entry(U,F,A)], on(U,F,A), grant(G,A), in(U,G), not neg allow(U,F).
        neg allow(U,F) :- [entry(U,F,A)], on(U,F,A), block(G,A), in(U,G), not allow(U,F).
        (entry(U,F,P) < entry(U,F,A)) :- on(U,F,A), parent(A,P).
        #show allow/2.
    """
    allowed = {f"allow(u{user},f{at})" for user, at in questions if is_allowed(user, at)}
    return Program(facts, rules, exactly(allowed))


def ranked(size: int, random: Random) -> Program:
    """A table of rules, each with a number as its priority."""
    rows = [
        (priority, random.randrange(size // 10 + 1), random.choice(("yes", "no")))
        for priority in random.sample(range(10 * size), size)
    ]
    facts = [
        f"rule({at},{verdict},k{key},{priority})."
        for at, (priority, key, verdict) in enumerate(rows)
    ]
    rules = """
        allow(K) :- [r(I)], rule(I,yes,K,_), not neg allow(K).
        neg allow(K) :- [r(I)], rule(I,no,K,_), not allow(K).
        (r(I) < r(J)) :- rule(I,_,_,P), rule(J,_,_,Q), P < Q.
        #show allow/1.
    """
    highest = {key: verdict for _, key, verdict in sorted(rows)}
    allowed = {f"allow(k{key})" for key, verdict in highest.items() if verdict == "yes"}
    return Program(facts, rules, exactly(allowed))


def packages(size: int, random: Random) -> Program:
    """Each package takes the newest of its five versions that those taken before allow."""

    def release() -> Pair:
        return random.randrange(size), random.randint(3, 5)

    conflicts = [(release(), release()) for _ in range(3 * size)]
    rivals = defaultdict(list)
    for one, other in conflicts:
        if one[0] != other[0]:
            rivals[one].append(other)
            rivals[other].append(one)

    def is_right(answer: set[str]) -> bool:
        """Takes the answer's versions, each once all newer ones are ruled out."""
        waiting = {package: version for package, version in numbers(answer)}
        if len(answer) != size or len(waiting) != size:
            return False
        ruled_out: set[Pair] = set()
        while waiting:
            ready = [
                (package, version)
                for package, version in waiting.items()
                if all((package, newer) in ruled_out for newer in range(version + 1, 6))
            ]
            if not ready:
                return False
            for package, version in ready:
                if (package, version) in ruled_out:
                    return False
                ruled_out.update(rivals[package, version])
                del waiting[package]
        return True

    facts = [f"version(p{package},1..5)." for package in range(size)]
    facts += [f"conflict(p{p},{v},p{q},{w})." for (p, v), (q, w) in conflicts]
    rules = """
        use(P,V) :- [pick(P,V)], version(P,V), not neg use(P,V).
        neg use(P,V) :- use(P,W), version(P,V), V != W.
        neg use(Q,W) :- use(P,V), conflict(P,V,Q,W), P != Q.
        neg use(P,V) :- use(Q,W), conflict(P,V,Q,W), P != Q.
        (pick(P,V) < pick(P,V+1)) :- version(P,V), version(P,V+1).
        #show use/2.
    """
    return Program(facts, rules, is_right, answer_sets=10)


def bookings(size: int, random: Random) -> Program:
    """A hundred rooms, and no three days in a row with a booking."""
    rules = f"""
        {{ booked(1..{size},1..100) }}.
        :- booked(D,_), booked(D+1,_), booked(D+2,_).
        #show.
    """
    first = random.randint(1, size - 2)
    in_a_row = [f"booked({first + day},{random.randint(1, 100)})." for day in range(3)]
    return Program([], rules, exactly(set()), contradiction=" ".join(in_a_row))


def points_to(size: int, random: Random) -> Program:
    """Andersen's analysis of random assignments."""
    counts = {"new": size // 4, "copy": size, "load": size // 6, "store": size // 6}
    statements = {
        kind: [(random.randrange(size), random.randrange(size)) for _ in range(count)]
        for kind, count in counts.items()
    }
    # Each variable's targets, as the bits of a number.
    targets, before = [0] * size, None
    for variable, target in statements["new"]:
        targets[variable] |= 1 << target
    while targets != before:
        before = targets[:]
        for left, right in statements["copy"]:
            targets[left] |= targets[right]
        for left, right in statements["load"]:
            for target in bits(targets[right]):
                targets[left] |= targets[target]
        for left, right in statements["store"]:
            for target in bits(targets[left]):
                targets[target] |= targets[right]

    facts = [fact for kind, pairs in statements.items() for fact in pair_facts(kind, pairs)]
    rules = """
        pt(Y,X) :- new(Y,X).
        pt(Y,X) :- copy(Y,Z), pt(Z,X).
        pt(Y,W) :- load(Y,X), pt(X,Z), pt(Z,W).
        pt(Z,W) :- store(Y,X), pt(Y,Z), pt(X,W).
        n(N) :- N = #count { X,Y : pt(X,Y) }.
        #show n/1.
    """
    return Program(facts, rules, exactly({f"n({sum(each.bit_count() for each in targets)})"}))


def generation(size: int, random: Random) -> Program:
    """The nodes of a tree that share their depth with another."""
    parents, depths = random_tree(size, random), [0] * size
    for node, parent in parents.items():
        depths[node] = depths[parent] + 1
    width = Counter(depths)
    rules = """
        sg(X,Y) :- up(X,P), up(Y,P), X != Y.
        sg(X,Y) :- up(X,A), sg(A,B), up(Y,B).
        peer(X) :- sg(X,_).
        #show peer/1.
    """
    peers = {f"peer({node})" for node in range(size) if width[depths[node]] > 1}
    return Program(pair_facts("up", parents.items()), rules, exactly(peers))


def reach(size: int, random: Random) -> Program:
    """The workload of the same name."""
    problem = problems.reach(size, random)
    *facts, rules = problem.base
    return Program(facts, f"{rules}\n#show {problem.shown}.\n", problem.is_right)


def triangles(size: int, random: Random) -> Program:
    """The cycles of three edges in a graph with hubs."""
    edges = [(skewed(size, random), skewed(size, random)) for _ in range(5 * size)]
    successors, predecessors = defaultdict(set), defaultdict(set)
    for source, target in edges:
        successors[source].add(target)
        predecessors[target].add(source)
    count = sum(len(successors[target] & predecessors[source]) for source, target in set(edges))
    rules = """
        t(X,Y,Z) :- e(X,Y), e(Y,Z), e(Z,X).
        n(N) :- N = #count { X,Y,Z : t(X,Y,Z) }.
        #show n/1.
    """
    return Program(pair_facts("e", edges), rules, exactly({f"n({count})"}))


def birds(size: int, random: Random) -> Program:
    """Two rules, each with one name for all its instances."""
    penguins = [bird for bird in range(size) if random.random() < 0.3]
    facts = [f"bird(b{bird})." for bird in range(size)]
    facts += [f"penguin(b{bird})." for bird in penguins]
    rules = """
        flies(X) :- [birds], bird(X), not neg flies(X).
        neg flies(X) :- [penguins], penguin(X), not flies(X).
        (birds < penguins).
        #show -flies/1.
    """
    return Program(facts, rules, exactly({f"-flies(b{bird})" for bird in penguins}))


def birds_override(size: int, random: Random) -> Program:
    return replace(birds(size, random), strategy="override")


def random_tree(nodes: int, random: Random) -> dict[int, int]:
    """The parent of each node but the root, which is 0."""
    return {node: random.randrange(node) for node in range(1, nodes)}


def upwards(parents: dict[int, int], node: int) -> Iterator[int]:
    yield node
    while node in parents:
        node = parents[node]
        yield node


def skewed(end: int, random: Random) -> int:
    """A number from 1 and below `end`, with each order of magnitude as likely as any other."""
    return int(end ** random.random())


def bits(number: int) -> Iterator[int]:
    while number:
        highest = number.bit_length() - 1
        yield highest
        number ^= 1 << highest


def pair_facts(name: str, pairs: Iterable[Pair]) -> list[str]:
    return [f"{name}({first},{second})." for first, second in pairs]
