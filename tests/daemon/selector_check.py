"""Runs the site selector against a daemon: its page, and an edit while it follows the rules."""

from __future__ import annotations

import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from served import ROOT, served

EXAMPLE = ROOT / "examples/site-selector"


def without_revisions(text: str) -> str:
    return re.sub(r"revision [0-9a-f]+", "revision", text)


def check_page(selector: list[str]) -> int:
    page = (EXAMPLE / "README.md").read_text()
    runs = re.findall(r"^\$ \./selector\.py (.*)\n((?:[^$`].*\n)*)", page, re.MULTILINE)
    assert len(runs) >= 5
    for arguments, expected in runs:
        command = [*selector, *shlex.split(arguments)]
        run = subprocess.run(command, capture_output=True, text=True, timeout=120)
        printed = run.stdout + run.stderr
        assert without_revisions(printed) == without_revisions(expected), (arguments, printed)
    return len(runs)


def check_following(selector: list[str], rules: Path) -> None:
    with subprocess.Popen([*selector, "cast", "--follow"], stdout=subprocess.PIPE) as follower:
        assert follower.stdout
        try:
            choices = (line.decode() for line in follower.stdout if not line.startswith(b" "))
            first, original = next(choices), rules.read_text()
            assert first.startswith("cinepedia "), first
            rules.write_text(original + "site(newreel, 1, 0, en). covers(newreel, cast).\n")
            assert next(choices).startswith("newreel ")
            rules.write_text(original + "site(")
            assert next(choices).startswith("edit refused: movies.vlp:")
            rules.write_text(original)
            assert next(choices) == first
        finally:
            follower.kill()


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        rules = Path(shutil.copy(EXAMPLE / "rules/movies.vlp", folder))
        with served(rules.parent) as address:
            selector = [sys.executable, str(EXAMPLE / "selector.py"), "--server", address]
            count = check_page(selector)
            check_following(selector, rules)
    print(f"{count + 1} passed, 0 failed")


if __name__ == "__main__":
    main()
