"""The methods that follow orbits: simulations, bifurcation diagrams and attractors."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from ..analysis.methods.measured_synchrony.measures import LAST_GENERATIONS
from ..analysis.questions.attractors import Attractors
from ..analysis.questions.bifurcation import SHORT_TRANSIENT
from ..analysis.questions.summary import component_index
from ..figures.labels import component_names
from ..language import mark, plural, tr
from .computation import Computation
from .phrases import number
from .references import Source, cite
from .stability import exact_or_averaged, number_definitions
from .starts import (
    in_step_sentences,
    network_start,
    random_starts,
    seed_sentence,
    synchronous_start,
)

_CONTINUED = {
    "up": mark("Each later value started just off where the one below it had ended."),
    "down": mark("Each later value started just off where the one above it had ended."),
    "both": mark(
        "We went through the values upward and downward, each starting just off where the one before had ended."
    ),
}


def simulate(computation: Computation) -> Iterator[str]:
    yield from network_start(computation)
    run = computation.scenario.run
    if run.transient:
        yield tr(
            "We simulated every site, discarded a transient of {transient} generations, and kept the next {steps}.",
            transient=run.transient,
            steps=run.steps,
        )
    else:
        yield tr(
            "We simulated every site for {steps} generations, with no transient.", steps=run.steps
        )


def correlations(computation: Computation) -> Iterator[str]:
    yield from simulate(computation)
    yield tr("Over that run we took Pearson's correlation between each pair of sites.")


def summary(computation: Computation) -> Iterator[str]:
    scenario = computation.scenario
    yield from network_start(computation)
    yield plural(
        int(computation.amount("runs")),
        "We measured one run of the whole network over {steps} generations, after a transient of {transient}.",
        "We measured {count} runs of the whole network, with consecutive seeds, over {steps} generations after a transient of {transient}, and averaged over the runs.",
        steps=computation.run_value("steps"),
        transient=computation.run_value("transient"),
    )
    if len(scenario.components) > 1:
        component = computation.option("component")
        index = component_index(scenario, None if component is None else str(component))
        yield tr("The measures are of {name} alone.", name=component_names(scenario)[index])
    yield tr(
        "Synchrony is the variance of the total over the squared sum of the sites' standard deviations ({source}), variability is the total's coefficient of variation, and correlation is the mean Pearson correlation of pairs of sites.",
        source=cite(Source.LOREAU),
    )
    yield tr(
        "Sites form a cluster if they stay equal over the last {count} generations.",
        count=LAST_GENERATIONS,
    )


def _own_start(computation: Computation, whole_network: bool) -> Iterator[str]:
    if whole_network:
        yield tr("We followed every site of the network.")
        yield from network_start(computation)
    else:
        yield from in_step_sentences(computation)
        yield from synchronous_start(computation)


def _many_starts(
    computation: Computation, count: object, whole_network: bool, box: np.ndarray | None = None
) -> Iterator[str]:
    if not whole_network:
        yield from in_step_sentences(computation)
    yield random_starts(count, whole_network, box)
    yield seed_sentence(computation)


def bifurcation(computation: Computation) -> Iterator[str]:
    result = computation.result
    assert isinstance(result, xr.Dataset)
    whole_network = bool(result.attrs["network"])
    mode = result.attrs["start_mode"]
    branches = result.sizes["branch"]
    if mode == "many":
        yield from _many_starts(computation, branches, whole_network)
    else:
        yield from _own_start(computation, whole_network)
    if mode in _CONTINUED:
        yield tr(_CONTINUED[mode])
    yield tr(
        "At each value we discarded a transient of {transient} generations, or fewer once the orbit was on a cycle, and kept the next {kept}.",
        transient=computation.in_whole_years("transient"),
        kept=result.sizes["time"] // branches,
    )
    if "parallel" in result:
        year = computation.scenario.year
        further = tr("{count} more", count=-(-SHORT_TRANSIENT // year) * year)
        yield from number_definitions(computation)
        yield exact_or_averaged(computation, further)


def _sorting(computation: Computation, whole_network: bool) -> Iterator[str]:
    yield tr(
        "We ran each start for up to {transient} generations, and sorted the orbits by the attractor that they reached.",
        transient=computation.in_whole_years("transient"),
    )
    if whole_network:
        yield tr("Attractors that differ only by swapping equivalent sites counted as one.")
    else:
        yield from number_definitions(computation)
        yield exact_or_averaged(computation)


def attractors(computation: Computation) -> Iterator[str]:
    result = computation.result
    whole_network = computation.follows_every_site()
    box = np.array(list(result.box.values())) if isinstance(result, Attractors) else None
    count = number(computation.amount("starts"))
    yield from _many_starts(computation, count, whole_network, box)
    yield from _sorting(computation, whole_network)


def basins(computation: Computation) -> Iterator[str]:
    assert isinstance(computation.result, xr.Dataset)
    whole_network = bool(computation.result.attrs["network"])
    yield from _own_start(computation, whole_network)
    yield from _sorting(computation, whole_network)
