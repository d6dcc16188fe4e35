"""Solves the translations, above all the numeric ones, with clingo: numeric_formats.py VLP"""

import json
import subprocess
import sys
from pathlib import Path

LEGAL = (Path(__file__).parents[2] / "examples/legal.vlp").read_text()
MIXED = """
d(1..3). 1 { p(X) : d(X) } 2 :- [pick], not stop. stop :- [halt], not p(1), not go. go ; wait.
(halt < pick). big :- #sum { X : p(X); -1 : wait } > 2. said("a \\"b\\" c").
#show p/1. #show big/0. #show said/1. #show (X,x) : d(X), wait.
"""
PROGRAMS = [LEGAL, MIXED, MIXED + ":~ p(X). [-X@1] :~ go. [1@2] :~ d(X). [1@1,X]", "a. -a.", ""]
LEAST, MOST = -(2**31), 2**31 - 1
PROGRAMS += [
    f"{{ a }}. :~ a. [{LEAST}]",
    f"{{ a; b }}. c. :~ c. [{LEAST}] :~ a. [{LEAST},x] :~ a, not b. [{MOST}]",
    f"{{ a; b }}. :~ a. [{MOST},1] :~ a. [{MOST},2] :~ not a. [{MOST},3] :~ not b. [{LEAST + 1}]",
    f"{{ a; b }}. :- a, b. :~ a. [-1@{LEAST}] :~ b. [-1@{MOST}]",
    f"{{ a; b }}. #maximize {{ {MOST},1 : a; {MOST},2 : a; {LEAST + 1} : b }}.",
    f"{{ a }}. b :- #sum {{ {MOST} : a }} >= {MOST}. c :- #sum {{ {LEAST + 1} : a }} > {LEAST}.",
    "{ p(1..8); c }. x :- #sum { 268000000,X : p(X); 1,a : c; 1,b : not c } > 536000000.",
]
MODES = {"aspif": "clasp", "smodels": "clasp", "clingo": "clingo"}


def output(command, text):
    return subprocess.run(command, input=text, capture_output=True, text=True, timeout=60).stdout


for program in PROGRAMS:
    for strategy in ("dst", "be"):
        vlp = [sys.argv[1], "solve", "-s", strategy, "-n", "0", "--format", "json", "-"]
        sets = json.loads(output(vlp, program))["answer_sets"]
        expected = {frozenset(answer["literals"]) for answer in sets}
        for emit, mode in MODES.items():
            text = output([sys.argv[1], "compile", "-s", strategy, "--emit", emit, "-"], program)
            clasp = [
                sys.executable,
                "-m",
                "clingo",
                f"--mode={mode}",
                "--opt-mode=optN",
                "--outf=2",
            ]
            result = json.loads(output([*clasp, "-n", "0"], text))
            models = result["Call"][0].get("Witnesses", [])
            best = [model for model in models if model.get("Costs") == models[-1].get("Costs")]
            found = {frozenset(model["Value"]) for model in best}
            assert found == expected, (emit, strategy, program, found, expected)
print(f"{2 * len(MODES) * len(PROGRAMS)} passed, 0 failed")
