"""One step of a report: its caption, its question, what its view shows, its counts and its model."""

import base64
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from xml.etree.ElementTree import Element

import numpy as np
from PIL import Image

from ...analysis.questions.fit import Fit
from ...errors import InputError
from ...figures.chart import Chart
from ...language import tr
from ...scenarios.count_files import counts_of
from ...studies.study import Question
from ...tables.counts import CountChoices
from ..controls.items import Item, fields_in
from ..views import VIEWS
from ..views.banners import Banner
from ..views.base import Drawing, ViewPlan
from ..views.description import description_of_view
from ..views.listing import Listing
from ..views.notices import page_notices
from ..views.verdict import later_requests
from ..views.whole_banner import whole_banner
from .answers import Answer
from .markup import element, paragraphs, shown, table, value_in_words
from .model import Models

# Above this, a drawing has so many dots or lines that pixels may be smaller, and are quicker to show.
_LARGE_SVG_BYTES = 300_000
# One of these in a site's name would make the whole drawing unreadable.
_NOT_IN_XML = re.compile(rb"[\x00-\x08\x0b\x0c\x0e-\x1f]|\xef\xbf[\xbe\xbf]")
# The page's sentences about these views speak of moving or clicking.
_EXPLAINED_ONLY_ON_SCREEN = ("dynamics", "attractors", "patches")


def _in_few_colours(png: bytes) -> bytes:
    """A palette is enough for dots and lines, and takes a third of the room."""
    smaller = io.BytesIO()
    Image.open(io.BytesIO(png)).convert("RGB").quantize(dither=Image.Dither.NONE).save(
        smaller, "PNG"
    )
    return smaller.getvalue()


def _picture_address(chart: Chart) -> str:
    # Matplotlib is slow to load, and the page itself never needs it.
    from ...figures.for_print import rendered

    pictures = {"svg+xml": _NOT_IN_XML.sub(b" ", rendered(chart, "svg", "", with_cursor=True))}
    if len(pictures["svg+xml"]) > _LARGE_SVG_BYTES:
        pictures["png"] = _in_few_colours(rendered(chart, "png", "", with_cursor=True))
    form = min(pictures, key=lambda form: len(pictures[form]))
    return f"data:image/{form};base64,{base64.b64encode(pictures[form]).decode()}"


def _figure(answer: Answer, chart: Chart, options: list[Item]) -> Element:
    """An image, and not inline SVG, so that nothing in it can reach the rest of the report."""
    view = VIEWS[answer.state.view]
    described = "; ".join(filter(None, (panel.note or panel.title for panel in chart.panels)))
    image = element("img", src=_picture_address(chart), alt=f"{tr(view.label)}: {described}")
    settings = [
        f"{' '.join(filter(None, (field.owner, field.label)))}: {words}"
        for field in fields_in(options)
        if (words := value_in_words(field)) not in ("", "–")
    ]
    about = "" if answer.state.view in _EXPLAINED_ONLY_ON_SCREEN else tr(view.about)
    caption = paragraphs(f"{tr(view.label)}. {about}", " · ".join(settings))
    return element("figure", image, element("figcaption", *caption))


def _banner(banner: Banner) -> Element:
    # On the page, that another attractor exists is said by the button that leads to it.
    others = [label for label, _, value in banner.offers if value == "attractors"]
    return element(
        "div",
        element("p", banner.headline, kind="headline"),
        *paragraphs(banner.detail, *others),
        *paragraphs(" · ".join(f"{name} {value}" for name, value in banner.numbers), kind="help"),
        *(element("p", note.text, kind=f"note {note.tone}") for note in banner.notes),
        kind=f"banner {banner.tone}",
    )


def _listing(listing: Listing) -> Element:
    rows = []
    for row in listing.rows:
        mark = tr("Removed") if row.site in listing.removed else row.mark
        name = f"{row.name} ({tr('Must keep')})" if row.site in (listing.kept or ()) else row.name
        rows.append([mark, name, *row.words])
    return table([listing.corner, *listing.head], rows)


def _drawing(answer: Answer, drawing: Drawing, options: list[Item]) -> Iterator[Element]:
    if drawing.chart and any(panel.layers for panel in drawing.chart.panels):
        yield _figure(answer, drawing.chart, options)
    elif drawing.chart:
        notes = dict.fromkeys(panel.note for panel in drawing.chart.panels)
        yield from paragraphs(*notes, kind="problem")
    yield from shown(drawing.remarks)
    if drawing.listing:
        yield _listing(drawing.listing)


