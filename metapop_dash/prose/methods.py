"""The methods paragraph of one or several curves, each with its own model.

A sentence that holds for only some of the curves says for which.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from ..analysis.questions.observed import Observed
from ..figures.labels import path_label
from ..language import plural, tr
from ..model.parameters.paths import resolve
from . import counts, model, orbits, stability, survival
from .computation import Computation
from .network import network_sentences
from .noise import is_random, noise_sentences, parts_on
from .phrases import in_lower_case, listed, named, number
from .starts import seed_sentence
from .values import Values
from .variation import COMPUTED, variation_sentences

# By analysis. The first two only draw a part of the model, and have no method.
METHODS: dict[str, Callable[[Computation], Iterator[str]] | None] = {
    "law": None,
    "connectivity": None,
    "simulate": orbits.simulate,
    "correlations": orbits.correlations,
    "summary": orbits.summary,
    "bifurcation": orbits.bifurcation,
    "attractors": orbits.attractors,
    "basins": orbits.basins,
    "lyapunov": stability.lyapunov,
    "convergence": stability.convergence,
    "departure": stability.departure,
    "spectrum": stability.spectrum,
    "robustness": stability.robustness,
    "equilibrium": stability.equilibrium,
    "continuation": stability.continuation,
    "persistence": survival.persistence,
    "extinction": survival.extinction,
    "ranking": survival.ranking,
    "reserve": survival.reserve,
    "observed": counts.observed,
    "fit": counts.fit,
}


@dataclass(frozen=True)
class Curve:
    """The computations of one model. `panel` is its letter and `name` its legend, if it has any."""

    computations: Sequence[Computation]
    panel: str = ""
    name: str = ""


def _held_values(computations: Sequence[Computation]) -> Iterator[str]:
    """The value of a number that one computation varied, and another did not."""
    varied = {
        (target.address, target.index): target for each in computations for target in each.varied
    }
    items = []
    for target in varied.values():
        for each in computations:
            draws_starts = each.analysis == "attractors" and target.address.group_field == "start"
            if not draws_starts and not Values(each.scenario, each.varied).is_varied(
                target.address, target.index
            ):
                held = resolve(each.scenario, target.path)[0]
                text = number(held.value) if held.index else Values(each.scenario, []).text(held)
                items.append(f"{path_label(each.scenario, target.path)} = {text}")
                break
    if items:
        yield tr("Wherever a value was not varied, we used {values}.", values=named(items))


def _method_sentences(computations: Sequence[Computation], values: Values) -> Iterator[str]:
    has_noise = any(parts_on(values) & each.noise for each in computations)
    for computation in computations:
        yield from variation_sentences(computation)
        method = METHODS[computation.analysis]
        if method is None:
            continue
        yield from method(computation)
        if is_random(computation):
            yield seed_sentence(computation)
        leaves_it_out = not computation.noise or computation.analysis == "persistence"
        if has_noise and leaves_it_out and computation.analysis in COMPUTED:
            what = tr(COMPUTED[computation.analysis])
            yield tr("We left out the noise when computing {what}.", what=what)


def _sections(curve: Curve) -> list[list[str]]:
    """The curve's sentences, under the same topics for every curve."""
    varied = [target for each in curve.computations for target in each.varied]
    computations = [replace(each, varied_beside=varied) for each in curve.computations]
    values = Values(computations[0].scenario, varied)
    analyses = {each.analysis for each in computations}
    has_sites = analyses != {"law"}
    grows = bool(analyses - {"law", "connectivity"})
    migrates = model.has_migration(values)
    taken = {part for each in computations for part in each.noise}
    methods = list(dict.fromkeys(_method_sentences(computations, values)))
    seeds = {seed_sentence(each) for each in computations}
    sections = [
        (has_sites, model.site_sentences(values)),
        (has_sites, model.component_sentences(values)),
        (grows, model.growth_sentences(values)),
        (migrates, model.migration_sentences(values)),
        (migrates and has_sites, network_sentences(values)),
        (has_sites, model.removal_sentences(values)),
        (True, noise_sentences(values, taken, in_a_fit="fit" in analyses)),
        (True, (sentence for sentence in methods if sentence not in seeds)),
        (True, _held_values(computations)),
        (True, (sentence for sentence in methods if sentence in seeds)),
    ]
    return [list(sentences) if applies else [] for applies, sentences in sections]


def _where(some: list[Curve], curves: Sequence[Curve]) -> str:
    """Names some of the curves, by their panels or their names where that is enough."""
    panels = list(dict.fromkeys(curve.panel for curve in some))
    names = list(dict.fromkeys(curve.name for curve in some))
    if len(some) == sum(curve.panel in panels for curve in curves):
        return tr("In {panels}", panels=listed(f"({panel})" for panel in panels))
    if len(some) == sum(curve.name in names for curve in curves):
        quoted = listed(f"“{name}”" for name in names)
        return plural(len(names), "For the curve {names}", "For the curves {names}", names=quoted)
    places = listed(f"“{curve.name}” ({curve.panel})" for curve in some)
    return plural(len(some), "For the curve {names}", "For the curves {names}", names=places)


def _merged(by_curve: list[list[str]], curves: Sequence[Curve]) -> Iterator[str]:
    """One topic of all the curves. A later curve's own sentence stays before the one that follows it."""
    order: list[str] = []
    for sentences in by_curve:
        place = len(order)
        for sentence in reversed(sentences):
            if sentence in order:
                place = order.index(sentence)
            else:
                order.insert(place, sentence)
    for sentence in order:
        some = [curve for curve, own in zip(curves, by_curve, strict=True) if sentence in own]
        if len(some) == len(curves):
            yield sentence
        else:
            yield f"{_where(some, curves)}, {in_lower_case(sentence)}"


def methods_sentences(curves: Sequence[Curve], table: Observed | None = None) -> Iterator[str]:
    """`table` is the synchrony of some counts, which comes before any model of them."""
    if table is not None:
        yield from counts.table_sentences(table)
    for topic in zip(*map(_sections, curves), strict=True):
        yield from _merged(list(topic), curves)
