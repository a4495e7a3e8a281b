"""What each control does to the state. An edit's key is `verb` or `verb:subject`."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ...analysis.methods.starts import started_at
from ...analysis.questions.connectivity import adopt_clusters
from ...catalog import gallery
from ...errors import InputError
from ...language import tr
from ...model.networks import KINDS, Lattice, TwoScale, parse_network
from ...model.paths import resolve
from ...model.validation import as_input_errors, choice
from ...scenarios.scenario import Scenario
from ...scenarios.text import parse_scenario
from ..hosting.settings import Settings
from ..hosting.upload_limit import uploaded
from ..state import links, reshape
from ..state.equation_text import read_law, read_local
from ..state.free_numbers import is_tied
from ..state.state import MOST_PINS, State
from ..views import VIEWS, with_usable_view
from ..views.gallery import in_explorer
from . import lessons, navigation


@dataclass(frozen=True)
class Edit:
    state: State
    subject: str
    value: Any
    settings: Settings

    @property
    def scenario(self) -> Scenario:
        return self.state.scenario

    @property
    def group(self) -> str:
        return choice(self.subject, self.scenario.groups)

    @property
    def two_scale(self) -> TwoScale:
        if not isinstance(self.scenario.network, TwoScale):
            raise InputError(tr("Choose one from the list."))
        return self.scenario.network


def _set(edit: Edit) -> Scenario:
    target, scenario = resolve(edit.scenario, edit.subject)[0], edit.scenario
    if target.keys[-1] == "cutoff" and edit.value == "":
        return reshape.with_network_keys(scenario, cutoff=None)
    value = target.parameter.read(edit.value)
    if isinstance(scenario.network, Lattice) and edit.subject in (
        "network.rows",
        "network.columns",
    ):
        return reshape.with_lattice_side(scenario, target.keys[-1], int(value))
    return scenario.with_values(
        {target.shared_path if is_tied(edit.state, target) else edit.subject: value}
    )


def _tie(edit: Edit) -> State:
    state, target = edit.state, resolve(edit.scenario, edit.subject)[0]
    if target.shared_path in state.ties:
        return state.but(ties=[tie for tie in state.ties if tie != target.shared_path])
    return state.but(
        ties=[*state.ties, target.shared_path],
        scenario=edit.scenario.with_values({target.shared_path: target.value}),
    )


def _honest_ties(state: State) -> State:
    """A tie ends when its numbers no longer agree, as after a change of map."""

    def holds(path: str) -> bool:
        try:
            return len({target.value for target in resolve(state.scenario, path)}) == 1
        except InputError:
            return False

    return state.but(ties=list(filter(holds, state.ties)))


def _network(edit: Edit) -> State:
    with as_input_errors():
        sites = parse_network(edit.value, KINDS).sites
    return edit.state.but(
        scenario=reshape.with_network(edit.scenario, edit.value, sites), view="network"
    )


def _kind(edit: Edit) -> State:
    scenario = reshape.with_kind(edit.scenario, edit.value)
    return edit.state.but(
        scenario=scenario, view="lattice" if edit.value == "lattice" else edit.state.view
    )


def _view(edit: Edit) -> State:
    state = edit.state
    if edit.value == "explore":
        return state.but(view=str(state.options.get("page", {}).get("tab", "dynamics")))
    if state.view not in ("gallery", "verify"):
        state = state.with_options("page", tab=state.view)
    view = choice(edit.value, VIEWS)
    return state.but(view=view, lesson=None if view in ("gallery", "verify") else state.lesson)


def _lesson_step(edit: Edit) -> State:
    place = edit.state.lesson
    return (
        lessons.at_step(place.name, max(0, place.step + int(edit.value))) if place else edit.state
    )


def _answer(edit: Edit) -> State:
    """The answer is about the lesson's values, so controls moved meanwhile go back to them."""
    if (place := edit.state.lesson) is None:
        return edit.state
    answered = place.model_copy(update={"answer": abs(int(edit.value))})
    return lessons.at_step(place.name, place.step).but(lesson=answered)