def _methods(answer: Answer, plan: ViewPlan) -> Iterator[Element]:
    """Folded, since the model's table has the same values at a glance."""
    with suppress(InputError):
        words = description_of_view(answer.state, plan, answer.results)
        yield element(
            "details",
            element("summary", tr("Caption and methods, for a paper")),
            *paragraphs(words.caption, words.methods),
            *paragraphs(*words.references, kind="help"),
        )


def _view(answer: Answer, plan: ViewPlan, options: list[Item]) -> Iterator[Element]:
    state = answer.state
    if plan.side is None:
        yield _banner(whole_banner(state, plan, answer.results))
    yield from _drawing(answer, plan.draw(answer.results), options)
    if plan.side is None:
        searches = later_requests(state.scenario, answer.results)
        asked = {slot: each for slot, each in answer.results.items() if slot not in searches}
        yield from paragraphs(*page_notices(state.scenario, plan, asked), kind="notice")
    else:
        yield from shown(plan.side)
    yield from _methods(answer, plan)


def _outcome(answer: Answer) -> list[Element]:
    """As much as can be shown, and why there is no more."""
    elements: list[Element] = []
    if answer.view and not answer.problem:
        page, plan = answer.view
        with answer.guarded():
            elements.extend(_view(answer, plan, page.items))
    if answer.problem:
        words = f"{tr('This step could not be computed.')} {answer.problem}"
        elements.append(element("p", words, kind="problem"))
    if answer.of_fit:
        elements += [element("h3", tr("The fit")), *_outcome(answer.of_fit)]
    return elements


def _asked(question: Question, outcome: list[Element]) -> list[Element]:
    """The reader opens the outcome, once they have chosen."""
    right = []
    if question.answer is not None:
        words = tr("The answer: {choice}", choice=question.choices[question.answer])
        right = [element("p", words, kind="headline words")]
    folded = element(
        "details",
        element("summary", tr("Choose, and then see what happens")),
        *right,
        *paragraphs(question.explanation, kind="words"),
        *outcome,
    )
    choices = [element("li", choice, kind="words") for choice in question.choices]
    asking = element("p", question.text, kind="headline words")
    return [asking, element("ol", *choices, type="a"), folded]


def _counts_extent(answer: Answer) -> list[Element]:
    if answer.state.counts is None:
        return []
    counts = counts_of(answer.state.counts, CountChoices(signed=True))
    gaps = int(np.isnan(counts.values).sum())
    head = [tr("sites"), tr("censuses"), tr("first"), tr("last"), tr("counts"), tr("gaps")]
    sites, times = counts.values.shape
    extent = [
        sites,
        times,
        counts.time_labels[0],
        counts.time_labels[-1],
        sites * times - gaps,
        gaps,
    ]
    return [element("h3", tr("The counts")), table(head, [list(map(str, extent))])]


def _model(answer: Answer, number: int, models: Models) -> list[Element]:
    """The gallery and Verify have models of their own."""
    if answer.view and answer.view[1].side is not None:
        return []
    elements = [element("h3", tr("The model"))]
    state = answer.state
    shows_a_fit = isinstance((answer.of_fit or answer).results.get("fit"), Fit)
    if shows_a_fit and state.fit and state.fit.start is None:
        elements += paragraphs(
            tr("These are the values that the fit began from, not its estimates.")
        )
    describing = replace(answer, problem="")
    with describing.guarded():
        elements += models.described(number, state)
    return elements + paragraphs(describing.problem, kind="problem")


def step_sections(answers: list[Answer]) -> Iterator[Element]:
    """A study of one step has no numbered heading. Counts are described where they change."""
    models = Models()
    last_counts = None
    for number, answer in enumerate(answers, 1):
        step = answer.step
        heading = tr("Step {number}", number=number) if len(answers) > 1 else tr("The result")
        outcome = _outcome(answer)
        is_new_table = step.counts != last_counts
        last_counts = step.counts
        yield element(
            "section",
            element("h2", heading),
            *paragraphs(step.caption, kind="words"),
            *(_asked(step.question, outcome) if step.question else outcome),
            *(_counts_extent(answer) if is_new_table else []),
            *_model(answer, number, models),
            id=f"step-{number}",
        )
