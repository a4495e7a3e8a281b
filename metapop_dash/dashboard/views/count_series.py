"""A user's counts through time, and what the views of counts share."""

from collections.abc import Collection

import numpy as np

from ...analysis.machinery.request import Request
from ...analysis.questions.observed import observed
from ...figures.chart import Chart
from ...figures.count_panels import counts_chart, has_total, site_panel
from ...figures.count_totals import totals_of
from ...figures.labels import readable_names, site_label
from ...figures.words import rounded
from ...language import abridged, mark, tr
from ...scenarios.count_files import counts_of, site_names
from ...tables.counts import CountChoices, Counts
from ..controls.items import Button, Item, ItemRow, Text
from .axes import Page
from .banners import Banner
from .base import Drawing, View, ViewPlan
from .far_from_counts import far_from_counts
from .instructions import instructed

# A longer menu is slow to open, and no help.
_MOST_SITES_IN_MENU = 500
_LONGEST_MENU_ENTRY = 40
_NAMED_SITES = 6


def without_counts(reason: str) -> ViewPlan:
    """An invitation to open some."""
    remedy = ItemRow([Button("import", tr("Open a table of counts…"))])
    return ViewPlan.explaining(tr("No counts yet"), instructed("", reason), [remedy])


def chosen_site(page: Page, names: list[str], counted: Collection[int]) -> int | None:
    """The index of the one site to show, or None for all. With only one there is no control."""
    if len(names) == 1:
        return None
    entries = readable_names(names[:_MOST_SITES_IN_MENU], _LONGEST_MENU_ENTRY)
    choices = {"all": tr("All sites")}
    for site, entry in enumerate(map(site_label, entries)):
        choices[str(site)] = entry if site in counted else tr("{site} (never counted)", site=entry)
    choice = page.choice("site", tr("Show"), choices)
    return None if choice == "all" else int(choice)


def counted_rows(counts: Counts) -> list[int]:
    """The series that have any count."""
    return [int(row) for row in np.flatnonzero(np.isfinite(counts.values).any(axis=1))]


def _never_counted(names: list[str]) -> str:
    """A sentence that names the sites with no count."""
    short = readable_names(names, _LONGEST_MENU_ENTRY)
    return tr("Never counted: {names}.", names=abridged(short, _NAMED_SITES))


def _headline(counts: Counts) -> str:
    known = np.isfinite(counts.values)
    sites = int(known.any(axis=1).sum())
    surveys = np.flatnonzero(known.any(axis=0))
    if not sites:
        return tr("The table has no counts")
    first = counts.time_labels[surveys[0]]
    last = counts.time_labels[surveys[-1]]
    if sites == 1:
        return tr("One site, counted from {first} to {last}", first=first, last=last)
    return tr("{sites} sites, counted from {first} to {last}", sites=sites, first=first, last=last)


def _about_totals(counts: Counts) -> str:
    """Quotes only totals that were counted in full."""
    known = np.isfinite(counts.values)
    if not known.any() or (counts.values < 0).any():
        return ""
    totals = totals_of(counts.values)
    whole = totals.values[totals.complete]
    surveys = int(known.any(axis=0).sum())
    if 2 * len(whole) <= surveys:
        return tr(
            "Surveys that reached every site: {whole} of {surveys}.",
            whole=len(whole),
            surveys=surveys,
        )
    numbers = {
        "low": rounded(whole.min()),
        "high": rounded(whole.max()),
        "last": rounded(whole[-1]),
    }
    if len(whole) == surveys:
        return tr("The total ran from {low} to {high}, and ended at {last}.", **numbers)
    return tr(
        "When every site was counted, the total ran from {low} to {high}, and ended at {last}.",
        **numbers,
    )


def _remarks(counts: Counts, names: list[str]) -> list[Item]:
    known = np.isfinite(counts.values)
    counted = known.any(axis=1)
    sentences = []
    if has_total(counts) and not known[np.ix_(counted, known.any(axis=0))].all():
        sentences.append(
            tr(
                "A grey cross is a total with missed sites filled in, by their usual share. No total is drawn when the missed sites usually hold most of the population."
            )
        )
    if not counted.all():
        sentences.append(_never_counted([names[site] for site in np.flatnonzero(~counted)]))
    return [Text(" ".join(sentences), "remark")] if sentences else []


def counts_drawing(counts: Counts, names: list[str], site: int | None) -> Drawing:
    """All the sites, or the one that was chosen."""
    if site is None:
        return Drawing(counts_chart(counts, names), _remarks(counts, names))
    return Drawing(Chart.grid([site_panel(counts, site, site_label(names[site]))]))


def series_view(page: Page) -> ViewPlan:
    """The state's counts as they are. Nothing is computed."""
    table = page.state.counts
    if table is None:
        return without_counts(
            tr("Open a table of counts by site and year, long or wide, with gaps.")
        )
    counts = counts_of(table, CountChoices(signed=True))
    names = site_names(counts, page.scenario)
    site = chosen_site(page, names, counted_rows(counts))
    page.button("import", tr("Open other counts…"))
    page.button("no_counts", tr("Forget these counts"))

    def describe(results: object) -> Banner:
        far = far_from_counts(page)
        banner = Banner(
            "caution" if far else "plain", _headline(counts), far or _about_totals(counts)
        )
        banner.offer(tr("Next: fit a model to them"), "view", "fit")
        return banner

    return ViewPlan(
        {},
        lambda results: counts_drawing(counts, names, site),
        saved={"counts": Request(observed, None, {"file": table, "signed": True})},
        banner=describe,
        with_verdict=False,
        drawn_from=table,
    )


SERIES_VIEW = View(
    mark("My counts"),
    series_view,
    mark("Your counts through time, as they were read. A gap is left blank."),
)
