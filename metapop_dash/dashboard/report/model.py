"""A step's model, as a paper's methods would give it: equations, values and their origins."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from ...arrays import Floats
from ...errors import InputError
from ...figures.labels import component_names, target_label
from ...language import abridged, decimal, tr
from ...model.networks import TwoScale
from ...model.networks.wiring import wiring_of
from ...model.parameters.costs import cost_values
from ...model.parameters.paths import listed_targets, resolve
from ...model.parameters.variation import has_noise, variations
from ...model.system import Group
from ...prose.equations import STAGE_EQUATIONS, law_name, map_name
from ...prose.phrases import LONGEST_LIST, spread
from ...scenarios.scenario import Scenario
from ..controls.items import ORIGIN_WORDS, Field, Item, fields_in
from ..controls.network import NetworkControls
from ..controls.sliders import Sliders, slider_fields
from ..state import doubts
from ..state.free_numbers import entries
from ..state.removals import removed_names
from ..state.state import State
from .markup import element, paragraphs, table, value_in_words

_MOST_NAMED = 40
_MIGRATION_STEP = "x[i]' = y[i] - mu(y[i])*y[i] + Σ_j c[i,j]*mu(y[j])*y[j]"


class _Row(NamedTuple):
    """`path` is what `--set` takes, where there is one."""

    name: str
    value: str
    path: str = ""
    unsure: str = ""
    origin: str = ""


def _origin(state: State, path: str) -> str:
    origin = "" if state.is_example else state.origins.get(path, "")
    return tr(ORIGIN_WORDS[origin]) if origin else ""


def _unsure(scenario: Scenario, path: str, ends: Field) -> str:
    """A range says which law it stands for."""
    doubt = scenario.uncertain[doubts.key_of(scenario, resolve(scenario, path)[0]) or path]
    if doubt.draws:
        law = tr("95% of its draws")
    elif doubt.normal:
        law = tr("95% of a normal law")
    else:
        law = tr("log-uniform") if doubt.log_uniform else tr("uniform")
    return f"{value_in_words(ends)} ({law})"


def _rows_of(state: State, items: Iterable[Item]) -> list[_Row]:
    """The sidebar's controls. A range joins the slider that it stands under."""
    rows: list[_Row] = []
    for field in fields_in(list(items)):
        edit, _, path = field.key.partition(":")
        if edit == "range":
            rows[-1] = rows[-1]._replace(unsure=_unsure(state.scenario, path, field))
            continue
        name = field.label
        if field.owner and len(state.scenario.groups) > 1:
            name += f" ({field.owner})"
        path = path if edit == "set" else ""
        rows.append(_Row(name, value_in_words(field) or "–", path, origin=_origin(state, path)))
    return rows


def _listed(values: Floats) -> str:
    if len(values) <= LONGEST_LIST:
        return "; ".join(decimal(value) for value in values)
    return spread(values)


def _list_rows(state: State, sliders: Sliders) -> Iterator[_Row]:
    """Values by site and by season, each with its factor if that does anything."""
    scenario = state.scenario
    factors = {row.path: row for row in _rows_of(state, sliders.sliders("scale"))}
    for key, variation in {each.key: each for each in variations(scenario).values()}.items():
        label = target_label(scenario, listed_targets(scenario, key)[0])
        name = tr("{name}, by site", name=label)
        if variation.seasonal:
            name = tr("{name}, by season", name=label)
        path = f"{'seasons' if variation.seasonal else 'sites'}.{key}"
        row = _Row(name, _listed(variation.values), path)
        factor = factors.get(f"scale.{key}")
        if factor and (scenario.scale.get(key, 1) != 1 or factor.unsure):
            # The two share one origin, which may be that of the factor alone.
            yield from (row, factor)
        else:
            yield row._replace(origin=_origin(state, f"scale.{key}"))
    if scenario.costs is not None:
        costs = cost_values(scenario.costs, scenario.sites, scenario.run.seed)
        yield _Row(tr("{name}, by site", name=tr("cost")), _listed(costs), "sites.cost")


def _network_rows(state: State) -> Iterator[_Row]:
    scenario = state.scenario
    if scenario.sites > 1:
        yield from _rows_of(state, NetworkControls(state, None).items())
    if scenario.network.sites is not None or len(scenario.groups) > 1:
        yield _Row(tr("Sites in all"), str(scenario.sites))
    if scenario.network.sites is not None and len(scenario.groups) > 1:
        for index, name in enumerate(scenario.groups):
            members = np.flatnonzero(wiring_of(scenario).group_of == index) + 1
            yield _Row(f"{tr('sites')} ({name})", abridged(list(map(str, members)), _MOST_NAMED))
    if removed := removed_names(scenario):
        yield _Row(tr("Removed"), abridged(removed, _MOST_NAMED))


def _chance_rows(state: State, sliders: Sliders) -> Iterator[_Row]:
    """Noise that is off is left out, unless that is our guess or in doubt."""
    scenario = state.scenario
    for row in _rows_of(state, sliders.sliders("noise")):
        is_off = row.value in ("0", "–") or not has_noise(scenario)
        if row.origin or row.unsure or not is_off:
            yield row
    if scenario.noise.demographic:
        yield _Row(tr("Whole individuals"), "✓", "noise.demographic")
    if scenario.noise.components:
        yield _Row(tr("Noise and chance"), ", ".join(scenario.noise.components), "noise.components")
    if state.counts is None:
        return
    counting = scenario.counting
    if counting.law:
        yield _Row(tr("Counting law"), counting.law, "counting.law")
    if counting.law != "poisson":
        yield from _rows_of(state, slider_fields(state, resolve(scenario, "counting.error")[0]))
    if counting.components:
        yield _Row(tr("Counting"), ", ".join(counting.components), "counting.components")


