"""A report for the library and the command, computed on the spot."""

from os import PathLike
from pathlib import Path

from ...analysis.machinery.admission import followed
from ...analysis.machinery.request import Request
from ...catalog.presets import document, opening, presets
from ...errors import InputError
from ...files.results import format_of, write
from ...language import LANGUAGES, speaking, tr
from ...model.validation import choice
from ...parallel.supervision import as_part
from ...parameter import Parameter
from ...progress import Progress
from ...studies.study import Study
from ..state.state import State
from ..state.steps import study_of
from .answers import Answer, answers_of
from .document import report_html

_WORKERS = Parameter("workers", "", initial=1, slider=(1, 64), minimum=1, integer=True)


def _study(source: str | PathLike[str]) -> Study:
    """A scenario becomes one step, as the page would open it."""
    loaded = document(source)
    if isinstance(loaded, Study):
        return loaded
    is_preset = str(source) in presets() and not Path(source).is_file()
    return study_of([State.opening(loaded, opening(str(source)) if is_preset else {})])


def result_or_refusal(request: Request, workers: int | None) -> object:
    """A view shows an `InputError` in place of its result."""
    try:
        return request.run(workers=workers)
    except InputError as error:
        return error


def _compute(answer: Answer, known: dict[str, object], workers: int | None) -> None:
    """`known` holds the results of earlier steps, by their requests' keys."""
    # The first round has the view's own requests, and later rounds are short beside it.
    first_slots = list(answer.missing())
    while missing := answer.missing():
        for slot, request in missing.items():
            part = first_slots.index(slot) if slot in first_slots else len(first_slots)
            if request.key not in known:
                with as_part(part, len(first_slots) + 1):
                    known[request.key] = result_or_refusal(request, workers)
            answer.results[slot] = known[request.key]


def report(
    source: str | PathLike[str],
    out: str | PathLike[str],
    *,
    language: str = "en",
    workers: int | None = None,
    progress: Progress = False,
) -> list[str]:
    """Compute every step of a study, and write it as one HTML file that opens with no server.

    Args:
        source: The path of a study or of a scenario, or a preset's name.
        out: An .html file.
        language: "en" or "pt_BR". The author's own words stay as they are.
        workers: Threads to use; all cores by default.
        progress: True shows a bar; a function receives the share done.

    Returns:
        Why each step that could not be computed was left out, which the report says too. It is
        empty if the report is whole.

    Example:
        >>> mp.report("two-patches", "report.html")
        []
        >>> Path("report.html").read_text("utf-8").startswith("<!DOCTYPE html>")
        True
    """
    format_of(Path(out), ("html",))
    if workers is not None:
        _WORKERS.check(workers, "workers")
    with speaking(choice(language, LANGUAGES, "language")), followed("report", progress):
        study = _study(source)
        answers = answers_of(study)
        known: dict[str, object] = {}
        for index, answer in enumerate(answers):
            with as_part(index, len(answers)), answer.guarded():
                _compute(answer, known, workers)
        write(Path(out), report_html(study, answers))
        return [
            f"{tr('Step {number}', number=number)}: {reason}"
            for number, answer in enumerate(answers, 1)
            for reason in answer.reasons()
        ]
