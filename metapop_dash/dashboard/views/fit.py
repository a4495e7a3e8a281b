"""Fitting the model to the user's counts, and using what comes of it.

A fit takes seconds or minutes, so only a button asks for one (`page/fit_edits.py`). Once the
scenario changes, that fit is no longer wanted, and so no slider ever starts another.
"""

import json
from dataclasses import replace

import numpy as np

from ...analysis.machinery.request import AnsweredRequest, Request
from ...analysis.methods.fitting.survey import survey_of
from ...analysis.methods.fitting.unknowns import unknowns_of
from ...analysis.methods.fitting.usual_unknowns import candidate_paths
from ...analysis.questions.fit import Fit, fit
from ...errors import InputError
from ...figures import fitted_counts
from ...figures.analyses import fit as figures
from ...figures.chart import Chart
from ...figures.count_panels import time_axis
from ...figures.labels import site_label
from ...language import mark, tr
from ...parameter import Parameter
from ...scenarios.count_files import counts_of, matched_sites, site_names
from ...scenarios.scenario import Scenario
from ...scenarios.site_files import labels_of
from ...tables.counts import CountChoices, Counts
from ..controls.items import Button, Item, ItemRow, Text
from ..state.asked_fit import Option, fit_settings
from ..state.state import State
from .axes import Page
from .banners import Banner
from .base import Drawing, View, ViewPlan
from .count_series import chosen_site, counted_rows, counts_drawing, without_counts
from .far_from_counts import far_from_counts
from .fit_tables import fit_tables
from .instructions import instructed, page_remarks
from .results import Results, refusal_in, result_in

# Each capacity needs its own interval, and more of them would take many minutes.
_MOST_CAPACITIES = 12
_GENERATIONS = Parameter(
    "generations",
    mark("How many generations make one unit of the counts' time."),
    1,
    (1, 12),
    minimum=1,
    integer=True,
)


def _own_sites_button(current: bool) -> Button:
    return Button("fit_own_sites", tr("Fit a model with my sites"), current=current)


def _about_own_sites() -> list[Item]:
    return page_remarks(
        tr(
            "A model with your sites has Ricker growth, and whole individuals if the counts are whole. It replaces the present model, and Undo brings that back. To use distances, open your table of patches first."
        ),
        "help",
    )


def _invitation(page: Page, counts: Counts) -> tuple[Banner, list[Item]]:
    """What would be fitted, and the button. There is always a way on."""
    state = page.state
    try:
        _, notices = matched_sites(counts, state.scenario)
    except InputError as mismatch:
        banner = Banner("plain", tr("This model's sites are not those of your counts"))
        is_example = instructed(
            tr("It is only an example."), tr("One click fits a model that has your sites.")
        )
        banner.detail = is_example if state.is_example else mismatch.reason
        return banner, [ItemRow([_own_sites_button(current=True)]), *_about_own_sites()]

    far = far_from_counts(page)
    about = tr("A fit finds the growth, migration and noise that your counts support.")
    banner = Banner("caution" if far else "plain", tr("Not fitted yet"), far or about)
    if state.fit is not None:
        banner.headline = tr("The model has changed since its fit")
        banner.detail = instructed(far or "", tr("Undo brings that fit back."))
    # An example's sites may match the counts by chance, and its groups mean nothing for them.
    buttons = [Button("fit", tr("Fit to my counts"), current=not state.is_example)]
    remarks: list[Item] = [Text(notice, "notice") for notice in notices]
    if state.is_example:
        buttons = [
            _own_sites_button(current=True),
            replace(buttons[0], label=tr("Fit this example")),
        ]
        remarks = _about_own_sites() + remarks
    return banner, [ItemRow(buttons), *remarks]


def _before_the_fit(page: Page, counts: Counts) -> ViewPlan:
    if (counts.values < 0).any():
        reason = tr("A fit needs the counts themselves, and these have negative values.")
        remedy = ItemRow([Button("import", tr("Open other counts…"))])
        return ViewPlan.explaining(tr("These counts cannot be fitted"), reason, [remedy])
    banner, remarks = _invitation(page, counts)

    def draw(results: Results) -> Drawing:
        drawing = counts_drawing(counts, site_names(counts, page.scenario), None)
        return Drawing(drawing.chart, remarks + drawing.remarks)

    return ViewPlan(
        {},
        draw,
        banner=lambda results: banner,
        with_verdict=False,
        drawn_from=(page.state.counts, remarks),
    )


def _with_each_capacity(
    start: Scenario, counts: Counts, generations: int | None
) -> list[str] | None:
    """The usual free paths, with a capacity for each site. None leaves the refusal to `fit`."""
    try:
        paths = candidate_paths(start, survey_of(start, counts, generations))
    except InputError:
        return None
    _, unknowns = unknowns_of(start, paths)
    others = [each.asked for each in unknowns if each.stands_for.group_field != "capacity"]
    return [*dict.fromkeys(others), "sites.capacity"]


def _request(
    state: State, start: Scenario, options: dict[str, object], settings: dict[str, Option]
) -> Request:
    """Answered already, if the state holds the result for these settings."""
    asked = state.fit
    if asked is None or not asked.has_result(settings):
        return Request(fit, start, options)
    result = asked.stored(start, settings).for_reader()
    return AnsweredRequest(fit, start, options, result, source=asked.result or "")


