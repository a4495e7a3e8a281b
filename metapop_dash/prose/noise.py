"""The noise in sentences, as far as it was on and a method took it in."""

from collections.abc import Collection, Iterator

from ..figures.labels import component_names
from ..language import tr
from ..model.parameters.address import Address
from ..model.parameters.variation import follows_survivors, noise_level
from .computation import Computation, NoisePart
from .phrases import aside, named
from .values import Values, at_paths

_LEVELS: dict[NoisePart, tuple[str, ...]] = {
    "weather": ("local", "shared"),
    "catastrophe": ("catastrophe",),
    "threshold": ("threshold",),
}


def _is_on(values: Values, name: str) -> bool:
    """A varied level counts as on, and so does a list of levels whose factor is varied."""
    is_varied = any(
        target.address == Address("noise", name) or target.address.field == f"noise.{name}"
        for target in values.varied
    )
    return is_varied or bool(noise_level(values.scenario, name).any())


def parts_on(values: Values) -> set[NoisePart]:
    """The parts of the noise that are above 0 somewhere."""
    parts = {part for part, names in _LEVELS.items() if any(_is_on(values, each) for each in names)}
    return parts | {"demographic"} if values.scenario.noise.demographic else parts


def is_random(computation: Computation) -> bool:
    """Whether it drew any noise. A threshold is no matter of chance."""
    parts = parts_on(Values(computation.scenario, computation.varied))
    return bool(parts & computation.noise - {"threshold"})


def _levels(values: Values, *names: str) -> str:
    return aside(values.items(at_paths(f"noise.{name}" for name in names)))


def _weather(values: Values) -> Iterator[str]:
    if _is_on(values, "local"):
        yield tr(
            "At the end of each generation, densities were multiplied by lognormal noise of mean 1, drawn for each site, with a given standard deviation of its logarithm{values}.",
            values=_levels(values, "local"),
        )
        if _is_on(values, "distance"):
            yield tr(
                "That noise had a correlation of exp(−d/noise distance) between sites d apart{values}.",
                values=_levels(values, "distance"),
            )
    if _is_on(values, "local") and _is_on(values, "shared"):
        yield tr(
            "A second such factor was shared by all sites{values}.",
            values=_levels(values, "shared"),
        )
    elif _is_on(values, "shared"):
        yield tr(
            "At the end of each generation, densities were multiplied by lognormal noise of mean 1, shared by all sites, with a given standard deviation of its logarithm{values}.",
            values=_levels(values, "shared"),
        )


def _whole_individuals(values: Values, in_a_fit: bool) -> str:
    if in_a_fit:
        return tr("Demographic noise added log(1 + 1/x) to the variance of each log density.")
    if follows_survivors(values.scenario):
        return tr(
            "Individuals were whole: each one survived and moved at random, and births were Poisson draws."
        )
    return tr(
        "Individuals were whole: in each generation, every density was replaced by a Poisson draw with that mean."
    )


def noise_sentences(values: Values, taken: Collection[NoisePart], in_a_fit: bool) -> Iterator[str]:
    """In the order in which the parts strike."""
    scenario = values.scenario
    parts = parts_on(values).intersection(taken)
    if "weather" in parts:
        yield from _weather(values)
    if "catastrophe" in parts:
        yield tr(
            "In each generation, a catastrophe emptied each site with a given probability{values}.",
            values=_levels(values, "catastrophe"),
        )
    if "demographic" in parts:
        yield _whole_individuals(values, in_a_fit)
    if "threshold" in parts:
        yield tr(
            "A density that ended a generation below a threshold was set to 0{values}.",
            values=_levels(values, "threshold"),
        )
    yield from values.lists(
        at_paths(f"noise.{name}" for part in parts for name in _LEVELS.get(part, ()))
    )
    if parts and scenario.noise.components:
        names = dict(zip(scenario.components, component_names(scenario), strict=True))
        struck = named(names[component] for component in scenario.noise.components)
        yield tr("These effects struck only {names}.", names=struck)
