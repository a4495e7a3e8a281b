"""A view's axes: which of the scenario's numbers they run over, and between which ends."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace

from ...analysis.machinery.request import Span
from ...analysis.methods.attractors.starts import in_capacities
from ...engine.batches.assembly import make_batch
from ...figures.chart import Marker, Panel, ReferenceLine
from ...figures.labels import path_label
from ...language import tr
from ...lazy import lazy_property
from ...model.networks import Lattice
from ...model.parameters.paths import Target, resolve, site_start, targets
from ...scenarios.scenario import Scenario
from ..controls.items import ItemRow, slider_range
from ..state.free_numbers import entries, is_fixed, is_tied
from ..state.state import State
from .axis_sense import IN_STEP, Dependence, makes_sense, nearest_allowed
from .options import OptionReader

# Further groups would make the menu of an axis too long to use.
_MOST_GROUPS_ON_AXES = 12
_LATTICE_SHAPE = ("network.rows", "network.columns", "network.neighbours")
# A group of one site has no L⊥.
_SMALLEST_SIZE_ON_AXIS = 2


@dataclass(frozen=True)
class Range:
    """An axis: the path of the number that it runs over, and its ends."""

    path: str
    low: float
    high: float

    def span(self, scenario: Scenario, count: int) -> Span:
        """The axis as a request takes it, with `count` points."""
        return Span.of(scenario, self.path, self.low, self.high, count)


def _axis_targets(scenario: Scenario) -> list[Target]:
    """Each number that can be swept. Migration by component can also be swept as one number."""
    groups = [None, *list(scenario.groups)[:_MOST_GROUPS_ON_AXES]]
    on_lattice = isinstance(scenario.network, Lattice)
    numbers = []
    for target in targets(scenario):
        if target.address.section == "run" or target.contents is None or target.group not in groups:
            continue
        if is_fixed(scenario, target) or (on_lattice and target.path in _LATTICE_SHAPE):
            continue
        if isinstance(target.contents, tuple) and target.address.group_field == "migration":
            numbers.append(target)
        numbers += entries(scenario, target)
    return numbers


def _without_group(path: str) -> str:
    return path.partition(".")[2]


class Page(OptionReader):
    """What a view is given: the state, its options, and its axes, which gather in `ranges`."""

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.ranges: dict[str, Range] = {}

    @lazy_property
    def numbers(self) -> dict[str, Target]:
        """What an axis can run over, by path: the numbers of all groups at once, then of each."""
        several_groups = len(self.scenario.groups) > 1
        separate: dict[str, Target] = {}
        by_shared_path: dict[str, list[Target]] = {}
        for target in _axis_targets(self.scenario):
            if several_groups and target.group is not None:
                by_shared_path.setdefault(target.shared_path, []).append(target)
            if not (several_groups and is_tied(self.state, target)):
                separate[target.path] = target
        shared = {
            path: in_groups[0]
            for path, in_groups in by_shared_path.items()
            if len(in_groups) > 1 or in_groups[0].path not in separate
        }
        return shared | separate

    def paths(self, section: str) -> list[str]:
        """The first parameter of that section in each group, or in all of them if it is tied.

        After them come the factors that scale the section's values by site or season.
        """
        first_by_group: dict[str | None, str] = {}
        for target in targets(self.scenario):
            if target.address.group_field != section:
                continue
            path = target.path if section == "migration" else entries(self.scenario, target)[0].path
            if path not in self.numbers:
                path = path.removeprefix(f"{target.group}.")
            first_by_group.setdefault(target.group, path)
        firsts = [path for path in dict.fromkeys(first_by_group.values()) if path in self.numbers]
        factors = [
            path for path in self.numbers if path.startswith("scale.") and f".{section}." in path
        ]
        return firsts + factors

    def all_groups(self, paths: list[str]) -> list[str]:
        """The first path for all groups at once, if they have the same value there."""
        if not paths:
            return []
        shared = _without_group(paths[0])
        return [shared] if shared in self.numbers and self.value_at(shared) is not None else []

    def growth_first(self) -> list[str]:
        """Defaults for an axis: growth in all groups at once, then in each."""
        growth = self.paths("local")
        return self.all_groups(growth) + growth

    def migration_paths(self) -> list[str]:
        """Defaults for an axis: migration in each group, unless there is only one site."""
        return self.paths("migration") if self.scenario.sites > 1 else []

    def usual_paths(self) -> list[str]:
        """Defaults for an axis: migration first, then growth, then the start."""
        return [*self.migration_paths(), *self.paths("local"), *self.paths("start")]

    def axis(
        self,
        name: str,
        defaults: list[str],
        answer: Dependence = IN_STEP,
        keep: Callable[[Target], bool] = lambda target: True,
    ) -> Range:
        """Declare the axis "x" or "y", as one row of controls: its number and its two ends.

        It can run over the numbers that pass `keep`, and begins at the first of `defaults` that the
        other axis has not taken. Its menu offers those that make sense for the `answer`, and the
        one that it is on, which an old link may name.
        """
        possible = {
            path: target
            for path, target in self.numbers.items()
            if keep(target) and (answer.noise or target.address.section != "noise")
        }
        offered = {
            path
            for path, target in possible.items()
            if makes_sense(self.scenario, path, target, answer)
        }
        taken = [other.path for other in self.ranges.values()]
        candidates = [*defaults, *sorted(possible, key=lambda path: path not in offered)]
        default = next((path for path in candidates if path in possible and path not in taken), "")
        self._mend_stored_axis(name, possible)
        offered.add(str(self.stored.get(name, default)))
        choices = {path: path_label(self.scenario, path) for path in possible if path in offered}

        first_control = len(self.items)
        label = tr("Across") if name == "x" else tr("Up")
        path = self.choice(name, label, choices, default)
        low, high = self._ends(name, label, path)
        self.items[first_control:] = [ItemRow(self.items[first_control:])]
        self.ranges[name] = Range(path, low, high)
        return self.ranges[name]

    def _mend_stored_axis(self, name: str, choices: Collection[str]) -> None:
        """A stored path that is no longer offered becomes that of all groups, or is forgotten."""
        path = str(self.stored.get(name))
        if name not in self.stored or path in choices:
            return
        if _without_group(path) in choices:
            self.stored = {**self.stored, name: _without_group(path)}
        else:
            self._forget(name, f"{name}_low", f"{name}_high")

    def _ends(self, name: str, label: str, path: str) -> tuple[float, float]:
        """Declare the boxes for an axis's ends. Equal ends give way to the slider's range."""
        target = self.numbers[path]
        usual_low, usual_high = slider_range(target.parameter, target.value)
        if target.address.group_field == "size":
            usual_low = max(usual_low, _SMALLEST_SIZE_ON_AXIS)
        usual_low = nearest_allowed(self.scenario, path, target, usual_low)
        usual_high = nearest_allowed(self.scenario, path, target, usual_high)

        def end(key: str, word: str, initial: float) -> float:
            parameter = replace(target.parameter, name=key, initial=initial, meaning="")
            return self.number(parameter, word, owner=label)

        low = end(f"{name}_low", tr("from"), usual_low)
        high = end(f"{name}_high", tr("to"), usual_high)
        if low == high:
            return usual_low, usual_high
        return min(low, high), max(low, high)

    def value_at(self, path: str) -> float | None:
        """Where the controls stand on an axis, or None if the numbers that it sets differ."""
        if start_address := site_start(self.scenario, path):
            site, brackets = start_address
            component = int(brackets.strip("[]") or 0)
            starts = in_capacities(make_batch(self.scenario, whole_network=True))
            return float(starts[component, site, 0])
        values: set[float] = set()
        for target in resolve(self.scenario, path):
            if isinstance(target.contents, tuple) and not target.index:
                values.update(target.contents)
            else:
                values.add(target.value)
        return values.pop() if len(values) == 1 else None

    def marked(self, panel: Panel) -> Panel:
        """Add a mark to the panel where the controls stand: a ring on a map, a line on a curve."""
        x = self.value_at(panel.x.path) if panel.x.path else None
        y = self.value_at(panel.y.path) if panel.y.path else None
        if x is not None and y is not None:
            panel.layers.append(Marker(x, y))
        elif x is not None and panel.y.path is None:
            panel.layers.append(ReferenceLine(x=x, colour="ink", dashed=False, cursor=True))
        return panel
