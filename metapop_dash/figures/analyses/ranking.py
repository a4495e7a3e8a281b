"""The patches in order of what their loss does."""

import numpy as np

from ...analysis.questions.ranking import Ranking
from ...analysis.questions.reserve import Reserve
from ...language import abridged, decimal, tr
from ...model.networks import Landscape, Lattice
from ...scenarios.scenario import Scenario
from .. import style
from ..chart import Axis, Chart, Dots, Layer, Line, Panel, ReferenceLine, separate_segments
from ..labels import short_names, site_label
from ..landscape import landscape
from ..words import percent, rounded, to_its_error

# How many patches the command lists, the figure draws, and a headline names.
_LISTED = 10
_DRAWN = 15
_NAMED = 3
# An effect and an error below this share of the baseline are shown as none.
_DUST = 1e-6


def has_places(scenario: Scenario) -> bool:
    """Whether a map of the sites shows where they lie."""
    return isinstance(scenario.network, Landscape | Lattice)


def measure_name(result: Ranking | Reserve) -> str:
    """The number by which patches are judged, to begin a sentence or a title."""
    if result.by == "growth":
        return tr("Growth when rare")
    if result.by == "minimum":
        return tr("Expected lowest total within {horizon} generations", horizon=result.horizon)
    if result.below:
        return tr(
            "Risk of falling below {floor} within {horizon} generations",
            floor=decimal(result.below, "g"),
            horizon=result.horizon,
        )
    return tr("Risk of extinction within {horizon} generations", horizon=result.horizon)


def measure_in_words(result: Ranking | Reserve, value: float, error: float | None = None) -> str:
    """A value of that number. No loss in any run is not a risk of 0."""
    if result.by == "growth":
        return to_its_error(value, error) if error else decimal(value, ".4f")
    if result.by == "minimum":
        return to_its_error(value, error)
    if not value and result.runs:
        # The rule of three gives the upper end of a 95% interval.
        return f"< {percent(min(1, 3 / result.runs))}"
    return f"{to_its_error(100 * value, 100 * error)}%" if error else percent(value)


def effect_name(result: Ranking) -> str:
    """What a loss does, in a few words for an axis or a column."""
    if result.by == "risk":
        return tr("risk added, points")
    return tr("fall in λ") if result.by == "growth" else tr("fall in lowest total")


def effects(result: Ranking) -> tuple[list[float], list[float]]:
    """Each site's effect and its error, with a risk in percentage points."""
    unit = 100 if result.by == "risk" else 1
    pairs = np.array([result.effect, [error or 0 for error in result.error]])
    is_dust = np.abs(pairs).max(axis=0) < _DUST * abs(result.baseline)
    effect, error = np.where(is_dust, 0, unit * pairs).tolist()
    return effect, error


def in_order(result: Ranking) -> list[int]:
    """The sites' indices from the most important, without those that are removed."""
    site_of = {label: site for site, label in enumerate(result.labels)}
    return [site_of[label] for label in result.order if not result.removed[site_of[label]]]


def rank_ranges(result: Ranking) -> list[tuple[int, int]]:
    """Each site's best and worst place, compared draw by draw where there are draws."""
    best = result.paired_best_rank or result.best_rank
    worst = result.paired_worst_rank or result.worst_rank
    return list(zip(best, worst, strict=True))


def ranks_in_words(result: Ranking) -> list[str]:
    """By site, the places that its errors allow. Shared ranks would part near-equal patches."""
    ranges = rank_ranges(result)
    return [str(best) if best == worst else f"{best}–{worst}" for best, worst in ranges]


def last_count_in_words(count: float | None) -> str:
    """A site's last count, or that it has none."""
    return tr("never counted") if count is None else rounded(count)


def _verdict(result: Ranking) -> str:
    order = in_order(result)
    names = short_names(result.labels)
    ranges = rank_ranges(result)
    leaders = [site_label(names[site]) for site in order if ranges[site][0] == 1]
    if len(order) == 1:
        return tr("There is only one patch")
    if len(leaders) == len(order):
        return tr("No patch matters more than another")
    if len(leaders) == 1:
        return tr("The worst patch to lose: {name}", name=leaders[0])
    return tr(
        "The worst patch to lose is one of these: {names}",
        names=abridged(leaders, _NAMED),
    )


def headline(result: Ranking) -> tuple[str, str]:
    """The patch that matters most, and the sentence with what its loss does."""
    first = in_order(result)[0]
    detail = tr(
        "{measure}: {baseline} now, and {without} without {name}.",
        measure=measure_name(result),
        baseline=measure_in_words(result, result.baseline, result.baseline_error),
        without=measure_in_words(result, result.without[first]),
        name=site_label(short_names(result.labels)[first]),
    )
    return _verdict(result), detail


def _facts(result: Ranking, site: int) -> list[str]:
    facts = [tr("capacity {value}", value=rounded(result.capacity[site]))]
    if result.last_count is not None:
        count = result.last_count[site]
        words = last_count_in_words(count)
        facts.append(words if count is None else tr("last count {value}", value=words))
    if result.among_first is not None:
        share = percent(result.among_first[site])
        facts.append(tr("top {places} in {share}", places=result.first_places, share=share))
    return facts


def summary(result: Ranking) -> list[str]:
    """The headline, and the first patches with their effects."""
    order = in_order(result)
    ranks = ranks_in_words(result)
    effect, error = effects(result)
    lines = [
        ". ".join(headline(result)),
        tr(
            "Patches by what their loss does ({effect}), with the places that the errors allow:",
            effect=effect_name(result),
        ),
    ]
    for site in order[:_LISTED]:
        facts = "; ".join(_facts(result, site))
        harm = to_its_error(effect[site], error[site])
        lines.append(f"{ranks[site]:>7}  {site_label(result.labels[site])}: {harm} ({facts})")
    if len(order) > _LISTED:
        lines.append(tr("A table (--out ranking.csv) has every patch."))
    return lines


def effect_map(result: Ranking) -> Panel:
    """The patches, coloured by the harm of their loss."""
    effect, _ = effects(result)
    title = tr("What the loss of each patch does")
    return landscape(result.scenario, title, np.array(effect), effect_name(result))


def effect_panel(result: Ranking) -> Panel:
    """The first patches from the top down, each with a bar of two errors to either side."""
    sites = in_order(result)[:_DRAWN]
    effect, error = (np.array(values)[sites] for values in effects(result))
    rows = np.arange(len(sites), 0.0, -1)
    bars = separate_segments(np.c_[effect - 2 * error, rows], np.c_[effect + 2 * error, rows])
    names = short_names(result.labels, 18)
    ranks = ranks_in_words(result)
    facts = ["; ".join(_facts(result, site)) for site in sites]
    ticks = {
        float(row): f"{ranks[site]}: {site_label(names[site])} ({about})"
        for row, site, about in zip(rows, sites, facts, strict=True)
    }
    layers: list[Layer] = [
        ReferenceLine(x=0),
        Line(*bars, style.UNSTABLE, readout=False),
        Dots(effect, rows, style.UNSTABLE, size=9),
    ]
    return Panel(
        tr("Each loss, ± 2 errors, and its possible places"),
        Axis(effect_name(result)),
        Axis(range=(0.4, len(sites) + 0.6), ticks=ticks),
        layers,
        kind="effects",
    )


def chart(scenario: Scenario, result: Ranking) -> Chart:
    """The map, where the sites have places, above the effects."""
    maps = [effect_map(result)] if has_places(scenario) else []
    return Chart.grid([*maps, effect_panel(result)], columns=1)
