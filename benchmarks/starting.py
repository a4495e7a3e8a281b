"""What a user of the command waits for, from a new process."""

import json
import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from measuring import report, side_by_side
from systems import ten_species

COMMAND = Path(sys.executable).with_name("metapop-dash")


def run(*words: object, **variables: str) -> bytes:
    return subprocess.check_output(list(map(str, words)), env=os.environ | variables)


def on_a_new_machine(*words: str) -> bytes:
    with tempfile.TemporaryDirectory() as empty:
        return run(COMMAND, *words, METAPOP_DASH_CACHE_DIR=empty)


def starting() -> None:
    works = partial(run, COMMAND, "--help"), partial(run, sys.executable, "-c", "import numpy")
    (ours, _), (numpy, _) = side_by_side(*works, rounds=7)
    report("--help: time against importing numpy", ours / numpy, at_most=2)
    asked = "lyapunov", "figure-4.14", "--json"
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder, "ten.json")).write_text(json.dumps(ten_species().to_dict()))
        (first, early), (later, usual), (ten, _) = side_by_side(
            partial(on_a_new_machine, *asked),
            partial(run, COMMAND, *asked),
            partial(run, COMMAND, "simulate", file),
        )
    assert early == usual
    report(
        "A first lyapunov on a new machine: time against a later one",
        first / later,
        at_most=2,
        note=f"{later:.1f} s later",
    )
    report("simulate with ten species: time against that lyapunov", ten / later, at_most=2.5)
