#!/usr/bin/env python3
"""Runs a daemon on loopback through many requests, cancellations and reloads.

Every request brings constants that the daemon has never seen, and every answer is compared with
the one that its revision must give. Resident memory must be flat after warm-up. Needs Linux.
"""

from __future__ import annotations

import argparse
import itertools
import json
import os
import re
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from dataclasses import dataclass
from http.client import HTTPConnection
from pathlib import Path
from typing import Any

import grpc

ROOT = Path(__file__).resolve().parents[2]
sys.path.append(str(ROOT / "proto"))
program = grpc.protos("vlp/v1/program.proto")
explanation = grpc.protos("vlp/v1/explanation.proto")
reasoner, reasoner_grpc = grpc.protos_and_services("vlp/v1/reasoner.proto")
rule_base, rule_base_grpc = grpc.protos_and_services("vlp/v1/rule_base.proto")

BASE = "policy"
PATIENCE = 60
CANCEL_EVERY = 100
SAMPLES = 200
MIB = 1 << 20


class Failure(Exception):
    pass


def expect(condition: bool, complaint: str) -> None:
    if not condition:
        raise Failure(complaint)


def rules(edition: int) -> bytes:
    """Each edition has names of its own, and turns the preference round."""
    lower, higher = f"grant{edition}(U)", f"deny{edition}(U)"
    if edition % 2:
        lower, higher = higher, lower
    return f"""
        #defined user/1. #defined flagged/1. #defined torn/1.
        #defined pigeon/1. #defined hole/1. #defined spin/1.
        stamp(U, edition{edition}) :- user(U).
        allow(U) :- [grant{edition}(U)], user(U), not -allow(U).
        -allow(U) :- [deny{edition}(U)], flagged(U), not allow(U).
        ({lower} < {higher}) :- flagged(U).
        left(U) :- torn(U), not right(U).
        right(U) :- torn(U), not left(U).
        1 {{ in(P, H) : hole(H) }} 1 :- pigeon(P).
        :- in(P, H), in(Q, H), P < Q.
        step(1..200).
        never(U) :- spin(U), step(A), step(B), step(C), step(D), (A*A + B*B + C*C + D*D) / 4 = -1.
        #show stamp/2. #show allow/1. #show -allow/1. #show left/1. #show right/1.
    """.encode()


@dataclass(frozen=True)
class Question:
    user: str
    flagged: bool
    torn: bool

    def facts(self) -> str:
        given = {"user": True, "flagged": self.flagged, "torn": self.torn}
        return " ".join(f"{name}({self.user})." for name, holds in given.items() if holds)

    def allowed(self, edition: int) -> bool:
        return not self.flagged or edition % 2 == 1

    def answer_sets(self, edition: int) -> list[list[str]]:
        sign = "" if self.allowed(edition) else "-"
        common = [f"stamp({self.user},edition{edition})", f"{sign}allow({self.user})"]
        sides = [[f"left({self.user})"], [f"right({self.user})"]] if self.torn else [[]]
        return sorted(sorted(common + side) for side in sides)


def question(number: int) -> Question:
    users = [f"u{number}", f'"user {number}"', f"team{number}(u{number},{number})"]
    return Question(users[number % 3], flagged=number % 2 == 0, torn=number % 7 == 0)


def texts(answer_sets: Any) -> list[list[str]]:
    return sorted(sorted(literal.text for literal in found.literals) for found in answer_sets)


@dataclass(frozen=True)
class Daemon:
    pid: int
    address: str
    metrics: str
    rules: Path

    def resident(self) -> float:
        pages = int(Path(f"/proc/{self.pid}/statm").read_text().split()[1])
        return pages * os.sysconf("SC_PAGE_SIZE") / MIB

    def admitted(self) -> int:
        with closing(HTTPConnection(self.metrics, timeout=PATIENCE)) as connection:
            connection.request("GET", "/metrics")
            page = connection.getresponse().read().decode()
        return int(re.findall(r"^vlp_requests_admitted (\d+)", page, re.MULTILINE)[0])


