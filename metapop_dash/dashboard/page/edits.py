"""What each control does to the state.

An edit is a key and a value, and the key is `verb` or `verb:subject`. A slider sends
("set:f.local.r", 3.3), whose verb `set` leads to `_set_number`. The three tables near the end of
this file list every verb, and `apply` looks it up there.
"""

import json
from collections.abc import Callable
from dataclasses import replace

from ...analysis.methods.attractors.starts import started_at, started_by_site
from ...analysis.questions.connectivity import adopt_clusters
from ...catalog import gallery
from ...errors import InputError
from ...language import tr
from ...model.parameters.paths import resolve
from ...model.validation import choice
from ...scenarios.count_files import as_data, counts_of
from ...scenarios.scenario import Scenario
from ...scenarios.text import parse_scenario
from ...studies.study_file import holds_study, parse_study
from ...tables.counts import CountChoices
from ..hosting.settings import Settings
from ..hosting.upload_limit import uploaded
from ..state import doubts, kept_patches, links, open_study, origins, removals, reshape
from ..state.equation_text import read_law, read_local
from ..state.free_numbers import is_tied
from ..state.list_text import with_lists
from ..state.stage_text import with_stages_text
from ..state.state import MOST_PINS, State
from ..state.stock import Stock
from ..views import VIEWS, with_usable_view
from ..views.gallery import in_explorer
from . import chance_edits, consequences, fit_edits, navigation, network_edits, study_edits
from .edit_request import Edit


def _set_number(edit: Edit) -> Scenario:
    """The subject is the number's path. A tied number is set in all groups."""
    target = resolve(edit.scenario, edit.subject)[0]
    if target.address.name == "cutoff" and edit.value == "":
        return reshape.with_network_keys(edit.scenario, cutoff=None)
    value = target.parameter.read(edit.value)
    path = target.shared_path if is_tied(edit.state, target) else edit.subject
    return edit.scenario.with_values({path: value})


def _toggle_tie(edit: Edit) -> State:
    state = edit.state
    target = resolve(edit.scenario, edit.subject)[0]
    if target.shared_path in state.ties:
        return state.but(
            ties=[tie for tie in state.ties if tie != target.shared_path],
            scenario=doubts.with_tie(edit.scenario, target, tied=False),
        )
    scenario = doubts.with_tie(edit.scenario, target, tied=True)
    return state.but(
        ties=[*state.ties, target.shared_path],
        scenario=scenario.with_values({target.shared_path: target.value}),
    )


def _keep_defaults(edit: Edit) -> State:
    """The value lists the paths whose defaults the user takes as their own."""
    kept = origins.marked(edit.scenario, json.loads(edit.value), "typed")
    return edit.state.but(origins=edit.state.origins | kept)


def _without_broken_ties(state: State) -> State:
    """A tie ends when its numbers no longer agree, as after a change of map."""

    def holds(path: str) -> bool:
        try:
            return len({target.value for target in resolve(state.scenario, path)}) == 1
        except InputError:
            return False

    return state.but(ties=list(filter(holds, state.ties)))


def _counts(edit: Edit) -> State:
    """A table as `observed` takes it, with the dialog's choices of `log` and `changes` beside it."""
    counts = as_data(counts_of(dict(edit.value), CountChoices(signed=True)))
    switches = {key: bool(edit.value.get(key)) or None for key in ("log", "changes")}
    # Those two choices are about synchrony, so whoever makes one has come to see that.
    view = "counts" if any(switches.values()) else "series"
    state = edit.state.but(counts=counts, fit=None, view=view)
    state = state.with_options("series", site=None).with_options("fit", site=None)
    return state.with_options("counts", **switches)


def _start(edit: Edit) -> Scenario:
    start = json.loads(edit.value)
    if isinstance(start, list):
        return started_by_site(edit.scenario, start)
    return started_at(edit.scenario, start)


def _pick(edit: Edit) -> Scenario:
    """A click on an event, a patch or a link."""
    if "values" in edit.value:
        return edit.scenario.with_values(
            {path: float(value) for path, value in edit.value["values"].items()}
        )
    return removals.toggled(edit.scenario, edit.value)


def _explore(edit: Edit) -> State:
    """Opens a panel of the gallery as a scenario. The value is the figure's name and its number."""
    name, _, panel = str(edit.value).partition(" ")
    entry = gallery.entry(name)
    return in_explorer(entry, int(panel or 0) % len(entry.panels)).with_options("page", preset="")


def _kind(edit: Edit) -> State:
    scenario = reshape.with_kind(edit.scenario, edit.value)
    view = "lattice" if edit.value == "lattice" else edit.state.view
    return edit.state.but(scenario=scenario, view=view)


