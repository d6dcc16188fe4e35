"""Latency and throughput of the daemon on loopback, and how soon it follows an edit."""

from __future__ import annotations

import importlib
import multiprocessing
import socket
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from random import Random

import grpc
from forms import write
from problems import Catalogue

PROTO = Path(__file__).resolve().parent.parent / "proto"
REQUESTS = 3000
EDITS = 11


@dataclass(frozen=True)
class Warm:
    """Times are in seconds, rates in requests a second."""

    median: float
    p99: float
    rate_of_one: float
    rate_of_eight: float
    edit: float


def connect(address: str, stubs: Path) -> Callable[[str], set[str]]:
    sys.path.insert(0, str(stubs))
    messages = importlib.import_module("vlp.v1.reasoner_pb2")
    services = importlib.import_module("vlp.v1.reasoner_pb2_grpc")
    channel = grpc.insecure_channel(address, options=[("grpc.enable_http_proxy", 0)])
    solve = services.ReasonerServiceStub(channel).Solve

    def ask(facts: str) -> set[str]:
        request = messages.SolveRequest(rule_base="sites", facts=facts, max_models=1)
        reply = solve(request, timeout=60, wait_for_ready=True)
        return {literal.text for literal in reply.answer_sets[0].literals}

    return ask


def client(address: str, stubs: Path, topics: list[int]) -> tuple[float, float]:
    """When it started asking, and when it was done."""
    ask = connect(address, stubs)
    ask("")
    started = time.time()
    for topic in topics:
        ask(f"asks(t{topic}).")
    return started, time.time()


@contextmanager
def daemon(vlp: Path, rules: Path) -> Iterator[str]:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        address = f"127.0.0.1:{probe.getsockname()[1]}"
    command = [str(vlp), "serve", "--rules", str(rules), "--listen", address]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        try:
            yield address
        finally:
            process.kill()


def follow_edit(catalogue: Catalogue, path: Path, ask: Callable[[str], set[str]]) -> float:
    """Makes the worst source of the first topic its best, by changing one fact."""
    worst = min(catalogue.covering[0], key=catalogue.quality.__getitem__)
    catalogue.quality[worst] = max(catalogue.quality) + 1
    draft, expected = path.with_name(".draft"), catalogue.answer(0)
    draft.write_text(write(catalogue.problem(), "vlp"))
    started = time.perf_counter()
    draft.rename(path)
    while ask("") != expected:
        if time.perf_counter() - started > 60:
            sys.exit("the daemon did not follow the edit")
        time.sleep(0.002)
    return time.perf_counter() - started


def measure(vlp: Path, folder: Path, size: int, seed: int) -> Warm:
    random, rules = Random(seed), folder / f"rules-{size}"
    catalogue = Catalogue.make(size, random)
    rules.mkdir()
    (rules / "sites.vlp").write_text(write(catalogue.problem(), "vlp"))
    protoc = [sys.executable, "-m", "grpc_tools.protoc", f"-I{PROTO}", f"--python_out={folder}"]
    subprocess.run([*protoc, f"--grpc_python_out={folder}", *PROTO.rglob("*.proto")], check=True)
    topics = [random.randrange(1, size) for _ in range(min(size, REQUESTS))]
    with daemon(vlp, rules) as address:
        ask, times = connect(address, folder), []
        ask("")
        for topic in topics:
            started = time.perf_counter()
            answer = ask(f"asks(t{topic}).")
            times.append(time.perf_counter() - started)
            if answer != catalogue.answer(0, topic):
                sys.exit(f"the daemon's answer for t{topic} is wrong")
        with multiprocessing.get_context("spawn").Pool(8) as pool:
            starts, ends = zip(*pool.starmap(client, [(address, folder, topics)] * 8), strict=True)
        edits = [follow_edit(catalogue, rules / "sites.vlp", ask) for _ in range(EDITS)]
    return Warm(
        median=statistics.median(times),
        p99=statistics.quantiles(times, n=100)[98],
        rate_of_one=len(topics) / sum(times),
        rate_of_eight=8 * len(topics) / (max(ends) - min(starts)),
        edit=statistics.median(edits),
    )
