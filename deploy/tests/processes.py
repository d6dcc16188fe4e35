"""What the checks of the deployment files share."""

from __future__ import annotations

import os
import random
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import grpc

ROOT = Path(__file__).resolve().parents[2]
VLP = os.environ["VLP"]
PATIENCE = 60

sys.path.append(str(ROOT / "proto"))
reasoner, reasoner_grpc = grpc.protos_and_services("vlp/v1/reasoner.proto")
rule_base, rule_base_grpc = grpc.protos_and_services("vlp/v1/rule_base.proto")


def free_addresses(count: int) -> list[str]:
    """Below the ports of outgoing connections, so that none takes the place of a stopped server."""
    found = []
    for port in random.sample(range(15_000, 30_000), 200):
        with socket.socket() as probe:
            try:
                probe.bind(("127.0.0.1", port))
            except OSError:
                continue
        found.append(f"127.0.0.1:{port}")
        if len(found) == count:
            return found
    raise AssertionError("no free ports")


def wait(what: str, done: Callable[[], object]) -> None:
    end = time.monotonic() + PATIENCE
    while not done():
        assert time.monotonic() < end, f"waited {PATIENCE} s for {what}"
        time.sleep(0.02)


def connect(address: str) -> Any:
    """A channel that never repeats a call, and shares its connection with no other."""
    options = {"enable_retries": 0, "enable_http_proxy": 0, "use_local_subchannel_pool": 1}
    return grpc.insecure_channel(address, [(f"grpc.{key}", on) for key, on in options.items()])


def healthy(address: str) -> bool:
    """Asks as a gRPC probe does. The reply's one field is 1 for SERVING."""
    with connect(address) as channel:
        try:
            reply = channel.unary_unary("/grpc.health.v1.Health/Check")(b"", timeout=PATIENCE)
        except grpc.RpcError:
            return False
    return bool(reply == b"\x08\x01")


@contextmanager
def running(
    command: list[str], address: str, environment: dict[str, str] | None = None
) -> Iterator[subprocess.Popen[bytes]]:
    """Yields a server once it is healthy."""
    with subprocess.Popen(command, env=environment) as process:
        try:
            wait(f"{command[0]} to start", lambda: process.poll() is not None or healthy(address))
            assert process.poll() is None, f"{command} ended with {process.returncode}"
            yield process
        finally:
            # A second signal cuts the daemon's draining short.
            wait(f"{command[0]} to stop", lambda: signalled(process))


def signalled(process: subprocess.Popen[bytes]) -> bool:
    process.terminate()
    return process.poll() is not None