def _view(edit: Edit) -> State:
    """ "explore" stands for the view that was last open outside the gallery and Verify."""
    state = edit.state
    if edit.value == "explore":
        return state.but(view=str(state.options.get("page", {}).get("tab", "dynamics")))
    if state.view not in ("gallery", "verify"):
        state = state.with_options("page", tab=state.view)
    view = choice(edit.value, VIEWS)
    if view == "gallery":
        state = state.with_options("gallery", figure=None)
    return state.but(view=view)


def _network_between_patches(edit: Edit) -> Scenario:
    return reshape.with_network_keys(edit.scenario, between=reshape.new_network(edit.value))


def _settling(edit: Edit) -> Scenario:
    # Asking for `two_scale` refuses any other network.
    return reshape.with_settling(edit.scenario, edit.two_scale and edit.value)


def _migration_within_patches(edit: Edit) -> Scenario:
    within = edit.two_scale.inside(len(edit.scenario.groups)) if edit.value else None
    return reshape.with_network_keys(edit.scenario, within=within)


def _short_range_rates(edit: Edit) -> Scenario:
    """One rate for all components, or one for each."""
    components = len(edit.scenario.components)
    rates = reshape.spread(edit.two_scale.short_range, components, bool(edit.value))
    return reshape.with_network_keys(edit.scenario, short_range=rates)


def _local_equations(edit: Edit) -> Scenario:
    return reshape.with_local(edit.scenario, edit.group, read_local(str(edit.value)))


def _migration_equations(edit: Edit) -> Scenario:
    components = list(edit.scenario.groups[edit.group].local.texts)
    return reshape.with_migration(edit.scenario, edit.group, read_law(str(edit.value), components))


def _add_or_remove_class(edit: Edit) -> Scenario:
    change = 1 if int(edit.value) > 0 else -1
    return reshape.with_classes(edit.scenario, change)


def _lists(edit: Edit) -> Scenario:
    """Values by site or by season, as the user typed them."""
    section = choice(edit.subject, ("sites", "seasons"))
    return with_lists(edit.scenario, section, str(edit.value))


def _normalise(edit: Edit) -> Scenario:
    normalise = {"none": False, "sources": True}.get(edit.value, edit.value)
    return reshape.with_network_keys(edit.scenario, normalise=normalise)


def _gallery_figure(edit: Edit) -> State:
    name = gallery.entry(str(edit.value)).name if edit.value else None
    return edit.state.with_options("gallery", figure=name)


def _preset(edit: Edit) -> State:
    return State.of_preset(str(edit.value)).but(pins=edit.state.pins, counts=edit.state.counts)


def _open_file(edit: Edit) -> State:
    content = uploaded(edit.value, edit.settings)
    if holds_study(content):
        return open_study.opened(parse_study(content), 0, edit.stock)
    scenario = parse_scenario(content, None)
    return State.opening(scenario, {}).but(counts=edit.state.counts)


