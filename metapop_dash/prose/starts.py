"""Where a computation's runs began, in sentences."""

from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np

from ..analysis.methods.attractors.starts import in_capacities
from ..engine.batches.assembly import make_batch
from ..language import tr
from ..model.networks.wiring import wiring_of
from ..model.parameters.address import Address, Cell
from ..model.parameters.paths import Target, listed_targets, site_start
from ..model.parameters.variation import present_sites, variations
from ..scenarios.scenario import Scenario
from .computation import Computation
from .phrases import aside, listed, named, number, vector
from .references import Source, cite
from .values import Values, in_groups, of_group_field


def seed_sentence(computation: Computation) -> str:
    """For a computation that drew random numbers."""
    return tr("The random seed was {seed}.", seed=computation.run_value("seed"))


def in_step_sentences(computation: Computation) -> Iterator[str]:
    """Says that one site stood for each group, where a group has several."""
    if wiring_of(computation.scenario).has_differences or computation.varies("size", "side"):
        yield tr(
            "We followed the synchronous state, in which the sites of each group are equal, with one site for each group ({source}).",
            source=cite(Source.SCHAUB),
        )


def _scales_a_start(scenario: Scenario, target: Target) -> bool:
    if target.address.section != "scale":
        return False
    return listed_targets(scenario, target.address.field)[0].address.group_field == "start"


def _unstated(computation: Computation) -> Values:
    return Values(computation.scenario, [*computation.varied, *computation.varied_beside])


def _group_starts(values: Values, starts: Iterable[Iterable[float | None]]) -> str:
    """From each group's start, with None for a component that is given by site. It may be empty."""
    groups_by_text: dict[str, list[str | None]] = {}
    for name, densities in zip(values.scenario.groups, starts, strict=True):
        entries = []
        for index, density in enumerate(densities):
            if values.is_varied(Address.in_group(name, "start"), (index,)):
                entries.append(tr("varied"))
            else:
                entries.append(tr("by site") if density is None else number(density))
        if set(entries) - {tr("varied"), tr("by site")}:
            groups_by_text.setdefault(vector(entries), []).append(name)
    texts = [text + in_groups(values.scenario, groups) for text, groups in groups_by_text.items()]
    return named(texts) if texts else ""


def synchronous_start(computation: Computation) -> Iterator[str]:
    """From the batch, since starts by site count only where those of a group agree."""
    scenario = computation.scenario
    values = _unstated(computation)
    if any(map(partial(_scales_a_start, scenario), values.varied)):
        yield from values.lists(of_group_field("start"))
        return
    starts = in_capacities(make_batch(scenario, whole_network=False))[..., 0]
    if text := _group_starts(values, starts.T):
        yield tr("The orbit started from a density of {values}.", values=text)


def _perturbation(computation: Computation) -> Iterator[str]:
    scenario = computation.scenario
    perturbed = make_batch(scenario, whole_network=True).start
    plain = make_batch(scenario, whole_network=True, perturbed=False).start
    moved = (perturbed != plain)[:, present_sites(scenario)]
    size = computation.run_value("perturbation")
    if computation.varies("perturbation"):
        yield tr(
            "Starting densities were raised by uniform random amounts, up to the perturbation."
        )
    elif moved.all():
        yield tr(
            "Each starting density was raised by a uniform random amount of up to {size}.",
            size=size,
        )
    elif moved.any():
        yield tr(
            "Each starting density was raised by a uniform random amount of up to {size}, unless it was 0 or given in individuals.",
            size=size,
        )
    else:
        return
    yield seed_sentence(computation)


def _starts_beside_lists(scenario: Scenario) -> Iterator[list[float | None]]:
    by_site = variations(scenario)
    for name, group in scenario.groups.items():
        address = Address.in_group(name, "start")
        yield [
            None if Cell(address, index) in by_site else start
            for index, start in enumerate(group.starts)
        ]


def network_start(computation: Computation) -> Iterator[str]:
    """The groups' starts, those by site, and the perturbation."""
    scenario = computation.scenario
    values = _unstated(computation)
    on_axes = sum(site_start(scenario, path) is not None for path in computation.axes)
    if on_axes == scenario.sites * len(scenario.components):
        return
    if text := _group_starts(values, _starts_beside_lists(scenario)):
        yield tr("The sites started from a density of {values}.", values=text)
    yield from values.lists(of_group_field("start"))
    yield from _perturbation(computation)
    if on_axes:
        yield tr("A site's start on an axis replaced its own, with nothing added.")


def random_starts(count: object, whole_network: bool, box: np.ndarray | None = None) -> str:
    """`box` is [group, component, low or high], where the result records it."""
    ranges = []
    if box is not None and (box == box[0]).all():
        ranges = [tr("{low} to {high}", low=number(low), high=number(high)) for low, high in box[0]]
    values = {"count": count, "ranges": aside([listed(ranges)] if ranges else [])}
    if whole_network:
        return tr(
            "We drew {count} starts uniformly at random, with a density for each site{ranges}.",
            **values,
        )
    return tr(
        "We drew {count} starts uniformly at random, with a density for each group{ranges}.",
        **values,
    )
