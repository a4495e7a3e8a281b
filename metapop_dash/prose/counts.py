"""The methods that take counts from the field: their synchrony, and a fit to them."""

from collections.abc import Iterator

from ..analysis.methods.measured_synchrony.modelled_counts import MODEL_RUNS
from ..analysis.questions.fit import Fit
from ..analysis.questions.observed import Observed
from ..figures.analyses.fit import estimates_of, simpler_name
from ..figures.labels import component_names, path_label, target_label
from ..language import plural, tr
from ..model.system import Counting
from ..scenarios.scenario import Scenario
from .computation import Computation, targets_of
from .phrases import in_lower_case, listed, named, number
from .references import Source, cite
from .starts import network_start, seed_sentence


def table_sentences(result: Observed) -> Iterator[str]:
    """How the synchrony of the counts was measured. It needs no model."""
    if result.log:
        yield tr("We took log(1 + count) of each count.")
    if result.changes:
        yield tr(
            "We took the changes between consecutive times, which removes a shared trend ({source}).",
            source=cite(Source.BUONACCORSI),
        )
    yield tr(
        "We measured the series of {sites} sites at {times} times.",
        sites=result.sites,
        times=result.times,
    )
    if result.synchrony is not None:
        yield tr(
            "Synchrony is the variance of the total over the squared sum of the sites' standard deviations ({source}), at the {count} times that all sites share.",
            source=cite(Source.LOREAU),
            count=result.shared_times,
        )
    if result.synchrony_by_pairs is not None and result.shared_times < result.times:
        yield tr(
            "Synchrony by pairs is the mean of the correlations between sites, each with itself included, weighted by the products of their standard deviations."
        )
    if result.correlation is not None:
        yield tr(
            "Correlation is the mean Pearson correlation of {count} pairs of sites, each over the times that it shares.",
            count=result.pairs,
        )
    if result.p_value is not None:
        yield tr(
            "Its p-value comes from random cyclic shifts of each site's series ({source}).",
            source=cite(Source.PURVES, Source.GOUHIER),
        )
    if result.by_distance:
        yield tr(
            "We also averaged the correlations in bands of distance ({source}).",
            source=cite(Source.BJORNSTAD),
        )


def _what_is_counted(scenario: Scenario, components: tuple[str, ...]) -> Iterator[str]:
    if len(scenario.components) > 1:
        names = dict(zip(scenario.components, component_names(scenario), strict=True))
        yield tr("A count was of {names}.", names=named(names[each] for each in components))


def _counting_law(law: str | None, error: float | None) -> str:
    """`error` is None where it was estimated."""
    if law == "poisson":
        return tr("Counts were Poisson, with the true number as their mean.")
    if error is None:
        return tr("Counts had a lognormal error.")
    if not error:
        return tr("Counts were taken to have no error.")
    return tr(
        "Counts had a lognormal error, with a standard deviation of {error} in the logarithm.",
        error=number(error),
    )


def observed(computation: Computation) -> Iterator[str]:
    scenario = computation.scenario
    counting = scenario.counting
    yield from network_start(computation)
    yield tr(
        "The model's range is the middle 95% of {runs} runs, which were sampled after a transient of {transient} generations at the times of the counts, and treated as they were.",
        runs=MODEL_RUNS,
        transient=scenario.run.transient,
    )
    is_unset = counting == Counting(last=counting.last)
    counted = scenario.components[:1] if is_unset else counting.components or scenario.components
    yield from _what_is_counted(scenario, counted)
    if counting.law == "poisson" or counting.error:
        yield _counting_law(counting.law, counting.error)
        yield seed_sentence(computation)


def _free_name(scenario: Scenario, path: str) -> str:
    section = path.partition(".")[0]
    if section not in ("sites", "seasons") or section in scenario.groups:
        return path_label(scenario, path)
    name = target_label(scenario, targets_of(scenario, path)[0])
    if section == "sites":
        return tr("{name} of each site", name=name)
    return tr("{name} of each season", name=name)


def fit(computation: Computation) -> Iterator[str]:
    result = computation.result
    assert isinstance(result, Fit)
    scenario = computation.scenario
    counts = [state for state in result.states if state.count is not None]
    yield plural(
        len({state.site for state in counts}),
        "We estimated {names} by maximum likelihood, from {counts} counts of one site.",
        "We estimated {names} by maximum likelihood, from {counts} counts of {count} sites.",
        names=named(_free_name(scenario, path) for path in result.estimates),
        counts=len(counts),
    )
    yield from _what_is_counted(scenario, scenario.counting.components or scenario.components)
    is_free = any(estimate.path == "counting.error" for estimate in estimates_of(result))
    yield _counting_law(result.law, None if is_free else scenario.counting.error)
    yield tr(
        "The likelihood was that of an extended Kalman filter on the logarithms of the densities ({source}), conditional on each site's first count.",
        source=cite(Source.DURBIN),
    )
    if result.intervals:
        yield tr(
            "Intervals are 95% profile-likelihood intervals ({source}).", source=cite(Source.NEALE)
        )
    yield tr(
        "The fitted states and their bands come from a Rauch–Tung–Striebel smoother ({source}).",
        source=cite(Source.RAUCH),
    )
    if result.simpler:
        yield tr(
            "We compared the fit by AIC with simpler models: {names}.",
            names=listed(in_lower_case(simpler_name(each.name)) for each in result.simpler),
        )
    yield seed_sentence(computation)
