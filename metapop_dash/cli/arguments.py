"""The commands and their flags."""

from argparse import ArgumentParser
from collections.abc import Callable
from typing import Any

from ..analysis.questions.bifurcation import MODES
from ..analysis.questions.sweep import ANALYSES
from ..version import __version__
from . import commands

_AXIS = "PATH=LO:HI:N"
_FLAGS: dict[str, dict[str, Any]] = {
    "--x": {
        "metavar": _AXIS,
        "required": True,
        "help": "N values of a parameter, both ends included",
    },
    "--y": {"metavar": _AXIS, "help": "a second parameter"},
    "--analysis": {
        "choices": list(ANALYSES),
        "help": "what to compute at each point (default: lyapunov)",
    },
    "--network": {
        "action": "store_true",
        "default": None,
        "help": "the whole network, not the synchronous orbit",
    },
    "--mode": {"choices": MODES, "help": "a fixed start (default), many starts, or continuation"},
    "--keep": {
        "type": int,
        "metavar": "N",
        "help": "generations kept at each point (default: run.steps)",
    },
    "--numbers": {
        "action": "store_true",
        "default": None,
        "help": "also L⊥ and L∥ of the orbits shown",
    },
    "--count": {"type": int, "metavar": "K", "help": "only the largest K exponents"},
    "--starts": {"type": int, "metavar": "N", "help": "how many seeded starts"},
    "--box": {
        "metavar": "LO:HI",
        "action": "append",
        "help": "range of the starts; once, or once for each component; write --box=-1:1 for a negative end",
    },
    "--horizon": {"type": int, "metavar": "T", "help": "generations in each run (default: 100)"},
    "--runs": {"type": int, "metavar": "N", "help": "independent runs (default: 1000)"},
    "--workers": {"type": int, "metavar": "N", "help": "threads (default: all cores)"},
    "--scheduler": {"metavar": "ADDRESS", "help": "run on this Dask scheduler"},
    "--engine": {
        "choices": ("numba", "numpy"),
        "help": "compiled (default), or the slow plain definition",
    },
}
_SPREAD = "--workers --scheduler"
_ANALYSES = {
    "simulate": ("the whole network through time", ""),
    "lyapunov": ("are the clusters stable? L⊥, L∥ and the period", ""),
    "bifurcation": (
        "long-run densities along a parameter",
        f"--x --network --mode --starts --box --keep --numbers {_SPREAD}",
    ),
    "sweep": (
        "an analysis over one or two parameters",
        f"--x --y --analysis --count --horizon --runs --starts --box {_SPREAD}",
    ),
    "equilibrium": ("the fixed point and its Turing stability", ""),
    "spectrum": ("Lyapunov exponents of the whole network", "--count"),
    "attractors": ("the outcomes of many starts", f"--starts --box {_SPREAD}"),
    "basins": ("the outcome over one or two starting densities", f"--x --y {_SPREAD}"),
    "convergence": ("the running estimates of L⊥ and L∥", ""),
    "departure": ("the network's distance from its clusters after a kick", ""),
    "correlations": ("measured synchrony between sites", ""),
    "extinction": ("the risk of extinction under noise", f"--horizon --runs {_SPREAD}"),
}


def parser() -> ArgumentParser:
    top = ArgumentParser(
        "metapop-dash",
        description="Populations in patches joined by migration.",
        allow_abbrev=False,
    )
    top.add_argument("--version", action="version", version=f"metapop-dash {__version__}")
    choices = top.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(
        name: str, run: Callable[..., None], summary: str, prints: bool = True
    ) -> ArgumentParser:
        own = choices.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        own.set_defaults(run=run)
        if prints:
            own.add_argument("--json", action="store_true", help="print one JSON object")
        return own

    own = command("serve", commands.serve, "start the dashboard", prints=False)
    own.add_argument("--host", help="default: 127.0.0.1")
    own.add_argument("--port", help="default: 8050")
    command("presets", commands.presets, "list the presets, or print one as TOML").add_argument(
        "name", nargs="?"
    )
    for name, (summary, flags) in _ANALYSES.items():
        own = command(name, commands.analyse, summary)
        own.add_argument("scenario", help="a TOML or JSON file, or a preset's name")
        own.add_argument(
            "--set",
            action="append",
            default=[],
            metavar="PATH=VALUE",
            help="change a value; repeatable",
        )
        own.add_argument("--out", metavar="FILE", help=".npz, .csv, .nc, .json, .png, .svg or .pdf")
        own.set_defaults(
            options=[
                own.add_argument(flag, **_FLAGS[flag]).dest for flag in (*flags.split(), "--engine")
            ]
        )
    own = command("network", commands.network, "describe a matrix, an edge list or coordinates")
    own.add_argument("file")
    own.add_argument(
        "--source",
        choices=("rows", "columns"),
        help="where a matrix has the sites that migrants leave",
    )
    own.add_argument(
        "--normalise", action="store_true", help="scale each source's shares to add to 1"
    )
    own.add_argument(
        "--distance", help="dispersal distance; a square table is then read as distances"
    )
    own.add_argument("--cutoff", help="longest link of a landscape")
    own.add_argument("--out", metavar="FILE", help="write the matrix, with sources in columns")
    own = command("figure", commands.figure, "write a published figure, or list them")
    own.add_argument("name", nargs="?")
    own.add_argument("--out", metavar="FILE", help=".png, .svg or .pdf")
    own.add_argument(
        "--resolution",
        type=int,
        default=256,
        metavar="N",
        help="points along a map's side (default: 256)",
    )
    own.add_argument("--workers", **_FLAGS["--workers"])
    command("verify", commands.verify, "the studies' printed values beside ours")
    command(
        "compile",
        commands.compile_kernels,
        "compile the kernels ahead of their first use",
        prints=False,
    )
    return top
