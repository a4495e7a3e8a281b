"""The model in sentences: its sites, their growth, their migration, and what was removed."""

from collections.abc import Callable, Iterator

from ..figures.labels import component_names, site_label
from ..language import plural, tr
from ..model.networks.wiring import wiring_of
from ..model.parameters.address import Address
from ..model.system import Group
from .equations import STAGE_EQUATIONS, model_name, printed
from .phrases import listed, named
from .values import Values, in_groups, of_group_field


def _varied_fields(values: Values) -> set[str]:
    return {target.address.field for target in values.varied}


def has_migration(values: Values) -> bool:
    """A lone site has none."""
    return values.scenario.sites > 1 or bool(_varied_fields(values) & {"size", "side"})


def site_sentences(values: Values) -> Iterator[str]:
    """How many sites there are, and in which groups."""
    scenario = values.scenario
    varied = _varied_fields(values)
    if not has_migration(values):
        yield tr("We used a discrete-time model of a single site.")
        return
    yield tr("We used a discrete-time metapopulation model.")
    groups = []
    for name, group in scenario.groups.items():
        is_varied = varied & {"share", "side"} or values.is_varied(Address.in_group(name, "size"))
        size = plural(group.count, "1 site", "{count} sites")
        groups.append(name if is_varied else f"{name} ({size})")
    is_counted = not varied & {"size", "side", "rows", "columns"}
    if is_counted and len(groups) > 1:
        yield tr(
            "There were {count} sites, in the groups {groups}.",
            count=scenario.sites,
            groups=named(groups),
        )
    elif is_counted:
        yield tr("There were {count} sites.", count=scenario.sites)
    elif len(groups) > 1:
        yield tr("The sites were in the groups {groups}.", groups=named(groups))


def component_sentences(values: Values) -> Iterator[str]:
    """The species or stages, if there are several."""
    names = component_names(values.scenario)
    if len(names) > 1:
        yield tr(
            "Each site held a density of each of these, in order: {names}.", names=named(names)
        )


def _by_group(values: Values, text_of: Callable[[Group], str]) -> str:
    """Each distinct text, with the groups that have it."""
    groups_by_text: dict[str, list[str | None]] = {}
    for name, group in values.scenario.groups.items():
        groups_by_text.setdefault(text_of(group), []).append(name)
    return named(
        text + in_groups(values.scenario, groups) for text, groups in groups_by_text.items()
    )


def _local_map(group: Group) -> str:
    local = group.local
    if local.map in ("stages", "leslie"):
        equation = printed(STAGE_EQUATIONS[local.given["recruitment"]])
        if local.map == "leslie":
            matrices = tr("the Leslie matrices of survival S and fertility F")
        else:
            matrices = tr("the matrices of survival S and fertility F, given by rows")
        return f"x′ = {equation} ({tr('w = Σ F x, with {matrices}', matrices=matrices)})"
    if local.declaration is None:
        return listed(f"{symbol}′ = {text}" for symbol, text in local.texts.items())
    equations = listed(f"{symbol}′ = {printed(text)}" for symbol, text in local.texts.items())
    return f"{equations} ({model_name(group)})"


def growth_sentences(values: Values) -> Iterator[str]:
    """The local maps with their values, and the capacities."""
    scenario = values.scenario
    maps = _by_group(values, _local_map)
    yield tr("In each generation, a site grew by the local map {maps}.", maps=maps)
    if items := values.items(of_group_field("local")):
        yield tr("The local map had {values}.", values=named(items))
    yield from values.lists(of_group_field("local"))
    capacities = [Address.in_group(name, "capacity") for name in scenario.groups]
    if any(group.capacity != 1 for group in scenario.groups.values()) or any(
        values.is_listed(address) or values.is_varied(address) for address in capacities
    ):
        yield tr(
            "Densities in the equations and at the start were in units of each site's capacity."
        )
        if items := values.items(of_group_field("capacity")):
            yield tr("The sites had {values}.", values=named(items))
        yield from values.lists(of_group_field("capacity"))


def _law(group: Group) -> str:
    migration = group.migration
    if migration.law == "constant":
        return tr("the constant μ")
    if migration.law != "custom":
        return printed(migration.texts[0])
    if len(migration.texts) == 1:
        return migration.texts[0]
    pairs = zip(migration.texts, group.local.components, strict=True)
    return listed(f"{text} ({component})" for text, component in pairs)


def migration_sentences(values: Values) -> Iterator[str]:
    """The share that leaves, with its values."""
    laws = _by_group(values, _law)
    if all(group.migration.law == "constant" for group in values.scenario.groups.values()):
        yield tr("After growth, a constant share μ of each site's individuals left it.")
    else:
        yield tr(
            "After growth to a density y, the share of a site's individuals that left it was {laws}.",
            laws=laws,
        )
    if items := values.items(of_group_field("migration")):
        yield tr("Migration had {values}.", values=named(items))
    yield from values.lists(of_group_field("migration"))


def removal_sentences(values: Values) -> Iterator[str]:
    """The sites and links that are lost."""
    wiring = wiring_of(values.scenario)
    if wiring.lost_sites:
        yield plural(
            len(wiring.lost_sites),
            "We removed one site ({names}), and migrants that set out for it died.",
            "We removed {count} sites ({names}), and migrants that set out for them died.",
            names=named(site_label(wiring.site_name(site)) for site in wiring.lost_sites),
        )
    if wiring.lost_links:
        yield plural(
            len(wiring.lost_links),
            "We removed one link ({names}), and migrants that took it died.",
            "We removed {count} links ({names}), and migrants that took them died.",
            names=named(" → ".join(map(wiring.site_name, link)) for link in wiring.lost_links),
        )
