"""A short Python script that makes a view's numbers and its figure again.

Users keep these scripts, so they use public names only. Users' text reaches one only through repr,
and so stays a string.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pprint import pformat
from textwrap import indent

from ..analysis.machinery.request import Request, Span
from ..computed_with import this_process
from ..errors import InputError
from ..model.parameters.paths import targets
from ..scenarios.scenario import Scenario
from ..version import __version__

_LINE_LENGTH = 100
_INDENT = "    "
# A scenario that differs in more values is easier to read whole.
_MOST_CHANGES = 16


@dataclass(frozen=True)
class Figure:
    """The call of `save_view`. `arguments` has the keywords whose values are plain data."""

    file_name: str
    arguments: Mapping[str, object]
    pins: Sequence[Scenario] = ()


def _literal(value: object) -> str:
    return pformat(value, width=_LINE_LENGTH - 2 * len(_INDENT), compact=True, sort_dicts=False)


def _call(opening: str, arguments: list[str], closing: str = ")") -> str:
    """On one line if it fits, and else with a line for each argument."""
    line = f"{opening}{', '.join(arguments)}{closing}"
    if len(line) <= _LINE_LENGTH and "\n" not in line:
        return line
    return "\n".join([opening, *(indent(f"{each},", _INDENT) for each in arguments), closing])


def _whole(scenario: Scenario) -> str:
    return _call("mp.Scenario.from_dict(", [_literal(scenario.to_dict())])


def _variant(other: Scenario, scenario: Scenario | None) -> str:
    """As a few changes to `scenario` where it can be, so that an edit to that reaches it too."""
    if scenario is None:
        return _whole(other)
    if other == scenario:
        return "scenario"
    before = {target.path: target.contents for target in targets(scenario)}
    changes: dict[str, object] = {
        target.path: target.contents
        for target in targets(other)
        # A group's share follows from the sizes.
        if target.contents != before.get(target.path) and target.address.name != "share"
    }
    if other.title != scenario.title:
        changes["title"] = other.title
    try:
        if len(changes) <= _MOST_CHANGES and scenario.with_values(changes) == other:
            return f"scenario.with_values({_literal(changes)})"
    except InputError:
        # They differ in structure.
        pass
    return _whole(other)


def _argument(value: object, counts: object) -> str:
    if counts is not None and value is counts:
        return "counts"
    if not isinstance(value, Span):
        return repr(value)
    values = f"np.linspace({value.low!r}, {value.high!r}, {value.count})"
    if value.integer:
        values += ".round()"
    return f"({value.path!r}, {values})"


def _computing(
    requests: Mapping[str, Request], scenario: Scenario | None, counts: object
) -> list[str]:
    lines = ["results = {}"]
    variant = None
    for name, request in requests.items():
        arguments = [f"{key}={_argument(value, counts)}" for key, value in request.options.items()]
        if request.scenario and request.scenario == scenario:
            arguments.insert(0, "scenario=scenario")
        elif request.scenario is not None:
            if request.scenario != variant:
                variant = request.scenario
                lines.append(f"variant = {_variant(variant, scenario)}")
            arguments.insert(0, "scenario=variant")
        lines.append(_call(f"results[{name!r}] = mp.{request.function.__name__}(", arguments))
    return [*lines, "", "for name, result in results.items():", "    print(name, result)"]


def _drawing(figure: Figure, scenario: Scenario, counts: object) -> list[str]:
    arguments = ["scenario", repr(figure.file_name), "results=results"]
    if counts is not None:
        arguments.append("counts=counts")
    if figure.pins:
        arguments.append(_call("pins=[", [_variant(pin, scenario) for pin in figure.pins], "]"))
    arguments += [f"{key}={_literal(value)}" for key, value in figure.arguments.items()]
    return [_call("mp.save_view(", arguments), f"print('Wrote', {figure.file_name!r})"]


def script(
    requests: Mapping[str, Request],
    scenario: Scenario | None = None,
    counts: object = None,
    figure: Figure | None = None,
) -> str:
    """`scenario` and `counts` are the page's. A figure needs the scenario."""
    lines = [
        f"# Made by metapop-dash {__version__}.",
        f"# It had {this_process()}.",
        "import numpy as np",
        "",
        "import metapop_dash as mp",
        "",
    ]
    if scenario:
        lines.append(f"scenario = {_whole(scenario)}")
    if counts is not None:
        lines.append(f"counts = {_literal(counts)}")
    lines += ["", *_computing(requests, scenario, counts)]
    if figure and scenario:
        lines += ["", *_drawing(figure, scenario, counts)]
    return "\n".join([*lines, ""])
