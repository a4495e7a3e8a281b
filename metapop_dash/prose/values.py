"""A scenario's numbers as "r = 2.8 in group f". One that was varied is never given a value."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from ..figures.labels import target_label
from ..language import plural, tr
from ..model.parameters.address import Address, Cell
from ..model.parameters.lists import Draw
from ..model.parameters.paths import Target, listed_targets, targets
from ..model.parameters.variation import Variation, present_sites, variations
from ..model.system import site_groups
from ..scenarios.scenario import Scenario
from .phrases import LONGEST_LIST, named, number, spread, vector


def in_groups(scenario: Scenario, groups: list[str | None]) -> str:
    """Words to follow a value that some groups have; none if all have it."""
    if None in groups or len(set(groups)) == len(scenario.groups):
        return ""
    names = named(map(str, groups))
    return " " + plural(len(groups), "in group {names}", "in groups {names}", names=names)


@dataclass(frozen=True)
class Values:
    """`varied` are the numbers that were swept, drawn or fitted."""

    scenario: Scenario
    varied: list[Target]

    def is_varied(self, address: Address, index: tuple[int, ...] = ()) -> bool:
        """Whether this entry is. With no index, whether the whole number or list is."""
        return any(
            target.address == address and target.index in ((), index) for target in self.varied
        )

    def _entry(self, entry: Target) -> str | None:
        if self.is_varied(entry.address, entry.index):
            return None
        variation = variations(self.scenario).get(entry.cells[0])
        if variation is None or entry.address.group_field == "start":
            return number(entry.value)
        return tr("by season") if variation.seasonal else tr("by site")

    def text(self, target: Target) -> str | None:
        """A number, a list or a matrix by rows. None if all of it was varied."""
        indices: list[list[tuple[int, ...]]]
        if target.width < 0:
            rows, columns = np.shape(target.contents)
            indices = [[(row, column) for column in range(columns)] for row in range(rows)]
        else:
            indices = [[(entry,) for entry in range(target.width)] or [()]]
        texts = [[self._entry(target.entry(*index)) for index in row] for row in indices]
        distinct = {text for row in texts for text in row}
        is_one_number = len(distinct) == 1 and not isinstance(target.contents, tuple)
        if is_one_number or distinct == {None}:
            return distinct.pop()
        return vector([vector([text or tr("varied") for text in row]) for row in texts])

    def items(self, wanted: Callable[[Target], bool]) -> list[str]:
        """Of the wanted numbers. Groups that share a value are named together."""
        groups_by_text: dict[str, dict[str, list[str | None]]] = {}
        for target in filter(wanted, targets(self.scenario)):
            text = None if target.contents is None else self.text(target)
            if text is not None:
                by_text = groups_by_text.setdefault(target_label(self.scenario, target), {})
                by_text.setdefault(text, []).append(target.group)
        return [
            f"{label} = {text}{in_groups(self.scenario, groups)}"
            for label, by_text in groups_by_text.items()
            for text, groups in by_text.items()
        ]

    def _list_text(self, variation: Variation, groups: list[str | None]) -> str:
        """With its factor, unless that was varied."""
        scenario = self.scenario
        factor_address = Address("scale", variation.key)
        factor = 1 if self.is_varied(factor_address) else scenario.scale.get(variation.key, 1)
        given = None if variation.seasonal else scenario.by_site[variation.key]
        if isinstance(given, Draw):
            low, high = (number(factor * end) for end in given.uniform)
            return tr(
                "drawn uniformly from {low} to {high} with seed {seed}",
                low=low,
                high=high,
                seed=tr("varied") if self.is_varied(Address("run", "seed")) else scenario.run.seed,
            )
        places = np.arange(len(variation.values))
        if not variation.seasonal:
            owners = np.array(list(scenario.groups))[site_groups(scenario)]
            places = places[(None in groups) | np.isin(owners, np.array(groups, str))]
        values = factor * variation.values
        if len(places) > LONGEST_LIST:
            shown = places if variation.seasonal else places[present_sites(scenario)[places]]
            return spread(values[shown if len(shown) else places])
        address = Address("seasons" if variation.seasonal else "sites", variation.key)
        return vector(
            [
                tr("varied") if self.is_varied(address, (place,)) else number(values[place])
                for place in places.tolist()
            ]
        ).strip("()")

    def lists(self, wanted: Callable[[Target], bool]) -> Iterator[str]:
        """A sentence for each wanted number that has values by site or by season."""
        scenario = self.scenario
        for key, variation in {each.key: each for each in variations(scenario).values()}.items():
            replaced = listed_targets(scenario, key)
            first = replaced[0]
            is_replaced = self.is_varied(first.address, first.index) or self.is_varied(
                Address("seasons" if variation.seasonal else "sites", key)
            )
            if is_replaced or not wanted(first):
                continue
            groups = [target.group for target in replaced]
            name = target_label(scenario, first) + in_groups(scenario, groups)
            if variation.in_individuals:
                name = tr("{name}, in individuals,", name=name)
            values = self._list_text(variation, groups)
            if self.is_varied(Address("scale", key)):
                values = tr("{values}, before its factor", values=values)
            if variation.seasonal:
                yield tr(
                    "The value of {name} followed a cycle of seasons, one per generation: {values}.",
                    name=name,
                    values=values,
                )
            else:
                yield tr(
                    "The value of {name} was given for each site: {values}.",
                    name=name,
                    values=values,
                )

    def is_listed(self, address: Address) -> bool:
        """Whether a single number has values by site or by season."""
        return Cell(address) in variations(self.scenario)


def of_group_field(*fields: str) -> Callable[[Target], bool]:
    """Chooses the numbers of these fields of the groups."""
    return lambda target: target.address.group_field in fields


def at_paths(paths: Iterable[str]) -> Callable[[Target], bool]:
    """Chooses the numbers that have these full paths."""
    chosen = set(paths)
    return lambda target: target.path in chosen
