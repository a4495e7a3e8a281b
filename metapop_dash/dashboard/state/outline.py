"""The light part of the study on a page: its words, and where the reader is.

It travels with every turn. The steps' pages are heavy, and stay in the `Stock`.
"""

from __future__ import annotations

import secrets
from typing import Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from ...errors import LimitError
from ...language import mark, tr
from ...model.validation import as_input_errors
from ...studies.study import Question, Study, Words

# Ample for a lecture or a paper's methods, and small enough to go with each move of a slider.
MOST_STEPS = 200
MOST_CHOICES = 12
LONGEST_LINE = 300
LONGEST_PARAGRAPHS = 5000
LONGEST_NOTES = 20_000


def too_long(length: object, limit: object) -> str:
    """The refusal of a text, which the editor also gives before it sends one."""
    return tr(
        "This has {length} characters, and the limit is {limit}. Shorten it.",
        length=length,
        limit=limit,
    )


def _check_length(name: str, text: str, limit: int) -> None:
    if len(text) > limit:
        raise LimitError(too_long(len(text), limit), tr(name))


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True)

    def but(self, **changes: object) -> Self:
        """A copy with these fields changed. They are not checked."""
        return self.model_copy(update=changes)


class StepOutline(_Part):
    """A step's words, the key of its `page` in the stock, and the choice that the reader made."""

    caption: Words = ""
    question: Question | None = None
    controls: list[str] = Field(default_factory=list, max_length=1000)
    page: str = ""
    prediction: int | None = Field(default=None, ge=0)

    @model_validator(mode="after")
    def _check(self) -> Self:
        _check_length(mark("Caption"), self.caption, LONGEST_PARAGRAPHS)
        question = self.question
        if question is None:
            return self
        _check_length(mark("Question"), question.text, LONGEST_PARAGRAPHS)
        _check_length(mark("Explanation"), question.explanation, LONGEST_PARAGRAPHS)
        if len(question.choices) > MOST_CHOICES:
            raise LimitError(tr("A question can have {limit} choices.", limit=MOST_CHOICES))
        for choice in question.choices:
            _check_length(mark("Choices"), choice, LONGEST_LINE)
        if (self.prediction or 0) >= len(question.choices):
            raise ValueError("The prediction is none of the choices.")
        return self


class Outline(_Part):
    """No link or file holds these names.

    Attributes:
        uid: Tells one opening of a study from another.
        at: The present step, from 0.
        changed: The page is no longer that of the present step.
        lesson: The name of the built-in lesson that it is.
        edited: The editor has been opened, so whoever is here knows the answers.
        all_controls: The reader wants more than the step's few sliders.
        recap: The reader has passed the last step.
    """

    uid: str = Field(default_factory=lambda: secrets.token_hex(8), max_length=64)
    title: Words = ""
    notes: Words = ""
    steps: list[StepOutline] = Field(min_length=1)
    at: int = Field(default=0, ge=0)
    changed: bool = False
    lesson: str | None = None
    editing: bool = False
    edited: bool = False
    all_controls: bool = False
    recap: bool = False

    @model_validator(mode="after")
    def _check(self) -> Self:
        _check_length(mark("Title"), self.title, LONGEST_LINE)
        _check_length(mark("Notes"), self.notes, LONGEST_NOTES)
        if len(self.steps) > MOST_STEPS:
            reason = tr("A study can have {limit} steps. Split it in two.", limit=MOST_STEPS)
            raise LimitError(reason)
        if self.at >= len(self.steps):
            raise ValueError("There is no such step.")
        return self

    @classmethod
    def of(cls, study: Study) -> Outline:
        """With no pages yet, and not checked."""
        steps = [
            StepOutline.model_construct(
                caption=step.caption, question=step.question, controls=step.controls
            )
            for step in study.steps
        ]
        return cls.model_construct(title=study.title, notes=study.notes, steps=steps)

    @property
    def step(self) -> StepOutline:
        """The present one."""
        return self.steps[self.at]

    @property
    def has_questions(self) -> bool:
        """Then it ends with a recap."""
        return any(step.question for step in self.steps)

    @property
    def has_open_questions(self) -> bool:
        """Whether some prediction is still to be made, at this step or another."""
        return any(step.question and step.prediction is None for step in self.steps)

    @property
    def follows_page(self) -> bool:
        """A study of one step is the page as it is, unless an answer depends on that step's values."""
        return len(self.steps) == 1 and not self.has_questions

    def with_step(self, index: int, **changes: object) -> Outline:
        """A copy with these fields of one step changed."""
        steps = list(self.steps)
        steps[index] = steps[index].but(**changes)
        return self.but(steps=steps)

    def unanswered(self) -> Outline:
        """As a new reader finds it."""
        steps = [step.but(prediction=None) for step in self.steps]
        return self.but(steps=steps, recap=False, all_controls=False)

    def checked(self) -> Outline:
        """Raises an `InputError` that names any text which is too long."""
        with as_input_errors():
            for step in self.steps:
                # First alone, so that a refusal does not begin with the step's place in a list.
                StepOutline.model_validate(dict(step))
            steps = [dict(step) for step in self.steps]
            return Outline.model_validate(dict(self) | {"steps": steps})

    def put_on(self, pages: Study) -> Study:
        """The study that has these words, and those steps' pages."""
        steps = [
            page.model_copy(
                update={name: getattr(step, name) for name in ("caption", "question", "controls")}
            )
            for page, step in zip(pages.steps, self.steps, strict=True)
        ]
        return pages.model_copy(update={"title": self.title, "notes": self.notes, "steps": steps})
