"""What a reader sees of a study: its card, its few sliders, and the recap.

The editor is `assets/33-editor.js`. Everything that an author wrote stays plain text.
"""

from contextlib import suppress
from dataclasses import replace

from ...errors import InputError
from ...language import tr
from ...studies.study import Question
from ..controls.items import Badge, Button, Field, Item, ItemRow, Section, Text, fields_in
from ..controls.sidebar import scenario_controls
from ..controls.sliders import slider_for
from ..state.outline import Outline
from ..state.state import State


def _sliders(state: State, paths: list[str]) -> list[Field]:
    """Without those that the scenario no longer has."""
    sliders = []
    for path in dict.fromkeys(paths):
        with suppress(InputError):
            slider = slider_for(state.scenario, path)
            if isinstance(slider.value, int | float):
                sliders.append(slider)
    return sliders


def few_controls(state: State) -> list[Item] | None:
    """The step's sliders; None where all the controls are shown."""
    outline = state.study
    if outline is None or outline.editing:
        return None
    # The whole sidebar could give the answer away, if only by an example's name.
    may_show_all = not (state.is_asking or outline.recap)
    if may_show_all and outline.all_controls:
        return None
    sliders = _sliders(state, outline.step.controls)
    if not sliders:
        return None if may_show_all else []
    if outline.has_open_questions:
        # A hint such as "cycles above 2" answers this step's question, or the next one's.
        sliders = [replace(slider, help="") for slider in sliders]
    if not state.is_asking:
        return list(sliders)
    # The question is about these values, and there is no figure yet that a slider could change.
    locked = [replace(slider, locked=True) for slider in sliders]
    return [*locked, Text(tr("Choose an answer first. Then you can change the values."))]


def slider_names(state: State) -> list[tuple[str, str]]:
    """The path and name of each slider that an author can choose for the present step."""
    assert state.study is not None
    sidebar = fields_in(scenario_controls(state, None))
    paths = [field.key.removeprefix("set:") for field in sidebar if field.kind == "slider"]
    sliders = _sliders(state, paths + state.study.step.controls)
    return [(slider.key.removeprefix("set:"), slider.label) for slider in sliders]


def _title(outline: Outline) -> str:
    return outline.title or tr("Untitled study")


def _words(text: str, kind: str = "remark") -> list[Item]:
    return [Text(text, f"{kind} written")] if text else []


def _outcome(question: Question, prediction: int) -> list[Item]:
    """What the reader chose, and what happened."""
    chosen = question.choices[prediction]
    badges = [Badge(tr("You chose: {answer}", answer=chosen))]
    if question.answer == prediction:
        badges = [Badge(tr("Right: {answer}", answer=chosen), "stable")]
    elif question.answer is not None:
        right = question.choices[question.answer]
        badges.append(Badge(tr("The answer: {answer}", answer=right), "undecided"))
    return [ItemRow(badges), *_words(question.explanation)]


def _question(outline: Outline) -> list[Item]:
    step = outline.step
    if step.question is None:
        return []
    asked = _words(step.question.text, "question")
    if step.prediction is not None:
        return asked + _outcome(step.question, step.prediction)
    choices = enumerate(step.question.choices)
    return [*asked, ItemRow([Button("answer", text, str(index)) for index, text in choices])]


def _ways_on(state: State, outline: Outline) -> list[Item]:
    buttons = [Button("step", tr("Back"), "-1")] if outline.at else []
    is_last = outline.at + 1 == len(outline.steps)
    if not state.is_asking and (outline.has_questions or not is_last):
        buttons.append(Button("step", tr("Finish") if is_last else tr("Next"), "1", current=True))
    return [ItemRow(buttons)] if buttons else []


def _about_the_study(outline: Outline) -> list[Button]:
    if outline.lesson:
        return [
            Button("study:edit", tr("Copy and change")),
            Button("leave", tr("Leave the lesson")),
        ]
    return [Button("study:edit", tr("Edit")), Button("leave", tr("Close the study"))]


def _other_ways(state: State, outline: Outline) -> ItemRow:
    """The same before and after a slider moves, so that nothing shifts under the pointer."""
    buttons = []
    if not state.is_asking:
        buttons.append(Button("study:go", tr("Reset this step"), str(outline.at)))
        if outline.step.controls:
            label = tr("Fewer controls") if outline.all_controls else tr("All controls")
            buttons.append(Button("study:controls", label))
    elif not (outline.lesson or outline.edited):
        # Under a reader's choices, "Edit" would be a button that shows the answer.
        return ItemRow([Button("leave", tr("Close the study"))])
    return ItemRow(buttons + _about_the_study(outline))


def card(state: State) -> list[Item]:
    """The step's caption and question, and after a prediction its answer."""
    outline = state.study
    if outline is None or outline.editing or outline.recap:
        return []
    heading = _title(outline)
    if len(outline.steps) > 1:
        heading = tr(
            "{lesson} · {step} of {steps}",
            lesson=heading,
            step=outline.at + 1,
            steps=len(outline.steps),
        )
    items: list[Item] = [Text(heading, "heading")]
    if outline.notes:
        # A lesson's notes may discuss its answers.
        is_open = outline.at == 0 and not outline.has_questions
        items.append(Section("notes", tr("Notes"), _words(outline.notes), open=is_open))
    items += _words(outline.step.caption) + _question(outline) + _ways_on(state, outline)
    return [*items, _other_ways(state, outline)]


def recap(state: State) -> list[Item]:
    """Each question, with the prediction and what happened. One that was skipped keeps its secret."""
    outline = state.study
    if outline is None or not outline.recap:
        return []
    items: list[Item] = [Text(tr("{title}: recap", title=_title(outline)), "heading")]
    for index, step in enumerate(outline.steps):
        if step.question is None:
            continue
        parts = _words(step.caption) + _words(step.question.text, "question")
        if step.prediction is not None:
            parts += _outcome(step.question, step.prediction)
        label = tr("Answer it") if step.prediction is None else tr("See it again")
        parts.append(ItemRow([Button("study:go", label, str(index))]))
        items.append(Section(f"recap-{index}", tr("Step {number}", number=index + 1), parts))
    return [
        *items,
        ItemRow([Button("study:restart", tr("Start again")), *_about_the_study(outline)]),
    ]
