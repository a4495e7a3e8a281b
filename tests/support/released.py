"""What a release offers to programs. `python tests/support/released.py N` freezes what N added."""

import contextlib
import dataclasses
import inspect
import io
import json
import sys

from folders import FROZEN

import metapop_dash as mp
from metapop_dash.cli import main
from metapop_dash.cli.arguments import parser

X = "--x f.migration.mu=0.7:0.9:3"
SHORT = "--set run.transient=0 --set run.steps=12"
LANDSCAPE = "frozen/scenario-1-landscape.toml"
# Wording, the spacing of points on a curve, and the order of links that are equal but for rounding.
FREE_TO_CHANGE = {
    "version",
    "computed_with",
    "notices",
    "branches",
    "out_of_step",
    "parting",
    "links",
}
# Cycles and short runs only: long chaotic orbits differ between kinds of processor.
COMMANDS = [
    f"simulate two-scale {SHORT}",
    f"simulate extinction {SHORT} --set run.seed=3",
    f"simulate age-structure {SHORT} --engine numpy",
    f"simulate turing {SHORT} --set network.kind=lattice --set network.rows=5 --set network.columns=10",
    "lyapunov figure-4.14",
    "lyapunov figure-4.15 --engine numpy",
    "lyapunov figure-4.19",
    "lyapunov figure-4.21",
    "lyapunov turing",
    "lyapunov two-scale --set migration.mu=0.7",
    "lyapunov one-site --set f.start=0",
    f"lyapunov figure-4.16 {SHORT}",
    "bifurcation one-site --x local.r=1.5:2.6:3 --keep 4 --numbers",
    "bifurcation one-site --x local.r=1.5:2.6:3 --keep 2 --mode many --starts 2 --box 0.2:0.9",
    "bifurcation turing --x local.r=0.5:0.9:2 --keep 2 --mode both --network",
    f"sweep figure-4.14 {X} --y g.migration.mu=0.2:0.21:2",
    "sweep figure-4.17 --x f.size=10:14:3 --y g.size=28:30:2",
    "sweep figure-4.21 --x f.size=9:11:3",
    "sweep figure-4.14 --set network.kind=weighted --set network.a=1 --set local.r=2.3 --x network.a=0.5:2:3",
    f"sweep two-scale {X} --analysis equilibrium",
    "sweep turing --set f.size=6 --x local.r=0.5:0.9:2 --analysis spectrum --count 2",
    f"sweep extinction {X} --analysis extinction --horizon 8 --runs 200",
    "sweep figure-4.15 --x local.r=2.2:2.3:2 --analysis attractors --starts 3",
    "equilibrium age-structure",
    "equilibrium turing --set f.size=6",
    "equilibrium figure-4.22",
    "spectrum figure-4.14 --count 3",
    "attractors figure-4.15 --set local.r=2.3 --starts 40",
    "basins figure-4.15 --set local.r=2.3 --x f.start=0.1:2:3 --y g.start=0.1:2:3",
    "convergence figure-4.14 --set run.steps=40",
    "departure figure-4.19 --set f.size=3 --set g.size=1 --set local.r=1.5",
    f"correlations two-scale {SHORT}",
    "extinction extinction --horizon 8 --runs 600",
    f"simulate {LANDSCAPE} {SHORT}",
    f"spectrum {LANDSCAPE} --count 2",
    f"extinction {LANDSCAPE} --horizon 8 --runs 100 --below 100",
    f"summary {LANDSCAPE} {SHORT} --runs 3",
    f"persistence {LANDSCAPE}",
    "persistence landscape",
    "persistence host-parasitoid --invader P --set local.r=1.5",
    "sweep two-sinks --x migration.mu=0.2:0.8:3 --analysis persistence",
    f"sweep moran {SHORT} --x noise.shared=0:0.1:2 --analysis summary",
    "observed frozen/counts.csv --log",
    "equilibrium source-sink --network",
    "attractors two-patches --network --starts 20 --set local.r=2.2",
    "robustness figure-4.14",
    "sweep figure-4.14 --x f.migration.mu=0.8:0.9:2 --analysis robustness --quick",
    "continuation one-site --x local.r=1.5:2.6 --longest 4",
    *(
        f"spectrum turing --set f.size=8 --set local.r=0.5 --set network.kind={graph}"
        for graph in ("random --set network.links=3", "scale_free --set network.links=2")
    ),
    "continuation two-patches --x local.r=2.8:3.4 --longest 2 --out-of-step --periods 1,2",
]


def arguments_of(function):
    return [
        [
            each.name,
            each.kind.name,
            "required" if each.default is each.empty else repr(each.default),
        ]
        for each in inspect.signature(function).parameters.values()
    ]


def signatures():
    found = {
        name: arguments_of(getattr(mp, name))
        for name in mp.__all__
        if inspect.isfunction(getattr(mp, name))
    }
    for name in ("from_dict", "to_dict", "with_values", "value"):
        found[f"Scenario.{name}"] = arguments_of(getattr(mp.Scenario, name))
    return found


def attributes():
    scenario = mp.load("extinction").with_values({"local.r": 1.5})
    results = [
        mp.lyapunov(scenario),
        mp.equilibrium(scenario),
        mp.spectrum(scenario),
        mp.attractors(scenario, 2),
        mp.extinction(scenario, 2, 2),
        mp.persistence(scenario),
        mp.summary(scenario, 2),
        mp.robustness(scenario),
        mp.continuation(scenario, ("local.r", (1.4, 1.6))),
        mp.observed(FROZEN / "counts.csv"),
    ]
    found = {type(each).__name__: [f.name for f in dataclasses.fields(each)] for each in results}
    return found | {"Scenario": [*mp.Scenario.model_fields, "sites", "sizes", "components"]}


def flags():
    (commands,) = parser()._subparsers._group_actions
    return {
        name: {
            (action.option_strings or [action.dest])[-1]: {
                "kind": type(action).__name__,
                "required": action.required,
                "choices": list(action.choices or []),
            }
            for action in command._actions
        }
        for name, command in commands.choices.items()
    }


def printed(line):
    with contextlib.chdir(FROZEN.parent), contextlib.redirect_stdout(io.StringIO()) as out:
        assert main([*line.split(), "--json"]) == 0
    result = json.loads(out.getvalue())
    return {name: value for name, value in result.items() if name not in FREE_TO_CHANGE}


def interface():
    return {
        "names": mp.__all__,
        "signatures": signatures(),
        "attributes": attributes(),
        "flags": flags(),
        "presets": {
            name: mp.load(name).with_values({"title": None}).to_dict() for name in mp.presets()
        },
    }


def frozen(kind):
    return [json.loads(path.read_text()) for path in sorted(FROZEN.glob(f"{kind}-*.json"))]


def new_part(now, earlier):
    """The entries that no earlier release holds as they are."""
    if isinstance(now, list):
        return [name for name in now if not any(name in then for then in earlier)]
    return {k: v for k, v in now.items() if not any(then.get(k) == v for then in earlier)}


def freeze(path, data):
    """One entry a line, and never over an earlier file."""
    lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in data.items()]
    with path.open("x") as file:
        file.write("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    added = {
        part: new_part(now, [release[part] for release in frozen("interface")])
        for part, now in interface().items()
    }
    lines = new_part(COMMANDS, frozen("numbers"))
    freeze(FROZEN / f"numbers-{sys.argv[1]}.json", {line: printed(line) for line in lines})
    freeze(FROZEN / f"interface-{sys.argv[1]}.json", added)
