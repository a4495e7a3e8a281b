"""The edits that bring in a user's own network, patches or life cycle, from the file dialog."""

from typing import Any

from ...model.networks import KINDS, parse_network
from ...model.parameters.costs import COST_PATH
from ...model.parameters.paths import listed_targets
from ...model.validation import as_input_errors
from ...scenarios.scenario import Scenario
from ...scenarios.site_files import labels_of, read_column
from ...tables import Choices
from ..hosting.upload_limit import uploaded
from ..state import origins, removals, reshape
from ..state.list_text import with_lists
from ..state.state import State
from .edit_request import Edit


def _from_the_dialog(edit: Edit) -> tuple[dict[str, Any], list[str]]:
    """A table that the file dialog built, and the paths under its key "defaults" that it guessed."""
    table = dict(edit.value)
    return table, list(table.pop("defaults", []))


def _with_capacities(scenario: Scenario, capacities: list[float]) -> Scenario:
    """In place of any by site, by group or by season, and of their factors."""
    data = scenario.to_dict()
    for section, keys in (("sites", scenario.by_site), ("seasons", scenario.seasons)):
        for key in keys:
            if listed_targets(scenario, key)[0].address.group_field == "capacity":
                del data[section][key]
                data.get("scale", {}).pop(key, None)
    data.setdefault("sites", {})["capacity"] = capacities
    return Scenario.from_dict(data, folder=None)


def network(edit: Edit) -> State:
    """The user's network under the page's equations."""
    network, defaults = _from_the_dialog(edit)
    costs = network.pop("costs", None)
    capacities = network.pop("capacities", None)
    individuals = network.pop("individuals", False)
    with as_input_errors():
        sites = parse_network(network, KINDS).sites
    # What belonged to the old network's sites must not pass to the new one's.
    bare = removals.intact(with_lists(edit.scenario, "sites", ""))
    scenario = reshape.with_network(bare, network, sites).with_values({COST_PATH: costs})
    if capacities is not None:
        scenario = _with_capacities(scenario, capacities)
        scenario = scenario.with_values({"noise.demographic": individuals})
    own = edit.state.as_own()
    # Nor was anything fitted to these sites.
    guesses: dict[str, origins.Origin] = {
        path: "default" for path, origin in own.origins.items() if origin == "fitted"
    }
    followed = origins.after_change(edit.scenario, scenario, own.origins | guesses, "typed")
    followed |= origins.marked(scenario, defaults, "default")
    untitled = scenario.model_copy(update={"title": own.scenario.title})
    return own.but(scenario=untitled, origins=followed, view="network")


def landscape(edit: Edit) -> State:
    """A whole scenario that the dialog has built around a user's patches."""
    data, defaults = _from_the_dialog(edit)
    scenario = Scenario.from_dict(data, folder=None)
    given = [
        path
        for path, value in origins.values_of(scenario).items()
        if origins.role_of(scenario, value.target) == "rate"
    ]
    known = origins.marked(scenario, given, "typed") | origins.marked(scenario, defaults, "default")
    opened = State.opening(scenario, {"view": "patches"})
    return opened.but(counts=edit.state.counts, origins=origins.with_defaults(scenario, known))


def life_cycle(edit: Edit) -> State:
    """The user's projection matrix as the growth of every site. Crowding and starts are guesses."""
    scenario = reshape.with_life_cycle(edit.scenario, dict(edit.value))
    state = edit.state.as_own()
    followed = origins.after_change(edit.scenario, scenario, state.origins, "default")
    for path, value in origins.values_of(scenario).items():
        if value.target.is_of_stages:
            followed[path] = "typed"
    untitled = scenario.model_copy(update={"title": state.scenario.title})
    return state.but(scenario=untitled, origins=followed, view="patches")


def sizes(edit: Edit) -> State:
    """The sites' capacities and costs, from the columns of an uploaded table."""
    content = uploaded(edit.value["file"], edit.settings)
    choices = Choices.of({"sheet": edit.value.get("sheet")})
    columns = {"sites.capacity": edit.value.get("column"), COST_PATH: edit.value.get("cost")}
    lists = {
        path: read_column(content, column, labels_of(edit.scenario), choices)[0]
        for path, column in columns.items()
        if column is not None
    }
    scenario = edit.scenario
    if "sites.capacity" in lists:
        scenario = _with_capacities(scenario, lists.pop("sites.capacity"))
    scenario = scenario.with_values(lists)
    return edit.state.but(scenario=scenario, view="patches")
