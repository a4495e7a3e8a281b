"""The controls that a scenario needs."""

from collections.abc import Iterator

import numpy as np

from ...arrays import Ints
from ...catalog.presets import presets
from ...figures.labels import component_names, target_label
from ...figures.style import group_colour
from ...language import mark, tr
from ...model.declarations import LOCAL_MAPS, MIGRATION_LAWS
from ...model.networks import KINDS, Landscape, Lattice, Matrix, TwoScale
from ...model.paths import targets
from ...model.system import Group
from ...model.typeset import latex, latex_name
from ...model.wiring import wiring_of
from ..state.equation_text import law_text, local_text
from ..state.free_numbers import entries, is_fixed, is_tied
from ..state.state import State
from .items import Button, Field, Item, Row, Section, Text

_MOST_GROUPS_SHOWN = 6
_MIGRATION = r"x_i' = y_i - \mu(y_i)\,y_i + \sum_j c_{ij}\,\mu(y_j)\,y_j"
_BETWEEN = ("ring", "global", "half")
_WORDS = {
    "wrap": mark("Wrap around"), "reflect": mark("Reflect"), "absorb": mark("Absorb"),
    "uniform": mark("Evenly over the sites"), "same": mark("In the same site"), "first": mark("All in the first site"),
    "matrix": mark("By a matrix"), "matrices": mark("By a matrix for each component"),
    "ricker": mark("Ricker"), "beverton_holt": mark("Beverton–Holt"), "recruitment": mark("Recruitment"),
}  # fmt: skip


def _choices(*names: str) -> dict[str, str]:
    return {name: tr(_WORDS.get(name, name)) for name in names}


def _as_ranges(sites: Ints) -> str:
    runs = np.split(sites, np.flatnonzero(np.diff(sites) > 1) + 1)
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


