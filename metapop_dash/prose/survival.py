"""The methods that ask whether a population lasts: growth when rare, risk, and patches' worth."""

from collections.abc import Iterator
from itertools import compress

import numpy as np

from ..analysis.machinery import cost
from ..analysis.methods.patches.losses import GROWTH_DRAWS
from ..analysis.methods.patches.trials import blocks_of
from ..analysis.methods.persistence import stochastic_growth
from ..analysis.questions.persistence import Persistence
from ..analysis.questions.ranking import Ranking
from ..analysis.questions.reserve import Reserve
from ..analysis.questions.uncertainty import Uncertainty
from ..figures.labels import site_label
from ..language import tr
from .computation import Computation
from .noise import is_random
from .phrases import LONGEST_LIST, listed, named, number, spread
from .references import Source, cite
from .starts import network_start, seed_sentence


def _growth_when_rare() -> str:
    return tr(
        "Growth when rare, λ, is the spectral radius per generation of the whole network's Jacobian at the empty state ({source}).",
        source=cite(Source.CASWELL),
    )


def _of_one_landscape(computation: Computation, result: Persistence) -> Iterator[str]:
    scenario = computation.scenario
    if result.by_site is not None and scenario.sites > 1:
        yield tr(
            "A site's share is the elasticity of that growth to the site's own, and the growth without a site leaves out the site and the migrants sent to it."
        )
    if result.stochastic_growth is not None and is_random(computation):
        yield tr(
            "The stochastic growth rate ({source}) is the geometric mean growth of a trace of the population under the noise, over {runs} runs of {steps} generations less the first quarter of each.",
            source=cite(Source.TULJAPURKAR),
            runs=stochastic_growth.RUNS,
            steps=stochastic_growth.run_length(cost.step_work(scenario, True), scenario.year),
        )
    if result.landscape_capacity is not None:
        yield tr(
            "The landscape capacity is the metapopulation capacity ({source}), with the sites' capacities as their areas.",
            source=cite(Source.HANSKI),
        )


def persistence(computation: Computation) -> Iterator[str]:
    invader = computation.option("invader")
    scenario = computation.scenario
    rare = {name.strip() for name in str(invader).split(",")}
    if invader and not rare >= set(scenario.components):
        yield from network_start(computation)
        yield tr(
            "We let the other components settle without {invader} for up to {transient} generations, and took its growth when rare as its Lyapunov number along their orbit: exact on a cycle, and otherwise averaged over {steps} generations.",
            invader=invader,
            transient=computation.in_whole_years("transient"),
            steps=computation.in_whole_years("steps"),
        )
    else:
        yield _growth_when_rare()
    if isinstance(computation.result, Persistence):
        yield from _of_one_landscape(computation, computation.result)


def _loss(below: float | None) -> str:
    if below:
        return tr(
            "The risk is the share of runs in which the total of all densities fell below {below}.",
            below=number(below),
        )
    return tr("The risk of extinction is the share of runs in which every density fell to 0.")


def _lowest_total() -> str:
    return tr(
        "The expected lowest total is the mean over the runs of each run's lowest total, the start included ({source}).",
        source=cite(Source.MCCARTHY),
    )


def extinction(computation: Computation) -> Iterator[str]:
    yield from network_start(computation)
    sizes = {name: number(computation.amount(name)) for name in ("runs", "horizon")}
    if isinstance(computation.result, Uncertainty):
        yield tr(
            "For each draw we made {runs} runs of {horizon} generations, with no transient and the same random numbers.",
            **sizes,
        )
    elif computation.axes:
        yield tr(
            "At each point we made {runs} runs of {horizon} generations, with no transient.",
            **sizes,
        )
    else:
        yield tr(
            "At the stated values we made {runs} runs of {horizon} generations, with no transient.",
            **sizes,
        )
    yield _loss(computation.amount("below"))
    if not isinstance(computation.result, Uncertainty):
        yield tr(
            "The 95% interval of a share of runs is Wilson's score interval ({source}).",
            source=cite(Source.WILSON),
        )


def _criterion(computation: Computation, result: Ranking | Reserve) -> Iterator[str]:
    if result.by == "growth":
        yield _growth_when_rare()
        if computation.drawn:
            yield tr("We averaged λ over {count} draws.", count=GROWTH_DRAWS)
        return
    yield from network_start(computation)
    yield _loss(result.below) if result.by == "risk" else _lowest_total()
    if computation.drawn and result.runs:
        draws = len(blocks_of(computation.scenario, result.runs))
        yield tr("The runs were shared among {count} draws.", count=draws)


def ranking(computation: Computation) -> Iterator[str]:
    result = computation.result
    assert isinstance(result, Ranking)
    yield from _criterion(computation, result)
    yield tr("We ranked the sites by how much that measure changed when each alone was lost.")
    if result.by == "growth":
        return
    runs = list(compress(result.site_runs, ~np.array(result.removed)))
    fewest = min(runs)
    most = max(runs)
    yield tr(
        "We made {runs} runs of {horizon} generations of the whole network, with no transient, and {paired} without each site, on the same random numbers.",
        runs=result.runs,
        horizon=result.horizon,
        paired=most if fewest == most else tr("{low} to {high}", low=fewest, high=most),
    )


def _costs(result: Reserve) -> str:
    costs = np.array(result.costs)
    if len(set(result.costs)) == 1:
        return tr("Each site cost {cost}.", cost=number(costs[0]))
    values = listed(map(number, costs)) if len(costs) <= LONGEST_LIST else spread(costs)
    return tr("The sites' costs were {values}.", values=values)


def reserve(computation: Computation) -> Iterator[str]:
    result = computation.result
    assert isinstance(result, Reserve)
    yield from _criterion(computation, result)
    yield tr(
        "We sought the set of sites that did best by that measure within a budget of {budget}, with all other sites lost.",
        budget=number(result.budget),
    )
    yield _costs(result)
    if kept := list(compress(result.labels, result.kept)):
        yield tr("Every set had to include {names}.", names=named(map(site_label, kept)))
    if result.exhaustive:
        yield tr("We tried every set within the budget.")
    else:
        yield tr(
            "We tried {count} sets within the budget, by greedy choices and swaps, which may miss the very best.",
            count=result.tried,
        )
    if result.by != "growth":
        yield tr(
            "The chosen sets were then valued on {runs} fresh runs of {horizon} generations, with no transient.",
            runs=result.runs,
            horizon=result.horizon,
        )
        yield seed_sentence(computation)
