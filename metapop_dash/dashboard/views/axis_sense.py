"""Which numbers are worth an axis: those that can change a view's answer, and can be swept."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ...errors import InputError
from ...model.networks import Landscape, Network, TwoScale
from ...model.networks.regular import Blocks, Half, Ring, Weighted
from ...model.parameters.paths import Target, listed_targets
from ...model.parameters.variation import can_lose_sites, noise_level
from ...scenarios.scenario import Scenario

# By built-in map: the parameters that a sparse population does not feel.
_OF_CROWDING = {
    "hassell": ("a", "b"),
    "host_parasitoid": ("k", "a", "c"),
    "leslie": ("beta",),
    "stages": ("beta",),
}
# Alone in one site, these reach the same attractor from nearly every start.
_WITH_ONE_ATTRACTOR = ("ricker", "logistic", "beverton_holt", "hassell")
# A smaller ring has room for only one neighbour on each side.
_SMALLEST_RING_WITH_A_CHOICE = 5
# A slider's end may be more than this network allows. The step back is a twentieth of the way.
_BOUND_BY_THE_NETWORK = ("size", "share", "neighbours", "links", "values", "settle", "within")
_TRIED_ENDS = 21


@dataclass(frozen=True)
class Dependence:
    """What a view's answer depends on.

    Attributes:
        whole_network: It follows every site, and not one for each group.
        start: It sets out from the scenario's start.
        noise: It takes in the noise, and so does not forget its start either.
        units: It is a number of individuals, or compares one with a floor.
        crowding: It is not about a sparse population alone.
    """

    whole_network: bool = False
    start: bool = True
    noise: bool = False
    units: bool = False
    crowding: bool = True


IN_STEP = Dependence()
WITHOUT_START = Dependence(start=False)
WHEN_RARE = Dependence(whole_network=True, start=False, crowding=False)
OF_RISK = Dependence(whole_network=True, noise=True, units=True)


def _has_fixed_sites(scenario: Scenario) -> bool:
    """Whether something is given for these very sites, and would not fit another number of them."""
    lists = (*scenario.by_site.values(), scenario.costs)
    is_cut = bool(scenario.removed.sites or scenario.removed.links)
    return is_cut or any(isinstance(values, tuple) for values in lists)


def _size_matters(scenario: Scenario, target: Target, answer: Dependence) -> bool:
    if _has_fixed_sites(scenario):
        return False
    if scenario.sites == 1:
        return answer.noise
    if target.address.field == "share" and scenario.sites == len(scenario.groups):
        return False
    # On other networks, groups of other sizes could no longer stay in step.
    stays_in_step = isinstance(scenario.network, Blocks | Half | TwoScale)
    return answer.whole_network or stays_in_step or len(scenario.groups) == 1


def _is_ignored_by(network: Network, sizes: tuple[int, ...], name: str) -> bool:
    if isinstance(network, Weighted):
        return len(sizes) == 1 or max(sizes) == 1
    if isinstance(network, Ring):
        return sum(sizes) < _SMALLEST_RING_WITH_A_CHOICE
    # All the migrants of one of two patches go to the other, however far it is.
    return isinstance(network, Landscape) and name == "distance" and sum(sizes) == 2


def _network_matters(scenario: Scenario, target: Target, answer: Dependence) -> bool:
    name = target.address.name
    network = scenario.network
    if name == "side":
        return len(scenario.groups) == 1 and not _has_fixed_sites(scenario)
    if name == "values":
        # A missing link may have no migrants left to take. With another share in one link, a
        # group's sites receive unequal totals.
        return target.value > 0 and (answer.whole_network or max(scenario.sizes) == 1)
    if name == "seed" or scenario.sites == 1:
        # One seed is no nearer to the next than to any other.
        return False
    if isinstance(network, TwoScale) and target.address.field == "between":
        return not _is_ignored_by(network.between, scenario.sizes[:1], name)
    return not _is_ignored_by(network, scenario.sizes, name)


def _capacity_matters(scenario: Scenario, of_all_sites: bool, answer: Dependence) -> bool:
    """That of all sites at once only changes the unit of the densities."""
    counts_individuals = answer.units or (answer.noise and can_lose_sites(scenario))
    return answer.crowding and (counts_individuals or not of_all_sites)


def _start_matters(scenario: Scenario, is_factor: bool, answer: Dependence) -> bool:
    if not answer.start or (is_factor and not answer.whole_network):
        return False
    first = next(iter(scenario.groups.values()))
    return answer.noise or scenario.sites > 1 or first.local.map not in _WITH_ONE_ATTRACTOR


def _noise_matters(scenario: Scenario, name: str, answer: Dependence) -> bool:
    if name != "distance":
        return answer.noise
    has_places = scenario.network.has_distances and scenario.sites > 1
    return answer.noise and has_places and bool(noise_level(scenario, "local").any())


def nearest_allowed(scenario: Scenario, path: str, target: Target, end: float) -> float:
    """The end of an axis, moved toward the present value until the network can be built there."""
    if target.address.name not in _BOUND_BY_THE_NETWORK or not target.structural:
        return end
    for value in np.linspace(end, target.value, _TRIED_ENDS):
        tried = round(value) if target.parameter.integer else float(f"{value:.2g}")
        with suppress(InputError):
            scenario.with_values({path: tried})
            return tried
    return target.value


def makes_sense(scenario: Scenario, path: str, target: Target, answer: Dependence) -> bool:
    """`path` names the `target` alone, or that number of every group."""
    is_factor = target.address.section == "scale"
    of_all_groups = path != target.path or len(scenario.groups) == 1
    if is_factor:
        listed = listed_targets(scenario, target.address.field)
        of_all_groups = len(listed) == len(scenario.groups)
        target = listed[0]
    address = target.address
    if address.section == "noise":
        return _noise_matters(scenario, address.name, answer)
    if target.group is None:
        return _network_matters(scenario, target, answer)
    match address.field:
        case "size":
            return _size_matters(scenario, target, answer)
        case "share":
            return not of_all_groups and _size_matters(scenario, target, answer)
        case "capacity":
            return _capacity_matters(scenario, of_all_groups, answer)
        case "start":
            return _start_matters(scenario, is_factor, answer)
        case "migration":
            return scenario.sites > 1
    local_map = scenario.groups[target.group].local.map
    return answer.crowding or address.name not in _OF_CROWDING.get(local_map, ())
