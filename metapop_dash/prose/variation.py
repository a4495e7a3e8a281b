"""What a computation varied: the axes of its grid, or the laws of its draws."""

from collections.abc import Iterator

import numpy as np

from ..analysis.questions.uncertainty import Uncertainty
from ..arrays import Floats
from ..figures.labels import path_label
from ..language import mark, tr
from ..model.parameters.doubt import Doubt
from .computation import Computation
from .phrases import LONGEST_LIST, listed, named, number, spread
from .references import Source, cite
from .starts import seed_sentence

COMPUTED = {
    "lyapunov": mark("the Lyapunov numbers"),
    "bifurcation": mark("the long-run densities"),
    "equilibrium": mark("the equilibrium"),
    "robustness": mark("the fragility of synchrony"),
    "spectrum": mark("the whole network's Lyapunov exponents"),
    "attractors": mark("the attractors"),
    "basins": mark("the attractor that is reached"),
    "persistence": mark("growth when rare"),
    "extinction": mark("the risk of extinction"),
    "summary": mark("the measures of the runs"),
}


def _axis(name: str, values: Floats) -> str:
    distinct = np.unique(values)
    steps = np.diff(distinct)
    is_even = len(distinct) > 3 and np.allclose(steps, steps[0], rtol=1e-6, atol=0)
    if not is_even and len(distinct) <= LONGEST_LIST:
        return f"{name} = {listed(map(number, distinct))}"
    ends = {"low": number(distinct[0]), "high": number(distinct[-1])}
    if is_even:
        return tr(
            "{count} evenly spaced values of {name} from {low} to {high}",
            count=len(distinct),
            name=name,
            **ends,
        )
    return tr(
        "{count} values of {name} from {low} to {high}", count=len(distinct), name=name, **ends
    )


def _law(doubt: Doubt) -> str:
    if doubt.draws:
        return tr("from a joint sample ({values})", values=spread(np.array(doubt.draws)))
    first, second = map(number, doubt.numbers)
    if doubt.normal:
        return tr(
            "from a normal law (mean {mean}, standard deviation {deviation}) cut to its allowed range",
            mean=first,
            deviation=second,
        )
    if doubt.log_uniform:
        return tr("log-uniformly from {low} to {high}", low=first, high=second)
    return tr("uniformly from {low} to {high}", low=first, high=second)


def _influence(doubts: list[Doubt]) -> Iterator[str]:
    if len(doubts) < 2:
        return
    if not all(doubt.draws for doubt in doubts):
        yield tr(
            "The influence of a parameter with a law is its total Sobol index ({source}).",
            source=cite(Source.JANSEN),
        )
    if any(doubt.draws for doubt in doubts):
        yield tr(
            "The influence of a parameter from a sample is the share of the variance that a regression on it explains ({source}).",
            source=cite(Source.STRONG),
        )


def _draw_sentences(computation: Computation) -> Iterator[str]:
    scenario = computation.scenario
    doubts = [scenario.uncertain[path] for path in computation.drawn]
    laws = named(
        f"{path_label(scenario, path)} {_law(scenario.uncertain[path])}"
        for path in computation.drawn
    )
    yield tr("To allow for uncertain parameters, we drew {laws}.", laws=laws)
    if not all(doubt.draws for doubt in doubts):
        yield tr(
            "The draws came from a scrambled Sobol sequence ({source}).", source=cite(Source.SOBOL)
        )
    result = computation.result
    if isinstance(result, Uncertainty):
        yield tr(
            "We computed {what} for each of {count} draws, whose 2.5% and 97.5% quantiles give its interval.",
            what=tr(COMPUTED[computation.analysis]),
            count=result.draws,
        )
        if result.influence is not None:
            yield from _influence(doubts)
    yield seed_sentence(computation)


def variation_sentences(computation: Computation) -> Iterator[str]:
    """A continuation has no grid, and gives its ranges with its method."""
    if computation.drawn:
        yield from _draw_sentences(computation)
    if not computation.axes or computation.analysis not in COMPUTED:
        return
    what = tr(COMPUTED[computation.analysis])
    axes = [
        _axis(path_label(computation.scenario, path), values)
        for path, values in computation.axes.items()
    ]
    if len(axes) == 1:
        yield tr("We computed {what} at {axis}.", what=what, axis=axes[0])
    else:
        yield tr("We computed {what} on a grid of {x}, by {y}.", what=what, x=axes[0], y=axes[1])
