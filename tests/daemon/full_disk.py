"""Puts on a file system that runs out of blocks, or of inodes, at each step of a put in turn.

It mounts a tmpfs, so run it in a mount namespace of its own.
"""

import itertools
import subprocess
import sys
import tempfile
import uuid
from pathlib import Path

import grpc
from served import ROOT, served

sys.path.append(str(ROOT / "proto"))
reasoner, reasoner_grpc = grpc.protos_and_services("vlp/v1/reasoner.proto")
rule_base, rule_base_grpc = grpc.protos_and_services("vlp/v1/rule_base.proto")

PAGE = 4096
OLD = ["file.vlp", "folder/a.lp", "folder/b.lp", "folder/notes.txt", "renamed.lp", "gone.vlp"]
NEW = {"file": [""], "folder": ["a.lp", "c.lp"], "renamed": ["renamed.vlp"], "fresh": ["a.lp"]}


def fill(ballast: Path, size: int) -> list[Path]:
    """Writes files of this size until there is no room, and returns them."""
    written: list[Path] = []
    while True:
        path = ballast / uuid.uuid4().hex
        try:
            path.write_bytes(b"x" * size)
        except OSError:
            path.unlink(missing_ok=True)
            return written
        written.append(path)


def contents(folder: Path) -> dict[Path, bytes | bool]:
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def check(disk: Path, size: int) -> int:
    """Returns how many puts were refused."""
    rules, ballast, refusals = disk / "rules", disk / "ballast", 0
    ballast.mkdir()
    for name in OLD:
        (rules / name).parent.mkdir(exist_ok=True)
        (rules / name).write_text("old.")

    with served(rules) as address, grpc.insecure_channel(address) as channel:
        store = rule_base_grpc.RuleBaseServiceStub(channel)
        solve = reasoner_grpc.ReasonerServiceStub(channel).Solve

        def answer(base: str) -> list[str] | None:
            call = solve.future(reasoner.SolveRequest(rule_base=base), timeout=60)
            if call.code() == grpc.StatusCode.NOT_FOUND:
                return None
            return [literal.text for literal in call.result().answer_sets[0].literals]

        spare: list[Path] = []
        for base, names in NEW.items():
            sources = [{"name": name, "content": b"new.".ljust(2 * PAGE)} for name in names]
            request = rule_base.PutRuleBaseRequest(name=base, sources=sources)
            files, before = contents(rules), answer(base)
            spare += fill(ballast, size)
            for tries in itertools.count():
                put = store.PutRuleBase.future(request, timeout=60)
                if put.code() == grpc.StatusCode.OK:
                    break
                assert put.code() == grpc.StatusCode.RESOURCE_EXHAUSTED, put.details()
                assert "no space left on device" in put.details()
                assert (contents(rules), answer(base)) == (files, before), (base, tries)
                spare.pop().unlink()
            assert tries > 0 and answer(base) == ["new"]
            refusals += tries

        # Deleting is how an operator makes room.
        fill(ballast, size)
        store.DeleteRuleBase(rule_base.DeleteRuleBaseRequest(name="gone"), timeout=60)
        assert answer("gone") is None and not (rules / "gone.vlp").exists()
        assert (rules / "folder/notes.txt").read_text() == "old."
        assert not list(rules.glob(".*"))
    return refusals


for lack, size in [("blocks", PAGE), ("inodes", 0)]:
    with tempfile.TemporaryDirectory() as folder:
        options = f"size={64 * PAGE},nr_inodes=128"
        subprocess.run(["mount", "-t", "tmpfs", "-o", options, "none", folder], check=True)
        try:
            (Path(folder) / "rules").mkdir()
            print(f"out of {lack}: {check(Path(folder), size)} puts refused, all files kept")
        finally:
            subprocess.run(["umount", folder], check=True)