@contextmanager
def served(binary: str, folder: Path) -> Iterator[Daemon]:
    command = [binary, "serve", f"--rules={folder}", "--log-format=json"]
    command += ["--listen=127.0.0.1:0", "--metrics-listen=127.0.0.1:0"]
    # Without a time limit, only its cancellation can end a hopeless request.
    command += ["--max-request-time=0"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        assert process.stderr
        try:
            addresses: dict[bool, str] = {}
            for entry in map(json.loads, process.stderr):
                if "address" in entry:
                    addresses[entry["message"] == "listening"] = entry["address"]
                if len(addresses) == 2:
                    break
            expect(len(addresses) == 2, "the daemon did not start")
            threading.Thread(target=process.stderr.read, daemon=True).start()
            yield Daemon(process.pid, addresses[True], addresses[False], folder)
        finally:
            process.kill()


class Soak:
    def __init__(self, daemon: Daemon, channel: grpc.Channel, args: argparse.Namespace) -> None:
        self.daemon, self.args = daemon, args
        self.reasoner = reasoner_grpc.ReasonerServiceStub(channel)
        self.bases = rule_base_grpc.RuleBaseServiceStub(channel)
        self.deadline = time.monotonic() + args.time_limit
        self.stopped = threading.Event()
        self.numbers = itertools.count()
        self.editions: dict[str, int] = {}
        self.serving = 0
        self.lock = threading.Lock()
        self.counts: Counter[str] = Counter()
        self.answering: set[int] = set()
        self.memory: list[float] = []

    def count(self, what: str) -> None:
        with self.lock:
            self.counts[what] += 1

    def wait(self, what: str, done: Callable[[], bool]) -> None:
        end = time.monotonic() + PATIENCE
        while not done():
            expect(time.monotonic() < end, f"waited {PATIENCE} s for {what}")
            time.sleep(0.005)

    def reload(self, edition: int) -> None:
        """Installs an edition: by a put, by a rename, or by writing over the file."""
        content = rules(edition)
        put = {"name": BASE, "sources": [program.Source(content=content)]}
        trial = rule_base.PutRuleBaseRequest(**put, validate_only=True)
        revision = self.bases.PutRuleBase(trial, timeout=PATIENCE).rule_base.revision
        self.editions[revision] = edition
        file = self.daemon.rules / f"{BASE}.vlp"
        if edition % 3 == 0:
            self.bases.PutRuleBase(rule_base.PutRuleBaseRequest(**put), timeout=PATIENCE)
        elif edition % 3 == 1:
            draft = self.daemon.rules / ".draft"
            draft.write_bytes(content)
            draft.rename(file)
        else:
            file.write_bytes(content)
        get = rule_base.GetRuleBaseRequest(name=BASE, omit_sources=True)
        self.wait(
            f"edition {edition}",
            lambda: self.bases.GetRuleBase(get, timeout=PATIENCE).rule_base.revision == revision,
        )
        self.serving = edition

    def edition_of(self, revision: str, oldest: int) -> int:
        expect(revision in self.editions, f"revision {revision} was never written")
        edition = self.editions[revision]
        expect(edition >= oldest, f"edition {edition} answered after edition {oldest} was serving")
        self.answering.add(edition)
        return edition

    def ask(self, number: int) -> None:
        asked, oldest = question(number), self.serving
        fields = {"rule_base": BASE, "facts": asked.facts()}
        found: object
        if number % 53 == 0:
            request = reasoner.ExplainRequest(**fields, why=f"allow({asked.user})")
            reply = self.reasoner.Explain(request, timeout=PATIENCE)
            found = reply.explanation.finding
            allowed = asked.allowed(self.edition_of(reply.revision, oldest))
            wanted = explanation.FINDING_HOLDS if allowed else explanation.FINDING_DOES_NOT_HOLD
        elif number % 59 == 0:
            # A program of its own, which the daemon must forget too.
            edition = self.args.reloads + number + 1
            sources = [program.Source(name="inline.vlp", content=rules(edition))]
            request = reasoner.SolveRequest(sources=sources, facts=asked.facts())
            found = texts(self.reasoner.Solve(request, timeout=PATIENCE).answer_sets)
            wanted = asked.answer_sets(edition)
        else:
            reply = self.reasoner.Solve(reasoner.SolveRequest(**fields), timeout=PATIENCE)
            found = texts(reply.answer_sets)
            wanted = asked.answer_sets(self.edition_of(reply.revision, oldest))
        expect(found == wanted, f"`{asked.facts()}` gave {found}, not {wanted}")
        self.count("answers")

    def cancel(self, number: int) -> None:
        """Abandons a request that would never end: in its stream, its search or its grounding."""
        if number % 3 == 0:
            facts = " ".join(f"torn(t{number}_{i})." for i in range(40))
            request = reasoner.StreamSolveRequest(rule_base=BASE, facts=facts, max_models=0)
            call = self.reasoner.StreamSolve(request, timeout=PATIENCE)
            expect(len(next(call).answer_set.literals) == 40, "a stream gave a wrong answer set")
        else:
            facts = f"spin(s{number})."
            if number % 3 == 1:
                facts = " ".join(f"pigeon(p{number}_{i}). hole(h{number}_{i})." for i in range(16))
                facts += f" pigeon(extra{number})."
            request = reasoner.SolveRequest(rule_base=BASE, facts=facts)
            call = self.reasoner.Solve.future(request, timeout=PATIENCE)
            time.sleep(number % 11 / 1000)
        if not call.cancel():
            raise Failure(f"`{facts}` ended by itself, with {call.code()}: {call.details()}")
        self.count("cancellations")

    def client(self) -> None:
        while not self.stopped.is_set() and (number := next(self.numbers)) < self.args.requests:
            expect(time.monotonic() < self.deadline, f"not done in {self.args.time_limit} s")
            # Requests wait for the edits, so that a slow disk cannot push reloads to the end.
            due = number * self.args.reloads // self.args.requests - 2
            while self.serving < due and not self.stopped.wait(0.002):
                pass
            self.ask(number)
            if number % CANCEL_EVERY == 0:
                self.cancel(number // CANCEL_EVERY)
            if number % (self.args.requests // SAMPLES) == 0:
                self.memory.append(self.daemon.resident())

    def editor(self) -> None:
        for edition in range(1, self.args.reloads + 1):
            due = (edition - 1) * self.args.requests // self.args.reloads
            while self.counts["answers"] < due and not self.stopped.wait(0.005):
                pass
            if self.stopped.is_set():
                return
            self.reload(edition)
            self.count("reloads")

    def guarded(self, work: Callable[[], None]) -> None:
        try:
            work()
        except BaseException:
            self.stopped.set()
            raise

    def run(self) -> None:
        self.reload(0)
        works = [self.editor] + [self.client] * self.args.clients
        with ThreadPoolExecutor(len(works)) as pool:
            try:
                for task in [pool.submit(self.guarded, work) for work in works]:
                    task.result()
            finally:
                self.stopped.set()
        self.wait("the cancelled requests to end", lambda: self.daemon.admitted() == 0)


def judge_memory(samples: list[float], tolerance: float) -> None:
    """The first quarter is warm-up. Medians ignore what a request holds for a moment."""
    size = len(samples) // 4
    medians = [statistics.median(samples[i * size : (i + 1) * size]) for i in range(4)]
    print("resident MiB, median of each quarter:", *(f"{median:.1f}" for median in medians))
    growth = medians[3] - medians[1]
    print(f"highest sample: {max(samples):.1f} MiB; growth after warm-up: {growth:+.1f} MiB")
    expect(growth <= tolerance, f"memory grew by more than {tolerance} MiB")


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter
    )
    binary = os.environ.get("VLP", str(ROOT / "target/release/vlp"))
    parser.add_argument("--binary", default=binary, help="the vlp to run; also $VLP")
    for flag, default, text in [
        ("--requests", 200_000, f"answered ones; one more in {CANCEL_EVERY} is cancelled"),
        ("--reloads", 2_000, "edits of the rule base, spread over the run"),
        ("--clients", 4, "requests in flight"),
        ("--time-limit", 1_800, "seconds after which the run fails"),
        ("--tolerance", 4, "MiB by which the last quarter's median may exceed the second's"),
    ]:
        parser.add_argument(flag, type=int, default=default, metavar="N", help=text)
    args = parser.parse_args()
    if args.requests < SAMPLES or args.clients < 1 or not 0 <= args.reloads <= args.requests:
        parser.error(f"needs a client, {SAMPLES} requests, and no more reloads than requests")

    start = time.monotonic()
    try:
        with (
            tempfile.TemporaryDirectory() as folder,
            served(args.binary, Path(folder)) as daemon,
            grpc.insecure_channel(daemon.address, [("grpc.enable_http_proxy", 0)]) as channel,
        ):
            soak = Soak(daemon, channel, args)
            soak.run()
        counts = soak.counts
        print(
            f"{counts['answers']} right answers from {len(soak.answering)} revisions,",
            f"{counts['cancellations']} cancellations and {counts['reloads']} reloads",
            f"in {time.monotonic() - start:.0f} s",
        )
        judge_memory(soak.memory, args.tolerance)
    except (Failure, grpc.RpcError) as error:
        print(f"soak run failed: {error}", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
