"""Solves the cases of conformance suites through gRPC: conformance.py SUITE.jsonl...

Each case is solved inline, as a stream, and as a stored rule base, and must give the answer sets
that the suite expects of the command line.
"""

from __future__ import annotations

import json
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import grpc
from served import ROOT, served

sys.path.append(str(ROOT / "proto"))
reasoner, reasoner_grpc = grpc.protos_and_services("vlp/v1/reasoner.proto")
rule_base, rule_base_grpc = grpc.protos_and_services("vlp/v1/rule_base.proto")


def runs(channel: grpc.Channel, case: dict[str, Any]) -> Iterator[tuple[str, str, list[Any]]]:
    """Yields the way of asking, the strategy and the answer sets."""
    stub = reasoner_grpc.ReasonerServiceStub(channel)
    sources = [{"content": case["program"].encode()}]
    put = rule_base.PutRuleBaseRequest(name="case", sources=sources)
    rule_base_grpc.RuleBaseServiceStub(channel).PutRuleBase(put)
    for strategy in case["expect"]:
        query = {"strategies": [strategy], "max_models": 0}
        inline = stub.Solve(reasoner.SolveRequest(sources=sources, **query))
        yield "inline", strategy, inline.answer_sets
        stored = stub.Solve(reasoner.SolveRequest(rule_base="case", **query))
        yield "stored", strategy, stored.answer_sets
        *found, last = stub.StreamSolve(reasoner.StreamSolveRequest(rule_base="case", **query))
        assert last.summary.complete
        yield "streamed", strategy, [message.answer_set for message in found]


def main() -> int:
    texts = [Path(suite).read_text(encoding="utf-8") for suite in sys.argv[1:]]
    cases = [json.loads(line) for text in texts for line in text.splitlines()]
    passed = failed = 0
    with (
        tempfile.TemporaryDirectory() as folder,
        served(Path(folder)) as address,
        grpc.insecure_channel(address) as channel,
    ):
        for case in cases:
            for way, strategy, sets in runs(channel, case):
                got = sorted(sorted(literal.text for literal in each.literals) for each in sets)
                if got == sorted(map(sorted, case["expect"][strategy])):
                    passed += 1
                else:
                    failed += 1
                    print(f"FAIL {case['id']}, {way}, under {strategy}: got {str(got)[:300]}")
    print(f"{passed} passed, {failed} failed")
    return 0 if passed and not failed else 1


if __name__ == "__main__":
    sys.exit(main())
