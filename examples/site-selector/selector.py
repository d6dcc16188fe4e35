#!/usr/bin/env python3
"""Asks a vlp daemon which source should answer a question about a film, and why."""

from __future__ import annotations

import argparse
import signal
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import grpc

# grpcio generates the messages and stubs from the proto files, which it looks for on sys.path.
sys.path.append(str(Path(__file__).resolve().parents[2] / "proto"))
program = grpc.protos("vlp/v1/program.proto")
explanation = grpc.protos("vlp/v1/explanation.proto")
reasoner, reasoner_grpc = grpc.protos_and_services("vlp/v1/reasoner.proto")
rule_base, rule_base_grpc = grpc.protos_and_services("vlp/v1/rule_base.proto")

TIMEOUT = 10


def atom(name: str, *arguments: Any) -> Any:
    return program.Term(function=program.Function(name=name, arguments=arguments))


def facts(args: argparse.Namespace) -> list[Any]:
    """The question as terms, so that nothing the user typed is spliced into a program."""
    values = {
        "asks": [args.topic],
        "genre": [args.genre] if args.genre else [],
        "speaks": args.speaks,
        "likes": args.likes,
        "avoids": args.avoids,
    }
    return [atom(name, atom(value)) for name, given in values.items() for value in given]


def select(stub: Any, args: argparse.Namespace) -> bool:
    """Prints the choice and its reasons. False if no source fits."""
    question = {"rule_base": args.base, "fact_terms": facts(args)}
    while True:
        reply = stub.Solve(reasoner.SolveRequest(**question, max_models=1), timeout=TIMEOUT)
        chosen = [literal for found in reply.answer_sets for literal in found.literals]
        if not chosen:
            print(f"no source fits (revision {reply.revision[:8]})", flush=True)
            return False
        request = reasoner.ExplainRequest(**question, why=chosen[0].text)
        why = stub.Explain(request, timeout=TIMEOUT)
        # An edit between the two calls would pair a choice with the reasons for another.
        if why.revision == reply.revision:
            break
    print(f"{chosen[0].term.function.arguments[0].function.name} (revision {reply.revision[:8]})")
    lines = why.text.splitlines() if args.tree else reasons(why.explanation)
    print("".join(f"  {line}\n" for line in lines), end="", flush=True)
    return True


def reasons(found: Any) -> Iterator[str]:
    """The rule that picked the source, and the preferences that it won by."""
    yield f"picked by {rule(found, found.nodes[found.roots[0]])}"
    for node in found.nodes:
        if node.kind == explanation.NODE_KIND_PREFERENCE and (given := rule(found, node)):
            yield f"{node.text}, by {given}"


def rule(found: Any, node: Any) -> str:
    """The rule that derives a node; empty for a preference that follows from others."""
    for link in node.links:
        if link.role == explanation.ROLE_RULE:
            applied = found.nodes[link.target]
            return f"{applied.subject or 'a rule'} at {applied.file}:{applied.line}"
    return ""


def follow(channel: grpc.Channel, args: argparse.Namespace) -> None:
    """Chooses again after each edit of the rules, on the same connection."""
    stub = reasoner_grpc.ReasonerServiceStub(channel)
    request = rule_base.WatchRuleBasesRequest(names=[args.base])
    for update in rule_base_grpc.RuleBaseServiceStub(channel).WatchRuleBases(request):
        if update.deleted:
            print(f"{args.base} was removed", flush=True)
        elif update.rule_base.HasField("failure"):
            error = update.rule_base.failure.diagnostics[0]
            place = f"{error.position.file}:{error.position.line}"
            print(f"edit refused: {place}: {error.message}", flush=True)
        else:
            select(stub, args)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "topic", help="cast, plot, reviews, awards, trailers, showtimes or box_office"
    )
    parser.add_argument("--genre", help="the film's genre, such as horror or animation")
    for flag, metavar, text in [
        ("--speaks", "LANGUAGE", "en (the default), de, fr or es"),
        ("--likes", "SOURCE", "a source to prefer"),
        ("--avoids", "SOURCE", "a source never to use"),
    ]:
        parser.add_argument(flag, action="append", default=[], metavar=metavar, help=text)
    parser.add_argument("--tree", action="store_true", help="print the whole explanation")
    parser.add_argument("--follow", action="store_true", help="choose again after each edit")
    parser.add_argument("--server", default="127.0.0.1:50051", metavar="ADDR")
    parser.add_argument("--base", default="movies", metavar="NAME")
    args = parser.parse_args()
    signal.signal(signal.SIGINT, signal.SIG_DFL)

    with grpc.insecure_channel(args.server) as channel:
        try:
            if args.follow:
                follow(channel, args)
                return 0
            return 0 if select(reasoner_grpc.ReasonerServiceStub(channel), args) else 1
        except grpc.RpcError as error:
            print(f"error: {error.code().name}: {error.details()}", file=sys.stderr)
            return 2


if __name__ == "__main__":
    sys.exit(main())
