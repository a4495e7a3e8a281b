"""The methods that measure stability: Lyapunov numbers and exponents, and equilibria."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from ..analysis.machinery.grid import make_axis
from ..analysis.methods.continuation.seeding import present_value
from ..analysis.questions import departure as kicks
from ..analysis.questions import robustness as fragility
from ..analysis.questions.continuation import Continuation
from ..analysis.questions.lyapunov import Lyapunov
from ..analysis.questions.robustness import Robustness
from ..analysis.questions.spectrum import Spectrum
from ..engine.batches.batch import synchrony
from ..engine.orbits.exponents import STRETCHES
from ..figures.labels import path_label
from ..language import plural, tr
from ..model.networks.wiring import wiring_of
from ..model.synchrony.quotient import can_synchronize
from .computation import Computation
from .phrases import listed, number
from .references import Source, cite
from .starts import in_step_sentences, network_start, seed_sentence, synchronous_start


def has_transverse(computation: Computation) -> bool:
    """Whether some group has sites that can drift apart."""
    return wiring_of(computation.scenario).has_differences or computation.varies("size", "side")


def number_definitions(computation: Computation) -> Iterator[str]:
    """What L∥ and L⊥ are, and how differences between sites were followed."""
    if not has_transverse(computation):
        yield tr(
            "The Lyapunov number L∥ is the largest factor by which a small disturbance grows per generation."
        )
        return
    if computation.numbers_drawn == ("L∥",):
        yield tr(
            "The Lyapunov number L∥ is the largest factor by which a small disturbance that keeps each group in step grows per generation."
        )
        return
    if computation.numbers_drawn == ("L⊥",):
        yield tr(
            "The Lyapunov number L⊥ is the largest factor by which small differences between the sites of a group grow per generation."
        )
    else:
        yield tr(
            "The Lyapunov numbers are the largest factors by which a small disturbance grows per generation: L∥ for one that keeps each group in step, and L⊥ for one that makes a group's sites drift apart."
        )
    wiring = wiring_of(computation.scenario)
    if not wiring.has_differences or not can_synchronize(wiring):
        return
    if synchrony(computation.scenario).modes is None:
        yield tr(
            "We obtained L⊥ from a disturbance of the whole network, with its group means removed."
        )
    else:
        yield tr(
            "We obtained L⊥ from the transverse modes of the connectivity matrix ({source}).",
            source=cite(Source.PECORA_CARROLL, Source.PECORA),
        )


def _average(computation: Computation, transient: str | None = None) -> str:
    scenario = computation.scenario
    years = -(-scenario.run.steps // scenario.year)
    return tr(
        "we averaged the logarithm of the growth over {steps} generations, after a transient of {transient} ({source}), with standard errors from {stretches} consecutive stretches",
        steps=computation.in_whole_years("steps"),
        transient=transient or computation.in_whole_years("transient"),
        source=cite(Source.BENETTIN),
        stretches=STRETCHES if computation.varies("steps") else min(STRETCHES, years),
    )


def exact_or_averaged(computation: Computation, transient: str | None = None) -> str:
    """For many orbits, of which some may be cycles."""
    return tr(
        "Where an orbit reached a cycle, the growth of disturbances came exactly from its monodromy matrix ({source}); elsewhere {average}.",
        source=cite(Source.FLOQUET),
        average=_average(computation, transient),
    )


def _of_one_orbit(computation: Computation, period: int | None, is_exact: bool) -> str:
    if not period or not is_exact:
        return tr("Along the orbit, {average}.", average=_average(computation))
    return plural(
        period,
        "The orbit reached a fixed point, so the growth of disturbances came exactly from the eigenvalues of its Jacobian.",
        "The orbit reached a cycle of period {count}, so the growth of disturbances came exactly from its monodromy matrix ({source}).",
        source=cite(Source.FLOQUET),
    )


def _synchronous_orbit(computation: Computation) -> Iterator[str]:
    yield from in_step_sentences(computation)
    yield from synchronous_start(computation)
    yield from number_definitions(computation)


def lyapunov(computation: Computation) -> Iterator[str]:
    yield from _synchronous_orbit(computation)
    result = computation.result
    if isinstance(result, Lyapunov):
        is_exact = not result.parallel_error and not result.transverse_error
        yield _of_one_orbit(computation, result.period, is_exact)
    else:
        yield exact_or_averaged(computation)


def convergence(computation: Computation) -> Iterator[str]:
    yield from _synchronous_orbit(computation)
    yield tr("For the running estimates, {average}.", average=_average(computation))
    assert isinstance(computation.result, xr.Dataset)
    if np.isfinite(computation.result.attrs["exact_parallel"]):
        yield tr(
            "The orbit reached a cycle, whose monodromy matrix gave the exact values ({source}).",
            source=cite(Source.FLOQUET),
        )


def departure(computation: Computation) -> Iterator[str]:
    yield from _synchronous_orbit(computation)
    result = computation.result
    assert isinstance(result, xr.Dataset)
    if not np.isfinite(result.attrs["transverse"]):
        return
    yield tr(
        "After a transient of up to {transient} generations, we moved each density off the synchronous state by a random share of up to {kick}, and ran the whole network for {steps} generations.",
        transient=computation.in_whole_years("transient"),
        kick=number(kicks.GROWING_KICK if result.attrs["transverse"] > 1 else kicks.FADING_KICK),
        steps=result.sizes["time"] - 1,
    )
    yield seed_sentence(computation)


def spectrum(computation: Computation) -> Iterator[str]:
    yield from network_start(computation)
    result = computation.result
    count = len(result.exponents) if isinstance(result, Spectrum) else computation.amount("count")
    yield plural(
        int(count),
        "We computed the largest Lyapunov exponent of the whole network, as a natural logarithm per generation.",
        "We computed the {count} largest Lyapunov exponents of the whole network, as natural logarithms per generation.",
    )
    if not isinstance(result, Spectrum):
        yield exact_or_averaged(computation)
        return
    yield _of_one_orbit(computation, result.period, not np.nan_to_num(result.errors).any())
    if result.dimension is not None:
        yield tr(
            "The dimension D is the Kaplan–Yorke dimension ({source}).", source=cite(Source.KAPLAN)
        )


def robustness(computation: Computation) -> Iterator[str]:
    yield from _synchronous_orbit(computation)
    result = computation.result
    is_quick = not isinstance(result, Robustness) and computation.option("quick")
    year = computation.scenario.year
    yield exact_or_averaged(computation)
    yield tr(
        "Off a cycle, we sought the cycles of period up to {longest} inside the attractor, by Newton's method from the near returns of {steps} generations.",
        longest=number(computation.amount("longest") * year),
        steps=(fragility.QUICK_ORBIT_STEPS if is_quick else fragility.ORBIT_STEPS) * year,
    )
    yield tr(
        "Synchrony is fragile where L⊥ is below 1 but one of those cycles has a transverse number above 1 ({source}); the search may miss cycles.",
        source=cite(Source.ASHWIN),
    )
    if isinstance(result, Robustness) and result.parting:
        yield tr(
            "To show bursts, we ran the whole network from the synchronous state for {steps} generations, with lognormal noise of {level} in each site as its only noise.",
            steps=result.window * len(result.parting),
            level=number(fragility.SLIGHT_NOISE),
        )
        yield seed_sentence(computation)


def equilibrium(computation: Computation) -> Iterator[str]:
    if computation.follows_every_site():
        yield from network_start(computation)
        yield tr(
            "We found an equilibrium of the whole network by Newton's method, from where it came to rest within {transient} generations or else from its start, and judged its stability by the eigenvalues of the Jacobian.",
            transient=computation.in_whole_years("transient"),
        )
    else:
        yield from in_step_sentences(computation)
        yield from synchronous_start(computation)
        yield tr(
            "We found an equilibrium by Newton's method, and judged its stability by the eigenvalues of the Jacobian."
        )
        if has_transverse(computation):
            yield tr(
                "It is Turing unstable where the spectral radius is below 1 for disturbances that keep each group in step, and above 1 for those that make a group's sites drift apart."
            )
    if computation.scenario.year > 1:
        yield tr("With seasons, an equilibrium is a state that returns each year.")


def continuation(computation: Computation) -> Iterator[str]:
    result = computation.result
    assert isinstance(result, Continuation)
    scenario = computation.scenario
    yield from in_step_sentences(computation)
    ranges = listed(
        tr(
            "{name} from {low} to {high}",
            name=path_label(scenario, path),
            low=number(ends.min()),
            high=number(ends.max()),
        )
        for path, ends in computation.axes.items()
    )
    origin = listed(
        f"{path_label(scenario, path)} = {number(present_value(scenario, make_axis(scenario, (path, ends), path)))}"
        for path, ends in computation.axes.items()
    )
    yield tr(
        "We followed cycles, stable or not, by pseudo-arclength continuation ({source}) over {ranges}, setting out from the cycle or equilibrium found at {origin}.",
        source=cite(Source.KELLER),
        ranges=ranges,
        origin=origin,
    )
    yield tr("A bifurcation is where a multiplier of a cycle crosses the unit circle.")
    if has_transverse(computation):
        yield tr(
            "A cycle counts as stable if it resists any small disturbance of the whole network."
        )
    if result.out_of_step:
        yield tr(
            "From transverse bifurcations we also followed out-of-step cycles of the whole network, along the patterns of clusters that its symmetry allows ({source}); other patterns may exist.",
            source=cite(Source.SOARES),
        )