def _rows(state: State) -> list[_Row]:
    sliders = Sliders(state, None)
    of_groups = _rows_of(state, sliders.sliders("groups"))
    if state.scenario.sites == 1:
        of_groups = [row for row in of_groups if ".migration." not in row.path]
    return [
        *_network_rows(state),
        *of_groups,
        *_list_rows(state, sliders),
        *_chance_rows(state, sliders),
        *_rows_of(state, sliders.sliders("run")),
    ]


def _values_table(rows: list[_Row]) -> Element:
    """Without the columns that would be empty."""
    head = [tr("parameter"), tr("value"), tr("path"), tr("unsure"), tr("origin")]
    used = [column for column in range(len(head)) if any(row[column] for row in rows)]
    return table([head[at] for at in used], [[row[at] for at in used] for row in rows])


def _group_equations(scenario: Scenario, group: Group) -> Iterator[str]:
    local = group.local
    if local.map == "stages":
        yield f"y = {STAGE_EQUATIONS[local.given['recruitment']]},   w = Σ F x"
    else:
        for component, text in local.texts.items():
            yield f"y = {text}" if len(local.texts) == 1 else f"y_{component} = {text}"
    if scenario.sites > 1:
        laws = group.migration.texts
        arguments = ["y"] if len(laws) == 1 else list(local.texts)
        for argument, law in zip(arguments, laws, strict=True):
            yield f"mu({argument}) = {law}"


def _law_names(scenario: Scenario, group: Group) -> str:
    names = [f"{tr('Growth')}: {map_name(group)}."]
    if scenario.sites > 1:
        names.append(f"{tr('Migration')}: {law_name(group)}.")
    return " ".join(names)


def _equations(scenario: Scenario) -> Iterator[Element]:
    """As a user would type them. Groups that share theirs are named together."""
    groups_by_text: dict[tuple[str, str], list[str]] = {}
    for name, group in scenario.groups.items():
        text = "\n".join(_group_equations(scenario, group))
        groups_by_text.setdefault((_law_names(scenario, group), text), []).append(name)
    for (laws, text), names in groups_by_text.items():
        owners = f" ({abridged(names, _MOST_NAMED)})" if len(groups_by_text) > 1 else ""
        yield element("p", laws + owners)
        yield element("pre", text)
    if len(scenario.components) > 1:
        names = component_names(scenario)
        yield element("p", tr("Each site holds: {names}.", names=abridged(names, _MOST_NAMED)))
    if isinstance(scenario.network, TwoScale):
        about = tr(
            "Each generation, a site grows from x to y. Then a constant share moves inside each copy of the sites, and then the share mu leaves for other copies."
        )
        yield element("p", about)
    elif scenario.sites > 1:
        about = tr(
            "Each generation, a site grows from x to y, and then the share mu leaves. Of those that leave j, the share c[i,j] settles in i."
        )
        yield element("p", about)
        yield element("pre", _MIGRATION_STEP)
    has_listed_capacity = any("capacity" in key for key in (*scenario.by_site, *scenario.seasons))
    if has_listed_capacity or any(group.capacity != 1 for group in scenario.groups.values()):
        about = tr("In a site of capacity K, the equations take and give densities divided by K.")
        yield element("p", about)


def _other_doubts(scenario: Scenario, rows: list[_Row]) -> list[Element]:
    """Such as those about one site's value."""
    shown = {
        doubts.key_of(scenario, entry)
        for row in rows
        if row.unsure
        for entry in entries(scenario, resolve(scenario, row.path)[0])
    }
    others = [key for key in scenario.uncertain if key not in shown]
    return paragraphs(tr("Also unsure: {names}", names=abridged(others))) if others else []


def _changed_rows(state: State, earlier: State) -> list[_Row] | None:
    """The rows that differ, if single numbers are all that has changed."""
    rows = _rows(state)
    earlier_rows = _rows(earlier)
    if [(row.name, row.path) for row in rows] != [(row.name, row.path) for row in earlier_rows]:
        return None
    changed = [row for row, was in zip(rows, earlier_rows, strict=True) if row != was]
    scenario = state.scenario
    with suppress(InputError):
        values = {row.path: scenario.value(row.path) for row in changed}
        if earlier.scenario.with_values(values | {"title": scenario.title}) == scenario:
            return changed
    return None


class Models:
    """Describes the steps' models in turn. One that repeats the last is given by its changes."""

    def __init__(self) -> None:
        self._last_in_full: tuple[int, State] | None = None

    def described(self, number: int, state: State) -> list[Element]:
        """The model of the step with this number."""
        if self._last_in_full:
            earlier_number, earlier = self._last_in_full
            changed = _changed_rows(state, earlier)
            if changed:
                words = tr("As in step {number}, but for these values.", number=earlier_number)
                return [element("p", words), _values_table(changed)]
            if changed is not None:
                return [element("p", tr("As in step {number}.", number=earlier_number))]
        rows = _rows(state)
        self._last_in_full = (number, state)
        return [
            *_equations(state.scenario),
            _values_table(rows),
            *_other_doubts(state.scenario, rows),
        ]