_SCENARIO_EDITS: dict[str, Callable[[Edit], Scenario]] = {
    "set": _set,
    "word": lambda e: e.scenario.with_values({e.subject: str(e.value)}),
    "between": lambda e: reshape.with_network_keys(
        e.scenario, between=reshape.new_network(e.value)
    ),
    "settle": lambda e: reshape.with_settling(e.scenario, e.two_scale and e.value),
    "within": lambda e: reshape.with_network_keys(
        e.scenario, within=e.two_scale.inside(len(e.scenario.groups)) if e.value else None
    ),
    "short_rates": lambda e: reshape.with_network_keys(
        e.scenario,
        short_range=reshape.spread(
            e.two_scale.short_range, len(e.scenario.components), bool(e.value)
        ),
    ),
    "map": lambda e: reshape.with_map(e.scenario, e.group, e.value),
    "law": lambda e: reshape.with_law(e.scenario, e.group, e.value),
    "equations": lambda e: reshape.with_local(e.scenario, e.group, read_local(str(e.value))),
    "fraction": lambda e: reshape.with_migration(
        e.scenario, e.group, read_law(str(e.value), list(e.scenario.groups[e.group].local.texts))
    ),
    "rates": lambda e: reshape.with_rates_apart(e.scenario, e.group, bool(e.value)),
    "classes": lambda e: reshape.with_classes(e.scenario, 1 if int(e.value) > 0 else -1),
    "members": lambda e: reshape.with_members(e.scenario, e.group, str(e.value)),
    "add_group": lambda e: reshape.with_new_group(e.scenario),
    "remove": lambda e: reshape.without_groups(e.scenario, [e.group]),
    "regroup": lambda e: reshape.without_groups(e.scenario, list(e.scenario.groups)[1:]),
    "adopt": lambda e: adopt_clusters(e.scenario),
    "start": lambda e: started_at(e.scenario, json.loads(e.value)),
    "longer": lambda e: e.scenario.with_values({"run.steps": 10 * e.scenario.run.steps}),
    "noisy": lambda e: e.scenario.with_values(
        {
            "noise.threshold": 0.01,
            "noise.local": e.scenario.noise.local or 0.02,
            "noise.shared": e.scenario.noise.shared or 0.05,
        }
    ),
    "go": lambda e: navigation.gone_to(e.state, e.value),
}
_STATE_EDITS: dict[str, Callable[[Edit], State]] = {
    "tie": _tie,
    "kind": _kind,
    "network": _network,
    "view": _view,
    "option": lambda e: navigation.with_option(e.state, e.subject, e.value),
    "zoom": lambda e: navigation.zoomed(e.state, e.value),
    "unzoom": lambda e: navigation.unzoomed(e.state),
    "tick": lambda e: navigation.ticked(e.state),
    "pin": lambda e: e.state.but(pins=[*e.state.pins, e.scenario][-MOST_PINS:]),
    "unpin": lambda e: e.state.but(pins=[]),
    "shown_group": lambda e: e.state.with_options("page", group=str(e.value)),
    "figure": lambda e: e.state.with_options("gallery", figure=gallery.entry(str(e.value)).name),
    "answer": _answer,
    "leave": lambda e: e.state.but(lesson=None),
}
# These replace the state, and with it any claim to be a preset.
_OPENINGS: dict[str, Callable[[Edit], State]] = {
    "preset": lambda e: State.of_preset(str(e.value)).but(pins=e.state.pins),
    "explore": lambda e: in_explorer(gallery.entry(str(e.value))).with_options("page", preset=""),
    "lesson": lambda e: lessons.at_step(str(e.value), 0),
    "step": _lesson_step,
    "open": lambda e: State(scenario=parse_scenario(uploaded(e.value, e.settings), None)),
    "link": lambda e: links.decode(str(e.value), int(e.settings.max_link_kb * 1024)),
    "restore": lambda e: State.from_dict(e.value),
}


def _changed(verb: str, edit: Edit) -> State:
    if verb in _OPENINGS:
        return _OPENINGS[verb](edit)
    old = edit.state
    state = (
        old.but(scenario=_SCENARIO_EDITS[verb](edit))
        if verb in _SCENARIO_EDITS
        else _STATE_EDITS[verb](edit)
    )
    if state.scenario is old.scenario or "preset" not in state.options.get("page", {}):
        return state
    # A changed preset is no longer the published case, and must not be saved under its title.
    return state.with_options("page", preset=None).but(
        scenario=state.scenario.model_copy(update={"title": None})
    )


def apply(state: State, key: str, value: Any, settings: Settings) -> State:
    verb, _, subject = key.partition(":")
    try:
        return _honest_ties(with_usable_view(_changed(verb, Edit(state, subject, value, settings))))
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError) as error:
        # Only a page that is out of date, or a message made by hand, gets here.
        raise InputError(
            tr("This change does not fit the page as it is now. Reload the page.")
        ) from error