def _requests(page: Page, start: Scenario, counts: Counts) -> list[Request]:
    """The plain fit stays on screen while the simpler ones are made."""
    options: dict[str, object] = {"counts": page.state.counts}
    are_whole = np.allclose(np.diff(counts.times) % 1, 0)
    generations = None
    if start.year > 1 or not are_whole:
        typed = page.whole_number(_GENERATIONS, tr("Generations in a unit of time"))
        # Left alone, `fit` takes the step of the counts and says so.
        if _GENERATIONS.name in page.stored:
            generations = typed
            options["generations"] = generations
    if 1 < start.sites <= _MOST_CAPACITIES:
        about = tr("Without this, the sites keep their relative sizes.")
        if page.switch("capacities", tr("Fit each site's capacity"), about):
            options["free"] = _with_each_capacity(start, counts, generations)
    settings = fit_settings(page.state.options)
    plain_settings = {name: value for name, value in settings.items() if name != "compare"}
    requests = [_request(page.state, start, options, plain_settings)]
    about = tr("Also fit it with no migration, no shared weather and no crowding.")
    if page.switch("compare", tr("Compare with simpler models"), about):
        requests.append(_request(page.state, start, options | {"compare": True}, settings))
    return requests


def _actions(result: Fit, is_used: bool) -> ItemRow:
    """The estimates travel on their button, since an edit sees no results."""
    download = Button("download", tr("Download the fitted scenario"), "fitted")
    if is_used:
        next_step = Button("view", tr("Next: the risk of extinction"), "extinction", current=True)
        return ItemRow([next_step, download])
    told = [each.asked for each in figures.estimates_of(result) if not each.untold]
    offer = {"scenario": result.fitted.to_dict(), "paths": list(dict.fromkeys(told))}
    sound = not figures.loses_to_last_count(result)
    use = Button("use_fit", tr("Use these estimates"), json.dumps(offer), current=sound)
    return ItemRow([use, download])


def _series(result: Fit, counts: Counts) -> fitted_counts.FittedSeries:
    """With the table's own names for its times, where they are dates."""
    series = fitted_counts.FittedSeries.of(result)
    return replace(series, across=time_axis(counts.times, counts.time_labels))


def _drawing(result: Fit, counts: Counts, site: int | None, is_used: bool) -> Drawing:
    series = _series(result, counts)
    remarks: list[Item] = [_actions(result, is_used), *fit_tables(result)]
    if is_used:
        about_ranges = tr(
            "The ranges under the sliders hold 95% of the fit's draws, which also allow for the other parameters' doubt."
        )
        remarks.append(Text(instructed(tr("Quote these intervals."), about_ranges)))
        if any(each.at_edge for each in figures.estimates_of(result)):
            about_edges = tr(
                "An estimate at the edge of what is possible, such as a noise of 0, lies just outside the range under its slider. That is because all the other plausible values are on one side of it."
            )
            remarks.append(Text(about_edges))
    if site is None:
        chart = fitted_counts.fitted_chart(series)
        if legend := fitted_counts.how_to_read(series):
            remarks.append(Text(legend))
    else:
        title = site_label(series.labels[site])
        chart = Chart.grid([fitted_counts.site_panel(series, site, title, legend=True)])
    return Drawing(chart, remarks)


def _banner(results: Results, is_used: bool) -> Banner:
    result = result_in(results, "fit", Fit)
    if refusal := refusal_in(results, "fit"):
        return Banner("caution", tr("No fit"), refusal.reason)
    if result is None:
        about = tr("It searches from several starts, and then finds each interval.")
        return Banner("plain", tr("The fit is not finished"), about)
    needs_care = figures.loses_to_last_count(result) or figures.misses_synchrony(result)
    banner = Banner(
        "caution" if needs_care else "plain", figures.headline(result), figures.detail(result)
    )
    if is_used:
        banner.add(tr("The model now has these estimates, and starts from the last census."))
    return banner


def fit_view(page: Page) -> ViewPlan:
    """The button, and once it is pressed the fitted band over the counts, beside the estimates."""
    state = page.state
    if state.counts is None:
        return without_counts(
            tr("Open a table of counts by site and year. One button then fits the model to them.")
        )
    counts = counts_of(state.counts, CountChoices(signed=True))
    start = state.fit.start_beside(state.scenario) if state.fit else None
    if start is None:
        return _before_the_fit(page, counts)
    is_used = start is not state.scenario
    sites, _ = matched_sites(counts, start)
    site = chosen_site(page, labels_of(start), {sites[row] for row in counted_rows(counts)})

    def draw(results: Results) -> Drawing:
        result = result_in(results, "fit", Fit)
        if result is not None:
            return _drawing(result, counts, site, is_used)
        row = sites.index(site) if site in sites else None
        drawing = counts_drawing(counts, site_names(counts, start), row)
        refusal = refusal_in(results, "fit")
        if refusal is not None and refusal.field != "counts":
            # The model is at fault, so a plainer one may do.
            drawing.remarks[:0] = [ItemRow([_own_sites_button(current=False)]), *_about_own_sites()]
        return drawing

    return ViewPlan(
        {"fit": _requests(page, start, counts)},
        draw,
        banner=lambda results: _banner(results, is_used),
        with_verdict=False,
        drawn_from=state.counts,
    )


VIEWS = {
    "fit": View(
        mark("Fit to my counts"),
        fit_view,
        mark(
            "Dots are your counts. A fit adds a line, the likeliest true numbers, with their 95% band."
        ),
    )
}
