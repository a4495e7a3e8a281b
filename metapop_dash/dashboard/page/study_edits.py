"""The edits of a study: reading it, and writing it. Most have keys such as `study:add`."""

from collections.abc import Callable

from ...errors import InputError
from ...language import tr
from ...model.validation import as_input_errors, choice
from ...studies.study import Question
from ...studies.study_file import parse_study
from ..state import open_study
from ..state.open_study import at_step
from ..state.outline import Outline, StepOutline
from ..state.state import State
from .edit_request import Edit

# These verbs say themselves which study is open afterwards.
_OWN_VERBS = ("study", "lesson", "step", "answer", "leave", "link", "restore")
# These open something unrelated, which only an author takes for a next step.
_FRESH_STARTS = ("preset", "explore", "open")


def _outline(edit: Edit) -> Outline:
    if edit.state.study is None:
        raise InputError(tr("No study is open."))
    return edit.state.study


def _index(outline: Outline, sent: str | int) -> int:
    if not 0 <= int(sent) < len(outline.steps):
        raise InputError(tr("The study has no such step."))
    return int(sent)


def _written(edit: Edit) -> Outline:
    """The study that an author's edit changes: the open one, a lesson's copy, or a new one."""
    outline = edit.state.study
    if outline is None:
        return open_study.begun(edit.state, edit.stock)
    if outline.lesson is None:
        return outline
    for index in range(len(outline.steps)):
        page = open_study.page_at(outline, index, edit.stock)
        outline = outline.with_step(index, page=edit.stock.keep(page))
    return outline.but(lesson=None)


def _showing(edit: Edit, outline: Outline) -> State:
    """The same page, in this study."""
    return edit.state.but(study=outline.checked())


# Reading.


def lesson(edit: Edit) -> State:
    """Opens a built-in lesson, by its name."""
    return at_step(open_study.lesson_outline(str(edit.value)), 0, edit.stock)


def step(edit: Edit) -> State:
    """Goes on or back by the value. Past the last step is the recap."""
    outline = edit.state.study
    if outline is None:
        return edit.state
    index = max(0, outline.at + outline.recap + int(edit.value))
    if index == len(outline.steps) and outline.has_questions:
        return edit.state.but(study=outline.but(recap=True))
    return at_step(outline, index, edit.stock)


def answer(edit: Edit) -> State:
    """The answer is about the step's own page, so any change made meanwhile is taken back."""
    outline = edit.state.study
    if outline is None or outline.step.question is None:
        return edit.state
    prediction = abs(int(edit.value))
    if prediction >= len(outline.step.question.choices):
        raise InputError(tr("Choose one from the list."))
    return at_step(outline.with_step(outline.at, prediction=prediction), outline.at, edit.stock)


def lost_by_answering(before: State, after: State) -> list[str]:
    """A step's sliders are locked while it asks, but a file or an older page can still change it."""
    if before.scenario == after.scenario:
        return []
    return [tr("The answer is for this step's own values, so your changes were taken back.")]


def _open(edit: Edit) -> State:
    study = parse_study(edit.value["text"].encode(errors="replace"))
    return open_study.opened(study, int(edit.value.get("step") or 0), edit.stock)


def _toggle_controls(edit: Edit) -> State:
    outline = _outline(edit)
    return edit.state.but(study=outline.but(all_controls=not outline.all_controls))


# Writing.


def _write(edit: Edit) -> State:
    """The value has any of the title and notes; or a `step`, with any of its words."""
    outline = _written(edit)
    if "step" not in edit.value:
        words = {name: edit.value[name] for name in ("title", "notes") if name in edit.value}
        return _showing(edit, outline.but(**words))
    index = _index(outline, edit.value["step"])
    words = {name: edit.value[name] for name in ("caption", "controls") if name in edit.value}
    if "question" in edit.value:
        sent = edit.value["question"]
        with as_input_errors():
            words["question"] = None if sent is None else Question.model_validate(sent)
        words["prediction"] = None
        if outline.follows_page:
            # Until now this step was the page as it is, and the question is about that.
            outline = _with_this_page(edit, outline)
    return _showing(edit, outline.with_step(index, **words))


def _with_this_page(edit: Edit, outline: Outline) -> Outline:
    return outline.with_step(outline.at, page=edit.stock.keep(edit.state)).but(changed=False)


def _add(edit: Edit) -> State:
    """The page becomes a step, after the present one."""
    outline = _written(edit)
    if edit.state.study is None:
        return _showing(edit, outline)
    steps = list(outline.steps)
    steps.insert(outline.at + 1, StepOutline(page=edit.stock.keep(edit.state)))
    return _showing(edit, outline.but(steps=steps, at=outline.at + 1, changed=False, recap=False))


def _move(edit: Edit) -> State:
    """The present step goes later or earlier by the value."""
    outline = _written(edit)
    place = _index(outline, outline.at + int(edit.value))
    steps = list(outline.steps)
    steps.insert(place, steps.pop(outline.at))
    return _showing(edit, outline.but(steps=steps, at=place))


def _delete(edit: Edit) -> State:
    outline = _written(edit)
    if len(outline.steps) == 1:
        raise InputError(tr("A study needs at least one step."))
    steps = outline.steps[: outline.at] + outline.steps[outline.at + 1 :]
    return at_step(outline.but(steps=steps), min(outline.at, len(steps) - 1), edit.stock)


def _editor(edit: Edit) -> State:
    return _showing(edit, _written(edit).unanswered().but(editing=True, edited=True))


def _menu_entry(edit: Edit) -> State:
    """Whoever asks to write in the midst of a built-in lesson means a study of their own."""
    outline = edit.state.study
    if outline is not None and outline.lesson is not None:
        begun = open_study.begun(edit.state, edit.stock)
        return _showing(edit, begun.but(editing=True, edited=True))
    return _editor(edit)


_EDITS: dict[str, Callable[[Edit], State]] = {
    "open": _open,
    "go": lambda edit: at_step(_outline(edit), int(edit.value), edit.stock),
    "restart": lambda edit: at_step(_outline(edit).unanswered().but(editing=False), 0, edit.stock),
    "controls": _toggle_controls,
    "begin": _menu_entry,
    "edit": _editor,
    "done": lambda edit: edit.state.but(study=_outline(edit).but(editing=False)),
    "write": _write,
    "add": _add,
    "update": lambda edit: _showing(edit, _with_this_page(edit, _written(edit))),
    "move": _move,
    "delete": _delete,
}


def study(edit: Edit) -> State:
    """The subject says what to do."""
    return _EDITS[choice(edit.subject, _EDITS)](edit)


def _ends_study(verb: str, outline: Outline, after: State) -> bool:
    if outline.lesson is None:
        return verb in _FRESH_STARTS and not outline.editing
    is_elsewhere = after.view in ("gallery", "verify") or not after.is_example
    return is_elsewhere or verb in (*_FRESH_STARTS, "counts")


def with_study(verb: str, before: State, after: State) -> State:
    """After an edit of the page, the study stays open and notes that the page has changed."""
    outline = before.study
    if outline is None or verb in _OWN_VERBS:
        return after
    if after.study is not None and after.study is not outline:
        # The file that was opened held a study.
        return after
    if _ends_study(verb, outline, after):
        return after.but(study=None)
    changed = outline.changed or dict(after) != dict(before)
    return after.but(study=outline.but(changed=changed, recap=False))
