"""Three replicas behind nginx lose no request while one is killed and another is restarted."""

from __future__ import annotations

import argparse
import itertools
import json
import re
import shutil
import signal
import subprocess
import tempfile
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import grpc
from processes import (
    PATIENCE,
    ROOT,
    VLP,
    connect,
    free_addresses,
    reasoner,
    reasoner_grpc,
    rule_base,
    rule_base_grpc,
    running,
    wait,
)

CLIENTS = 8
MOST_REQUESTS = 2_000_000
SOLVE = "/vlp.v1.ReasonerService/Solve"


def configure(folder: Path, front: str, replicas: list[str]) -> list[str]:
    """Puts the shipped file, with other ports and paths, in a bare nginx.conf."""
    site = (ROOT / "deploy/nginx/vlp.conf").read_text()
    shipped = [f"127.0.0.1:{port}" for port in (50051, 50061, 50062, 50063)] + ["/var/log/nginx"]
    for old, new in zip(shipped, [front, *replicas, str(folder)], strict=True):
        assert old in site, old
        site = site.replace(old, new)
    kinds = ["client_body", "fastcgi", "proxy", "scgi", "uwsgi"]
    paths = "".join(f"{kind}_temp_path {folder}/{kind};\n" for kind in kinds)
    (folder / "nginx.conf").write_text(
        f"daemon off; worker_processes 2; pid {folder}/nginx.pid; error_log {folder}/error.log;\n"
        f"events {{}}\nhttp {{\naccess_log off;\n{paths}{site}}}\n"
    )
    return ["nginx", "-c", str(folder / "nginx.conf")]


def revision_at(address: str) -> str:
    with connect(address) as channel:
        watch = rule_base_grpc.RuleBaseServiceStub(channel).WatchRuleBases
        request = rule_base.WatchRuleBasesRequest(names=["legal"])
        return str(next(watch(request, timeout=PATIENCE)).rule_base.revision)


def check_passage(channel: Any) -> None:
    """Long errors, streams and reflection each depend on a setting of their own."""
    stub = reasoner_grpc.ReasonerServiceStub(channel)
    faulty = reasoner.SolveRequest(rule_base="legal", facts=f"{'é' * 90}(1.5).\n" * 200)
    refusal = stub.Solve.future(faulty, timeout=PATIENCE)
    assert refusal.code() == grpc.StatusCode.INVALID_ARGUMENT, refusal.details()

    request = reasoner.StreamSolveRequest(sources=[{"content": b"{p(1..10)}."}], max_models=0)
    events = [event.WhichOneof("event") for event in stub.StreamSolve(request, timeout=PATIENCE)]
    assert events == ["answer_set"] * 1024 + ["summary"]

    answered = threading.Event()

    def list_services() -> Iterator[bytes]:
        yield b"\x3a\x00"
        answered.wait(PATIENCE)

    reflect = channel.stream_stream("/grpc.reflection.v1.ServerReflection/ServerReflectionInfo")
    try:
        assert b"vlp.v1.ReasonerService" in next(reflect(list_services(), timeout=PATIENCE / 2))
    finally:
        answered.set()


class Load:
    """Clients that check every answer, and what nginx has logged about their requests."""

    def __init__(self, channel: Any, revision: str, log: Path) -> None:
        self.stub = reasoner_grpc.ReasonerServiceStub(channel)
        self.revision, self.log = revision, log
        self.numbers = itertools.count()
        self.stopped = threading.Event()
        self.read = 0
        # For each request, the replicas that were tried.
        self.routes: list[list[str]] = []

    def client(self) -> None:
        try:
            while not self.stopped.is_set() and (number := next(self.numbers)) < MOST_REQUESTS:
                # Some requests are larger than nginx's default buffer and HTTP/2's first window.
                padding = "%" + "x" * 200_000 if number % 4 == 0 else ""
                # Some replies take many frames, and more than nginx's buffer.
                law = f'state_law("{"y" * 60_000 * (number % 5 == 0)}{number}")'
                facts = f"{law}. {padding}"
                request = reasoner.SolveRequest(rule_base="legal", facts=facts, omit_terms=True)
                reply = self.stub.Solve(request, timeout=PATIENCE)
                (found,) = reply.answer_sets
                literals = {literal.text for literal in found.literals}
                assert {"-perfected", law} <= literals
                assert reply.revision == self.revision
        finally:
            self.stopped.set()

    def logged(self) -> list[list[str]]:
        with self.log.open("rb") as log:
            log.seek(self.read)
            text = log.read()
        whole = text[: text.rfind(b"\n") + 1]
        self.read += len(whole)
        entries = map(json.loads, whole.splitlines())
        self.routes += [
            re.split(", | : ", it["replicas"]) for it in entries if it["method"] == SOLVE
        ]
        return self.routes

    def reaches(self, *replicas: str) -> None:
        """Waits until each of them has given 100 more answers."""
        start = len(self.logged())

        def done() -> bool:
            assert not self.stopped.is_set(), "the load has ended"
            last = [route[-1] for route in self.logged()[start:]]
            return all(last.count(replica) >= 100 for replica in replicas)

        wait(f"answers from {replicas}", done)

    @contextmanager
    def applied(self) -> Iterator[None]:
        with ThreadPoolExecutor(CLIENTS) as pool:
            clients = [pool.submit(self.client) for _ in range(CLIENTS)]
            try:
                yield
            finally:
                self.stopped.set()
                for client in clients:
                    client.result()


def main(stack: ExitStack, rounds: int) -> None:
    folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
    # Under root, nginx's workers run as another user.
    folder.chmod(0o755)
    front, *replicas = free_addresses(4)

    @stack.push
    def show_errors(failure: object, *_: object) -> None:
        if failure and (log := folder / "error.log").exists():
            print(*log.read_text().splitlines()[-30:], sep="\n")

    def start(address: str) -> subprocess.Popen[bytes]:
        rules = Path(tempfile.mkdtemp(dir=folder))
        shutil.copy(ROOT / "examples/legal.vlp", rules)
        flags = [f"--rules={rules}", f"--listen={address}", "--read-only", "--log-level=error"]
        return stack.enter_context(running([VLP, "serve", *flags], address))

    processes = {address: start(address) for address in replicas}
    stack.enter_context(running(configure(folder, front, replicas), front))
    revisions = {revision_at(address) for address in [front, *replicas]}
    assert len(revisions) == 1, revisions
    with connect(front) as channel:
        check_passage(channel)

    load = Load(stack.enter_context(connect(front)), revisions.pop(), folder / "vlp.log")
    with load.applied():
        for _ in range(rounds):
            killed, restarted, spared = replicas = replicas[1:] + replicas[:1]
            load.reaches(*replicas)
            processes[killed].kill()
            processes[restarted].terminate()
            assert processes[killed].wait(PATIENCE) == -signal.SIGKILL
            assert processes[restarted].wait(PATIENCE) == 0
            load.reaches(spared)
            processes.update({address: start(address) for address in (restarted, killed)})
        load.reaches(*replicas)

    rescued = [route for route in load.logged() if route[0] != route[-1]]
    assert {replica for route in rescued for replica in route[:-1]} == set(replicas)
    print(
        f"{next(load.numbers)} requests, none lost in {rounds} kills and as many restarts; "
        f"nginx passed {len(rescued)} to another replica"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=9, help="kills, at least 3")
    with ExitStack() as resources:
        main(resources, parser.parse_args().rounds)
