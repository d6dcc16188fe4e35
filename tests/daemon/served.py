"""Runs a daemon for the checks that are written in Python."""

from __future__ import annotations

import json
import os
import subprocess
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
VLP = os.environ["VLP"]


@contextmanager
def served(rules: Path) -> Iterator[str]:
    """Yields the daemon's address."""
    command = [VLP, "serve", f"--rules={rules}", "--listen=127.0.0.1:0", "--log-format=json"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as daemon:
        assert daemon.stderr
        try:
            entries = map(json.loads, daemon.stderr)
            address = next(entry for entry in entries if entry["message"] == "listening")["address"]
            threading.Thread(target=daemon.stderr.read, daemon=True).start()
            yield address
        finally:
            daemon.terminate()
            daemon.wait()