# These give a new scenario, and leave the rest of the state.
_SCENARIO_EDITS: dict[str, Callable[[Edit], Scenario]] = {
    "set": _set_number,
    "word": lambda edit: edit.scenario.with_values({edit.subject: str(edit.value)}),
    "between": _network_between_patches,
    "settle": _settling,
    "within": _migration_within_patches,
    "short_rates": _short_range_rates,
    "map": lambda edit: reshape.with_map(edit.scenario, edit.group, edit.value),
    "law": lambda edit: reshape.with_law(edit.scenario, edit.group, edit.value),
    "equations": _local_equations,
    "stages": lambda edit: with_stages_text(edit.scenario, edit.group, str(edit.value)),
    "fraction": _migration_equations,
    "rates": lambda edit: reshape.with_rates_apart(edit.scenario, edit.group, bool(edit.value)),
    "classes": _add_or_remove_class,
    "members": lambda edit: reshape.with_members(edit.scenario, edit.group, str(edit.value)),
    "add_group": lambda edit: reshape.with_new_group(edit.scenario),
    "remove": lambda edit: reshape.without_groups(edit.scenario, [edit.group]),
    "regroup": lambda edit: reshape.without_groups(edit.scenario, list(edit.scenario.groups)[1:]),
    "adopt": lambda edit: adopt_clusters(edit.scenario),
    "start": _start,
    "pick": _pick,
    "mend": lambda edit: removals.intact(edit.scenario),
    "struck": chance_edits.toggle_noise_on_component,
    "demographic": lambda edit: edit.scenario.with_values({"noise.demographic": bool(edit.value)}),
    "lists": _lists,
    "normalise": _normalise,
    "longer": lambda edit: edit.scenario.with_values({"run.steps": 10 * edit.scenario.run.steps}),
    "noisy": chance_edits.add_noise,
    "counting_law": chance_edits.counting_law,
    "counted": chance_edits.toggle_counted_component,
    "unsure": chance_edits.toggle_doubt,
    "range": chance_edits.set_range,
    "sure": lambda edit: doubts.without(edit.scenario, json.loads(edit.value)),
    "go": lambda edit: navigation.gone_to(edit.state, edit.value),
}
# These may change any part of the state.
_STATE_EDITS: dict[str, Callable[[Edit], State]] = {
    "tie": _toggle_tie,
    "keep_defaults": _keep_defaults,
    "keep": lambda edit: kept_patches.toggled(edit.state, int(edit.value)),
    "kind": _kind,
    "network": network_edits.network,
    "sizes": network_edits.sizes,
    "life_cycle": network_edits.life_cycle,
    "counts": _counts,
    "log_changes": lambda edit: edit.state.with_options("counts", log=True, changes=True),
    "no_counts": lambda edit: edit.state.but(counts=None, fit=None),
    "fit": lambda edit: fit_edits.asked(edit.state),
    "view": _view,
    "option": lambda edit: navigation.with_option(edit.state, edit.subject, edit.value),
    "shows": lambda edit: edit.state.with_options(
        edit.state.view, **{f"shows_{edit.subject}": bool(edit.value)}
    ),
    "zoom": lambda edit: navigation.zoomed(edit.state, edit.value),
    "unzoom": lambda edit: navigation.unzoomed(edit.state),
    "tick": lambda edit: navigation.ticked(edit.state),
    "pin": lambda edit: edit.state.but(
        pins=[*edit.state.pins, doubts.sure(edit.scenario)][-MOST_PINS:]
    ),
    "unpin": lambda edit: edit.state.but(pins=[]),
    "shown_group": lambda edit: edit.state.with_options("page", group=str(edit.value)),
    "figure": _gallery_figure,
}
# These replace the state, and with it any claim to be a preset.
_OPENINGS: dict[str, Callable[[Edit], State]] = {
    "preset": _preset,
    "landscape": network_edits.landscape,
    "fit_own_sites": lambda edit: fit_edits.asked_of_own_sites(edit.state),
    "use_fit": lambda edit: fit_edits.used(edit.state, edit.value),
    "explore": _explore,
    "study": study_edits.study,
    "lesson": study_edits.lesson,
    "step": study_edits.step,
    "answer": study_edits.answer,
    "leave": lambda edit: edit.state.but(study=None),
    "open": _open_file,
    "link": lambda edit: links.decode(str(edit.value), edit.settings.link_bytes, edit.stock),
    "restore": lambda edit: open_study.in_this_language(open_study.received(edit.value)),
}
# These could fail on a doubt, or leave one that no longer holds. The others see to doubts themselves.
_BLIND_TO_DOUBTS = {*_SCENARIO_EDITS, "kind", "network", "sizes", "life_cycle", "tick"} - {
    "unsure",
    "range",
    "sure",
}


def _changed(verb: str, edit: Edit) -> State:
    if verb in _SCENARIO_EDITS:
        return edit.state.but(scenario=_SCENARIO_EDITS[verb](edit))
    return _STATE_EDITS[verb](edit)


def _changed_with_doubts(verb: str, edit: Edit) -> State:
    if not edit.scenario.uncertain or verb not in _BLIND_TO_DOUBTS:
        return _changed(verb, edit)
    sure = edit.state.but(scenario=doubts.sure(edit.scenario))
    return consequences.with_doubts(verb, edit.state, _changed(verb, replace(edit, state=sure)))


def _edited(verb: str, edit: Edit) -> State:
    if verb in _OPENINGS:
        return _OPENINGS[verb](edit)
    state = _changed_with_doubts(verb, edit)
    if state.scenario is not edit.scenario and "preset" in state.options.get("page", {}):
        # A changed preset is no longer the published case, and must not be saved under its title.
        untitled = state.scenario.model_copy(update={"title": None})
        state = state.with_options("page", preset=None).but(scenario=untitled)
    return consequences.with_origins(verb, edit.state, state)


def apply(
    state: State, key: str, value: object, settings: Settings, stock: Stock | None = None
) -> State:
    """The state after one edit. Raises `InputError` if the edit is refused."""
    verb, _, subject = key.partition(":")
    try:
        edited = _edited(verb, Edit(state, subject, value, settings, stock or Stock()))
        edited = study_edits.with_study(verb, state, consequences.with_fit_if_standing(edited))
        return _without_broken_ties(with_usable_view(edited))
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError) as error:
        # Only a page that is out of date, or a message made by hand, gets here.
        raise InputError(
            tr("This change does not fit the page as it is now. Reload the page.")
        ) from error


def losses(key: str, before: State, after: State) -> list[str]:
    """Notices of what an edit took away without being asked to."""
    verb, _, _ = key.partition(":")
    if verb == "answer":
        return study_edits.lost_by_answering(before, after)
    if verb in _OPENINGS or after.scenario is before.scenario:
        return []
    notices = consequences.lost_settings(verb, before.scenario, after.scenario)
    if verb in _BLIND_TO_DOUBTS or verb == "range":
        notices += consequences.lost_doubts(verb, before.scenario, after.scenario)
    return notices
