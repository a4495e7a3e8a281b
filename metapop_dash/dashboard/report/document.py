"""The whole report as one HTML file, which runs no script and loads nothing."""

import base64
import hashlib
from collections.abc import Iterator
from importlib.resources import files
from xml.etree.ElementTree import Element, tostring

import xarray as xr

from ...analysis.machinery.results import Report, computed_with_of
from ...computed_with import LIBRARIES, ComputedWith, this_process
from ...language import abridged, current_language, tr
from ...studies.study import Study
from ...version import __version__
from .answers import Answer
from .markup import element, paragraphs
from .step import step_sections


def title_of(study: Study) -> str:
    """A study with no title takes its first scenario's, unless that could answer a question."""
    if study.title.strip() or any(step.question for step in study.steps):
        return study.title.strip()
    return study.steps[0].scenario.title or ""


def _head(title: str) -> Element:
    style = (files(__package__) / "report.css").read_text("utf-8")
    digest = base64.b64encode(hashlib.sha256(style.encode()).digest()).decode()
    policy = f"default-src 'none'; img-src data:; style-src 'sha256-{digest}'; base-uri 'none'; form-action 'none'"
    return element(
        "head",
        element("meta", charset="utf-8"),
        Element("meta", {"http-equiv": "Content-Security-Policy", "content": policy}),
        element("meta", name="viewport", content="width=device-width, initial-scale=1"),
        element("title", title),
        element("style", style),
    )


def _in_words(record: ComputedWith | None) -> str:
    """With no English in it."""
    if record is None:
        return "?"
    versions = ", ".join(f"{name} {getattr(record, name)}" for name in LIBRARIES)
    return f"{versions} ({'; '.join(record.processors)})"


def _versions(study: Study, answers: list[Answer]) -> Iterator[str]:
    """A stored fit keeps the record of what made it, and so does a result from a cluster."""
    here = this_process()
    yield tr(
        "This report was computed by Metapop Dash {version}, with {libraries}.",
        version=__version__,
        libraries=_in_words(here),
    )
    if study.version != __version__:
        yield tr("The study was saved by version {version}.", version=study.version)
    steps_by_fit: dict[int, list[str]] = {}
    for number, step in enumerate(study.steps, 1):
        if step.fit is not None:
            steps_by_fit.setdefault(step.fit, []).append(str(number))
    for place, numbers in steps_by_fit.items():
        if fit := study.fits[place].as_fit():
            yield tr(
                "The fit was saved with the study, and was not computed again. It was made by version {version}, with {libraries}. Steps: {steps}.",
                version=fit.version,
                libraries=_in_words(fit.computed_with),
                steps=abridged(numbers),
            )
    records = {
        computed_with_of(result)
        for answer in answers
        for slot, result in answer.results.items()
        if slot != "fit" and isinstance(result, Report | xr.Dataset)
    }
    for record in sorted(map(_in_words, records - {here, None})):
        yield tr("Some results were computed with {libraries}.", libraries=record)


def report_html(study: Study, answers: list[Answer]) -> bytes:
    """The file, once no answer is `missing` anything."""
    title = title_of(study) or "Metapop Dash"
    body = element(
        "body",
        element(
            "main",
            element("h1", title),
            *paragraphs(study.notes, kind="words"),
            *step_sections(answers),
        ),
        element("footer", element("h2", tr("Versions")), *paragraphs(*_versions(study, answers))),
    )
    page = element("html", _head(title), body, lang=current_language().replace("_", "-"))
    text = tostring(page, encoding="unicode", method="html")
    return f"<!DOCTYPE html>\n{text}\n".encode(errors="replace")
