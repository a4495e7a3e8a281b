"""A slider for each of a scenario's numbers."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace

from ...figures.labels import target_label
from ...language import mark, tr
from ...model.parameters.doubt import Doubt
from ...model.parameters.paths import Target, listed_targets, resolve, targets
from ...scenarios.scenario import Scenario
from ..state import doubts
from ..state.free_numbers import entries, is_fixed, is_matrix, is_tied
from ..state.state import State
from .items import Field, Item, Section, slider_range

# The label of each word that a scenario can hold.
WORDS = {
    "wrap": mark("Wrap around"),
    "reflect": mark("Reflect"),
    "absorb": mark("Absorb"),
    "uniform": mark("Evenly over the sites"),
    "same": mark("In the same site"),
    "first": mark("All in the first site"),
    "sources": mark("Each source sends all its migrants"),
    "largest": mark("Keep the sources' relative strength"),
    "receivers": mark("Average by receiver"),
    "none": mark("As given"),
    "matrix": mark("By a matrix"),
    "matrices": mark("By a matrix for each component"),
    "ricker": mark("Ricker"),
    "beverton_holt": mark("Beverton–Holt"),
    "recruitment": mark("Recruitment"),
}
# A bare symbol says nothing to a newcomer.
_PLAIN_LABELS = {("local", "r"): mark("growth r"), ("migration", "mu"): mark("migration μ")}


def worded(*names: str) -> dict[str, str]:
    """These words with their labels, as a field's `choices`."""
    return {name: tr(WORDS.get(name, name)) for name in names}


def _is_built_in_rate(target: Target) -> bool:
    """Whether it belongs to a built-in map or law. A typed one's parameters lie a table deeper."""
    return target.group is not None and len(target.address.inner) == 1


def _is_lone_rate(target: Target) -> bool:
    return _is_built_in_rate(target) and not isinstance(target.contents, tuple)


def slider_label(scenario: Scenario, target: Target) -> str:
    """What stands over the number's slider."""
    if _is_built_in_rate(target) and not target.index:
        plain_label = _PLAIN_LABELS.get((target.address.field, target.address.name))
        if plain_label:
            return tr(plain_label)
    if target.address.section == "counting":
        return tr("counting error")
    return target_label(scenario, target)


def control_name(scenario: Scenario, path: str) -> str:
    """What the sidebar calls the number at a path, with its group if that needs saying."""
    target = resolve(scenario, path)[0]
    if target.address.section in ("sites", "seasons"):
        name = slider_label(scenario, listed_targets(scenario, target.address.field)[0])
        place = path.partition(".")[2].removesuffix(f".{target.address.field}")
        if target.address.section == "sites":
            return tr("{name} of site {site}", name=name, site=place)
        return tr("{name} in season {season}", name=name, season=place)
    label = slider_label(scenario, target)
    if path == target.path and target.group and len(scenario.groups) > 1:
        label += f" ({target.group})"
    return label


def _meaning_of_range(doubt: Doubt) -> str:
    if doubt.draws:
        return tr("95% of its draws lie here. Moving an end replaces them by an even range.")
    if doubt.normal:
        return tr("95% of its normal law lies here. Moving an end replaces it by an even range.")
    if doubt.log_uniform:
        return tr("It may lie anywhere in this range, evenly on a logarithmic scale.")
    return tr("It may lie anywhere in this range, evenly.")


def slider_fields(state: State, target: Target) -> list[Field]:
    """A number's slider, and under it, on the same scale, its range if it is unsure."""
    scenario = state.scenario
    key = doubts.key_of(scenario, target)
    origin = "" if state.is_example else state.origins.get(target.path, "")
    slider = Field(
        "slider",
        f"set:{target.path}",
        slider_label(scenario, target),
        target.value,
        tr(target.parameter.meaning),
        target.parameter,
        owner=target.group or "",
        origin=origin,
        unsure=key is not None if doubts.can_be_unsure(target) else None,
        rounded=origin == "fitted" and target.contents is not None,
    )
    if key is None or target.contents is None:
        return [slider]
    doubt = scenario.uncertain[key]
    ends = doubts.ends_of(doubt, target.parameter)
    parameter = target.parameter
    for number in (target.value, *ends):
        parameter = replace(parameter, slider=slider_range(parameter, number))
    unsure_range = Field(
        "range",
        f"range:{target.path}",
        slider.label,
        ends,
        _meaning_of_range(doubt),
        parameter,
        owner=slider.owner,
        rounded=bool(doubt.draws or doubt.normal),
    )
    return [replace(slider, parameter=parameter), unsure_range]


def slider_for(scenario: Scenario, path: str) -> Field:
    """One slider, which sets the number in every group where the path names none."""
    target = resolve(scenario, path)[0]
    label = control_name(scenario, path)
    parameter = entries(scenario, target)[0].parameter
    return Field("slider", f"set:{path}", label, target.value, tr(parameter.meaning), parameter)


def rate_sliders(state: State, path: str) -> list[Field]:
    """The sliders that a built-in law's parameter moves; none if anything else may show it."""
    target = resolve(state.scenario, path)[0]
    if not _is_lone_rate(target) or target.index or path != target.path:
        return []
    moved = resolve(state.scenario, target.shared_path) if is_tied(state, target) else [target]
    if not all(map(_is_lone_rate, moved)):
        return []
    return [field for rate in moved for field in slider_fields(state, rate)]


class Sliders:
    """What the builders of the sidebar share.

    `unfolded` names the sections that the user has opened. None builds every section in full.
    """

    def __init__(self, state: State, unfolded: Collection[str] | None) -> None:
        self.unfolded = unfolded
        self.state = state
        self.scenario = state.scenario
        self.targets = targets(state.scenario)

    def section(self, name: str, title: str, items: Iterable[Item], open: bool = False) -> Section:
        """A section. The items of a folded one are not made until it is opened."""
        needed = open or self.unfolded is None or name in self.unfolded
        return Section(name, title, list(items) if needed else [], open=open)

    def sliders(self, *keys: str) -> Iterator[Field]:
        """A slider for each number under these keys of the scenario, such as "groups", "f"."""
        for target in self.targets:
            if target.address.keys[: len(keys)] != keys or not self._has_slider(target):
                continue
            can_be_tied = self._in_several_groups(target)
            for entry in entries(self.scenario, target):
                slider, *unsure_range = slider_fields(self.state, entry)
                yield replace(slider, tied=is_tied(self.state, entry)) if can_be_tied else slider
                yield from unsure_range

    def _has_slider(self, target: Target) -> bool:
        """A network's matrix has boxes, and a lattice's side is set by its rows and columns."""
        if (is_matrix(target) and not target.is_of_stages) or target.path == "network.side":
            return False
        return not is_fixed(self.scenario, target)

    def _in_several_groups(self, target: Target) -> bool:
        if target.group is None:
            return False
        return sum(other.shared_path == target.shared_path for other in self.targets) > 1
