"""What the views of the ranking and of the reserve share: their options, notes and columns."""

from dataclasses import dataclass

import numpy as np

from ...analysis.machinery.request import Request
from ...analysis.options import BELOW, HORIZON, RUNS
from ...analysis.questions.extinction import can_be_lost
from ...analysis.questions.ranking import Ranking
from ...analysis.questions.reserve import Reserve
from ...errors import InputError
from ...figures.analyses.ranking import last_count_in_words
from ...language import tr
from ...scenarios.count_files import counts_of, matched_sites
from ...scenarios.scenario import Scenario
from ...scenarios.site_files import labels_of
from ...tables.counts import CountChoices
from ..state.links import OLD_RANKING
from . import caveats, over_doubts
from .axes import Page
from .banners import Banner, Note
from .extinction import DANGEROUS_RISK
from .listing import Column
from .results import Results, refusal_in


@dataclass(frozen=True)
class Criterion:
    """How patches are judged. Growth when rare needs nothing but its name."""

    by: str
    horizon: int = 0
    runs: int = 0
    below: float = 0

    def options(self, most_runs: float = np.inf) -> dict[str, object]:
        """As `ranking` and `reserve` take them."""
        if self.by == "growth":
            return {"by": self.by}
        floor = {"below": self.below} if self.below else {}
        return {"by": self.by, "horizon": self.horizon, "runs": min(self.runs, most_runs), **floor}

    def is_met_by(self, result: Ranking | Reserve, scenario: Scenario) -> bool:
        """Whether a result has all the runs, and the scenario's doubts, as a preview has not."""
        has_doubts = bool(result.scenario.uncertain) == bool(scenario.uncertain)
        return has_doubts and (result.runs or 0) == self.runs


def in_stages(first: Request, final: Request) -> tuple[list[Request], list[Request]]:
    """A slot's plain requests, and those over the draws, which wait until a slider rests."""
    if final.scenario and final.scenario.uncertain:
        return [first], [final]
    return [first] if first.key == final.key else [first, final], []


def read_criterion(page: Page) -> Criterion:
    """Declares the measure and its options. Only where patches can empty do runs tell more than λ."""
    choices = {
        "minimum": tr("Lowest total"),
        "risk": tr("Risk of extinction"),
        "growth": tr("Growth when rare"),
    }
    from_old_link = page.state.options.get("page", {}).get(OLD_RANKING)
    default = "minimum" if can_be_lost(page.scenario) and not from_old_link else "growth"
    by = page.choice("by", tr("Judge by"), choices, default)
    if by == "growth":
        return Criterion(by)
    # Whoever comes from the risk is still asking about its horizon and its floor.
    of_risk = page.state.options.get("extinction", {})
    page.stored = {
        key: of_risk[key] for key in ("horizon", "below") if key in of_risk
    } | page.stored
    return Criterion(
        by,
        horizon=page.whole_number(HORIZON, tr("Horizon")),
        runs=page.whole_number(RUNS, tr("Runs")),
        below=page.number(BELOW, tr("Lost if the total is below")) if by == "risk" else 0,
    )


def with_last_counts(page: Page) -> Scenario:
    """The scenario with the last of the counts that are open, unless a fit has left its own."""
    scenario = page.scenario
    if page.state.counts is None or scenario.counting.last:
        return scenario
    try:
        counts = counts_of(page.state.counts, CountChoices())
        sites, _ = matched_sites(counts, scenario)
    except InputError:
        # Logarithms, or the counts of other sites.
        return scenario
    labels = labels_of(scenario)
    known = (series[np.isfinite(series)] for series in counts.values)
    pairs = zip(sites, known, strict=True)
    last = {labels[site]: float(series[-1]) for site, series in pairs if len(series)}
    return scenario.with_values({"counting.last": last})


def count_columns(last_count: list[float | None] | None) -> list[Column]:
    """What was last seen in each patch, if anything was counted."""
    if last_count is None:
        return []
    return [Column(tr("last count"), last_count, list(map(last_count_in_words, last_count)))]


def growth_note() -> Note:
    """What growth when rare leaves out."""
    text = tr(
        "Growth when rare leaves out the patches' sizes, the noise and who lives there now, so it cannot say which patches keep a population alive."
    )
    return Note("caution", text, [(tr("Judge by the lowest total"), "option:by", "minimum")])


def unanswered(results: Results, slot: str) -> Banner:
    """The banner while the slot holds no result."""
    refusal = refusal_in(results, slot)
    banner = Banner.without_answer(
        refused=refusal is not None, reason=refusal.reason if refusal else ""
    )
    if refusal:
        banner.offer(tr("Judge by growth when rare"), "option:by", "growth")
    return banner


def _means_note(result: Ranking | Reserve) -> Note:
    """A small ± beside a mean must not pass for a well-known answer."""
    text = tr(
        "These are means over the unsure values. ± is only the simulation's error; the real doubt can be far wider."
    )
    offers = [] if result.by == "growth" else [(tr("See the risk's range"), "view", "extinction")]
    return Note("caution", text, offers)


def qualify(banner: Banner, page: Page, result: Ranking | Reserve, is_final: bool) -> None:
    """Adds what an answer rests on, and whether it is still a preview."""
    if result.by == "growth":
        banner.rests_on = caveats.OF_RATES
        banner.notes.append(growth_note())
    else:
        banner.rests_on = caveats.OF_RISK
        if start := caveats.start_sentence(page.state):
            banner.add(start)
    if not is_final:
        banner.notes.append(Note("plain", tr("This is a first answer, which is being sharpened.")))
    elif page.scenario.uncertain:
        banner.notes.append(_means_note(result))
    if result.diverged:
        banner.tone = "danger"
        banner.notes.append(Note("danger", result.notices[0]))
    banner.notes += over_doubts.outside_notes(page.scenario) + caveats.counts_notes(page)


def is_lost(result: Ranking | Reserve, value: float) -> bool:
    """Whether this value of the measure is a danger by itself."""
    if result.by == "risk":
        return value >= DANGEROUS_RISK
    if result.by == "growth":
        return value < 1
    # A run that lasts has at least one whole individual, so the risk is at least 1 − value.
    return value <= (1 - DANGEROUS_RISK if result.scenario.noise.demographic else 0)
