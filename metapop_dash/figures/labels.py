"""Short names for parameters and components."""

import re
from collections import Counter
from collections.abc import Sequence

from ..language import mark, tr
from ..model.networks.wiring import wiring_of
from ..model.parameters.address import Address
from ..model.parameters.paths import Target, listed_targets, resolve, site_start
from ..scenarios.scenario import Scenario

_WORDS = {
    "mu": "μ",
    "beta": "β",
    "size": mark("sites"),
    "start": mark("start"),
    "fertility": mark("fertility"),
    "survival": mark("survival"),
    "neighbours": mark("neighbours"),
    "rows": mark("rows"),
    "columns": mark("columns"),
    "distance": mark("distance"),
    "cutoff": mark("cutoff"),
    "short_range": mark("short range"),
    "transient": mark("transient"),
    "steps": mark("steps"),
    "seed": mark("seed"),
    "perturbation": mark("perturbation"),
    "local": mark("local noise"),
    "shared": mark("shared noise"),
    "threshold": mark("threshold"),
    "horizon": mark("horizon"),
    "runs": mark("runs"),
    "capacity": mark("capacity"),
    "count": mark("count"),
    "catastrophe": mark("catastrophe"),
    "side": mark("side"),
    "share": mark("share of sites"),
    "mortality": mark("mortality"),
    "links": mark("links"),
    "rewire": mark("rewire"),
    "below": mark("critical total"),
    "longest": mark("longest period"),
}


def word(name: str) -> str:
    """A parameter's name as the reader sees it: a symbol, a translated word, or itself."""
    return tr(_WORDS[name]) if name in _WORDS else name


def component_names(scenario: Scenario) -> list[str]:
    """The species or age classes, in the reader's language."""
    local = next(iter(scenario.groups.values())).local
    if local.map == "leslie":
        return [tr("class {number}", number=i + 1) for i in range(len(scenario.components))]
    if local.map == "stages" and "names" not in local.given:
        return [tr("stage {number}", number=i + 1) for i in range(len(scenario.components))]
    declared = local.declaration.components if local.declaration else ()
    return [tr(name) for name in declared] or list(scenario.components)


def density_label(scenario: Scenario, component: int) -> str:
    """The label of an axis of densities, which names the component if there are several."""
    return component_names(scenario)[component] if len(scenario.components) > 1 else tr("density")


def target_label(scenario: Scenario, target: Target) -> str:
    """A parameter's short name, with its component or index but without its group."""
    if target.address.section == "scale":
        return tr("factor on {name}", name=word(target.address.field.rpartition(".")[2]))
    if target.address == Address("noise", "distance"):
        return tr("noise distance")
    if target.address == Address("counting", "error"):
        return tr("counting error")
    named_by_user = target.address.inner[:1] == ("parameters",)
    name = target.address.name if named_by_user else word(target.address.name)
    if target.is_of_stages and target.index:
        stages = component_names(scenario)
        return f"{name} · {stages[target.index[1]]} → {stages[target.index[0]]}"
    one_of_several = len(target.index) == 1 and target.width > 1
    within_local_map = target.index and target.address.group_field == "local"
    if one_of_several or within_local_map:
        return f"{name} · {component_names(scenario)[target.index[0]]}"
    return name + "".join(f"[{i}]" for i in target.index if target.width < 0)


def _entry_label(scenario: Scenario, entry: Target) -> str:
    """Of one site's or one season's value."""
    name = target_label(scenario, listed_targets(scenario, entry.address.field)[0])
    if entry.address.section == "seasons":
        return tr("{name} in season {number}", name=name, number=entry.index[0] + 1)
    return tr(
        "{name} of site {site}", name=name, site=wiring_of(scenario).site_name(entry.index[0])
    )


def path_label(scenario: Scenario, path: str) -> str:
    """What a path sets, in words, with its group if there are several."""
    if start := site_start(scenario, path):
        site, brackets = start
        return tr("start of site {site}", site=wiring_of(scenario).site_name(site)) + brackets
    targets = resolve(scenario, path)
    target = targets[0]
    if target.address.section in ("sites", "seasons"):
        return _entry_label(scenario, target)
    name = target_label(scenario, target)
    if target.group is None or len(scenario.groups) == 1:
        return name
    if len(targets) > 1:
        return tr("{name} of all groups", name=name)
    return tr("{name} of group {group}", name=name, group=target.group)


def short_names(names: Sequence[str], most: int = 20) -> list[str]:
    """Long names lose their middle, and stay distinct."""

    def cut(name: str, head: int) -> str:
        if len(name) <= most:
            return name
        return f"{name[:head].rstrip()}…{name[head + 1 - most :].lstrip()}"

    for head in (most // 2, most // 4, most - 3):
        short = [cut(name, head) for name in names]
        if len(set(short)) == len(set(names)):
            return short
    return [f"{number}. {cut(name, most // 2)}" for number, name in enumerate(names, 1)]


def _without_shared_opening(names: Sequence[str]) -> list[str]:
    """Drops a first phrase that most names share, such as a survey's, or words that all share."""
    openings = Counter(
        name[: gap.end()] for name in names for gap in re.finditer(r"[\s_/,;:]+(?=\w)", name)
    )
    shared = []
    for opening, count in openings.items():
        ends_a_phrase = not opening.rstrip()[-1:].isalnum()
        if count > 1 and (count == len(names) or (ends_a_phrase and 2 * count > len(names))):
            shared.append(opening)
    longest = max(shared, key=len, default="")
    return [name.removeprefix(longest) for name in names]


def readable_names(names: Sequence[str], most: int) -> list[str]:
    """Distinct names of about `most` letters, which keep the words that tell them apart."""
    if max(map(len, names), default=0) <= most:
        return list(names)
    telling = _without_shared_opening(names)
    if len(set(telling)) < len(set(names)):
        telling = list(names)
    # What stands in brackets at the end is the least needed.
    bare = [re.sub(r"(?<=\w)[\s,]*\([^()]*\)$", "", name) for name in telling]
    if len(set(bare)) == len(set(names)):
        telling = bare
    return short_names(telling, most)


def site_label(name: str) -> str:
    """A bare number would not read as a name."""
    return tr("site {site}", site=name) if name.isdecimal() else name
