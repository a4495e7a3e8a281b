"""Short names for parameters and components."""

from ..language import mark, tr
from ..model.paths import Target, resolve
from ..scenarios.scenario import Scenario

_WORDS = {
    "mu": "μ", "beta": "β", "size": mark("sites"), "start": mark("start"), "fertility": mark("fertility"),
    "survival": mark("survival"), "neighbours": mark("neighbours"), "rows": mark("rows"),
    "columns": mark("columns"), "distance": mark("distance"), "cutoff": mark("cutoff"),
    "short_range": mark("short range"), "transient": mark("transient"), "steps": mark("steps"),
    "seed": mark("seed"), "perturbation": mark("perturbation"), "local": mark("local noise"),
    "shared": mark("shared noise"), "threshold": mark("threshold"), "horizon": mark("horizon"),
    "runs": mark("runs"),
}  # fmt: skip


def word(name: str) -> str:
    return tr(_WORDS[name]) if name in _WORDS else name


def component_names(scenario: Scenario) -> list[str]:
    local = next(iter(scenario.groups.values())).local
    if local.map == "leslie":
        return [tr("class {number}", number=i + 1) for i in range(len(scenario.components))]
    declared = local.declaration.components if local.declaration else ()
    return [tr(name) for name in declared] or list(scenario.components)


def density_label(scenario: Scenario, component: int) -> str:
    return component_names(scenario)[component] if len(scenario.components) > 1 else tr("density")


def target_label(scenario: Scenario, target: Target) -> str:
    """Without the group."""
    name = target.keys[-1] if "parameters" in target.keys[3:4] else word(target.keys[-1])
    if (len(target.index) == 1 and target.width > 1) or (
        target.index and target.keys[2:3] == ("local",)
    ):
        return f"{name} · {component_names(scenario)[target.index[0]]}"
    return name + "".join(f"[{i}]" for i in target.index if target.width < 0)


def path_label(scenario: Scenario, path: str) -> str:
    target = (found := resolve(scenario, path))[0]
    name = target_label(scenario, target)
    if target.group is None or len(scenario.groups) == 1:
        return name
    if len(found) > 1:
        return tr("{name} of all groups", name=name)
    return tr("{name} of group {group}", name=name, group=target.group)