class _Builder:
    def __init__(self, state: State) -> None:
        self.state, self.scenario = state, state.scenario
        self.targets = targets(state.scenario)

    def sliders(self, *keys: str) -> Iterator[Field]:
        scenario = self.scenario
        for target in self.targets:
            if (
                target.keys[: len(keys)] == keys
                and target.width >= 0
                and not is_fixed(scenario, target)
            ):
                shared = (
                    target.group is not None
                    and sum(t.shared_path == target.shared_path for t in self.targets) > 1
                )
                for each in entries(scenario, target):
                    tied = is_tied(self.state, each) if shared else None
                    yield Field(
                        "slider",
                        f"set:{each.path}",
                        target_label(scenario, each),
                        each.value,
                        tr(each.parameter.meaning),
                        each.parameter,
                        tied=tied,
                        owner=each.group or "",
                    )

    def matrix(self, name: str) -> Iterator[Item]:
        """A grid of boxes, with sources in columns."""
        cells = [
            each
            for target in self.targets
            if target.keys == ("network", name)
            for each in entries(self.scenario, target)
        ]
        groups, size = list(self.scenario.groups), len(self.scenario.groups)
        for first in range(0, len(cells), size):
            if len(cells[first].index) == 3 and cells[first].index[1] == 0:
                yield Text(component_names(self.scenario)[cells[first].index[0]], "heading")
            yield Row(
                [
                    Field(
                        "box",
                        f"set:{c.path}",
                        f"{groups[c.index[-1]]} → {groups[c.index[-2]]}",
                        c.value,
                        parameter=c.parameter,
                    )
                    for c in cells[first : first + size]
                ]
            )

    def two_scale(self, network: TwoScale) -> Iterator[Item]:
        kinds = {kind: tr(KINDS[kind].label) for kind in (*_BETWEEN, network.between.kind)}
        yield Field("choice", "between", tr("Between copies"), network.between.kind, choices=kinds)
        form = (
            network.settle
            if isinstance(network.settle, str)
            else "matrices"
            if network.settles_by_component
            else "matrix"
        )
        forms = _choices("uniform", "same", "first", "matrix", "matrices")
        yield Field(
            "choice",
            "settle",
            tr("Migrants settle"),
            form,
            tr("The shares from one site add to at most 1."),
            choices=forms,
        )
        yield from self.matrix("settle")
        if len(self.scenario.groups) > 1:
            yield Field(
                "switch", "within", tr("Set the short-range matrix"), network.within is not None
            )
            yield from self.matrix("within")
        if len(self.scenario.components) > 1:
            yield Field(
                "switch",
                "short_rates",
                tr("Short range for each component"),
                isinstance(network.short_range, tuple),
            )

    def network(self) -> Iterator[Item]:
        network = self.scenario.network
        kinds = {kind: tr(cls.label) for kind, cls in KINDS.items()}
        yield Field(
            "choice", "kind", tr("Network type"), network.kind, tr(network.meaning), choices=kinds
        )
        if isinstance(network, TwoScale):
            yield from self.two_scale(network)
        for field in self.sliders("network"):
            if isinstance(network, Lattice) and field.key == "set:network.neighbours":
                field = Field(
                    "choice",
                    field.key,
                    field.label,
                    str(field.value),
                    field.help,
                    choices={"4": "4", "8": "8"},
                )
            yield field
        if isinstance(network, Lattice):
            yield Field(
                "choice",
                "word:network.edges",
                tr("Edges"),
                network.edges,
                choices=_choices("wrap", "reflect", "absorb"),
            )
        if isinstance(network, Matrix | Landscape):
            buttons = [Button("import", tr("Load another network…"))]
            if len(self.scenario.groups) > 1:
                buttons.append(Button("regroup", tr("Make one group")))
            yield Row(buttons)
        if self.scenario.sites > 1:
            yield Text(_MIGRATION, "math")

    def local(self, name: str, group: Group) -> Iterator[Item]:
        local, declared = group.local, group.local.declaration
        maps = {key: tr(each.label) for key, each in LOCAL_MAPS.items()} | {
            "custom": tr("Typed equations")
        }
        yield Field("choice", f"map:{name}", tr("Local map"), local.map, choices=maps, owner=name)
        grown = (
            ["y"]
            if len(local.texts) == 1
            else [f"y_{{{latex_name(variable)}}}" for variable in local.texts]
        )
        yield from (
            Text(f"{left} = {latex(tree)}", "math")
            for left, tree in list(zip(grown, local.written.values(), strict=True))[:10]
        )
        if declared is None:
            yield Field(
                "area",
                f"equations:{name}",
                tr("Equations and parameters"),
                local_text(local),
                tr("One a line: x' = r*x*(1-x), or r = 2.5. Leave the box to apply."),
                owner=name,
            )
        for key, known in declared.choices.items() if declared else ():
            yield Field(
                "choice",
                f"word:{name}.local.{key}",
                tr(_WORDS.get(key, key)),
                local.given[key],
                choices=_choices(*known),
                owner=name,
            )
        yield from self.sliders("groups", name, "local")
        if declared and declared.lists:
            buttons = [Button("classes", tr("Add a class"), "1")]
            if len(local.texts) > 1:
                buttons.append(Button("classes", tr("Remove the last class"), "-1"))
            yield Row(buttons)

    def migration(self, name: str, group: Group) -> Iterator[Item]:
        migration = group.migration
        laws = {key: tr(each.label) for key, each in MIGRATION_LAWS.items()} | {
            "custom": tr("Typed law")
        }
        yield Field(
            "choice", f"law:{name}", tr("Migration"), migration.law, choices=laws, owner=name
        )
        names = list(group.local.texts)
        for q in range(len(migration.texts) if migration.law != "constant" else 0):
            left = r"\mu(y)" if len(migration.texts) == 1 else rf"\mu_{{{latex_name(names[q])}}}"
            yield Text(f"{left} = {latex(migration.written(names, q))}", "math")
        if migration.law == "custom":
            yield Field(
                "area",
                f"fraction:{name}",
                tr("Law and parameters"),
                law_text(migration, names),
                tr(
                    "The share that leaves at density y, then one parameter a line. A law may name any component, and each may have its own: mu(N) = …"
                ),
                owner=name,
            )
        if len(group.starts) > 1:
            apart = any(isinstance(setting.value, tuple) for setting in migration.settings)
            yield Field("switch", f"rates:{name}", tr("Rates for each species or class"), apart)
        yield from self.sliders("groups", name, "migration")

    def group(self, index: int, name: str, group: Group) -> Section:
        items: list[Item] = [*self.sliders("groups", name, "size"), *self.local(name, group)]
        if self.scenario.sites > 1:
            items += self.migration(name, group)
        items += self.sliders("groups", name, "start")
        if self.scenario.network.sites is not None and len(self.scenario.groups) > 1:
            meaning = tr("Numbers or labels, such as 1-5, 9. They leave their other groups.")
            listed = _as_ranges(np.flatnonzero(wiring_of(self.scenario).group_of == index) + 1)
            items.insert(
                0, Field("text", f"members:{name}", tr("sites"), listed, meaning, owner=name)
            )
        if len(self.scenario.groups) > 1:
            items.append(Row([Button(f"remove:{name}", tr("Remove group {group}", group=name))]))
        return Section(f"group:{name}", tr("Group {group}", group=name), items, group_colour(index))


def scenario_controls(state: State) -> list[Item]:
    builder, scenario, titles = _Builder(state), state.scenario, presets()
    chosen = state.options.get("page", {}).get("preset")
    items: list[Item] = [
        Field(
            "choice", "preset", tr("Preset"), chosen if chosen in titles else None, choices=titles
        ),
        Section("network", tr("Network"), list(builder.network())),
    ]
    groups = list(enumerate(scenario.groups.items()))
    if len(groups) > _MOST_GROUPS_SHOWN:
        shown = str(state.options.get("page", {}).get("group"))
        groups = [entry for entry in groups if entry[1][0] == shown] or groups[:1]
        items.append(
            Field(
                "choice",
                "shown_group",
                tr("Group to edit"),
                groups[0][1][0],
                choices={name: name for name in scenario.groups},
            )
        )
    items += [builder.group(index, name, group) for index, (name, group) in groups]
    noisy = Text(tr("Only the simulation and the risk of extinction use noise."))
    return [
        *items,
        Row([Button("add_group", tr("Add a group"))]),
        Section("run", tr("Run length"), list(builder.sliders("run"))),
        Section("noise", tr("Noise and threshold"), [noisy, *builder.sliders("noise")]),
    ]
