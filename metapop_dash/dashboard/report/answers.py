"""What each step of a report needs computed, and what its view then says.

Nothing is computed here. The library runs the requests itself, and the server queues them.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from ...analysis.machinery.request import AnsweredRequest, Request
from ...errors import InputError
from ...language import tr
from ...parallel.supervision import CancelledError
from ...studies.study import Step, Study
from ..hosting.logs import log_fault
from ..state.state import State
from ..state.steps import state_at
from ..views import planned, with_usable_view
from ..views.axes import Page
from ..views.base import ViewPlan
from ..views.instructions import on_paper
from ..views.verdict import later_requests, verdict_doubt, verdict_requests


@dataclass
class Answer:
    """One step on its way into the report.

    Attributes:
        view: What the page would declare and plan. It is None if the step cannot be shown.
        results: By slot, each result or the `InputError` that refused it.
        problem: Why the step is not shown, or not all of it.
        of_fit: The view of its stored fit, where no step shows that.
    """

    step: Step
    state: State
    view: tuple[Page, ViewPlan] | None = None
    results: dict[str, object] = field(default_factory=dict)
    problem: str = ""
    of_fit: Answer | None = None

    @contextmanager
    def guarded(self) -> Iterator[None]:
        """Whatever goes wrong inside becomes this step's problem, and the other steps go on.

        Every view is planned and drawn inside, so this is also where it is told that it is on paper.
        """
        try:
            with on_paper():
                yield
        except CancelledError:
            raise
        except InputError as error:
            self.problem = str(error)
        except Exception as error:
            self.problem = tr(
                "The program failed here. Its log has the details, under error id {id}.",
                id=log_fault("A step of a report", error),
            )

    def missing(self) -> dict[str, Request]:
        """The finest request of each empty slot. Some are known only once others have results."""
        if self.view is None or self.problem:
            return {}
        _, plan = self.view
        scenario = self.state.scenario
        wanted = dict(plan.wanted)
        later: dict[str, Request] = {}
        with self.guarded():
            has_verdict = plan.side is None and plan.with_verdict
            if has_verdict:
                wanted = verdict_requests(scenario) | wanted
                later = later_requests(scenario, self.results)
            wanted |= plan.doubt
            if has_verdict and not plan.doubt and self._gives_the_verdict(plan, wanted):
                wanted |= verdict_doubt(scenario)
        finest = {slot: stages[-1] for slot, stages in wanted.items()} | later
        return {slot: request for slot, request in finest.items() if slot not in self.results}

    def reasons(self) -> list[str]:
        """Why the step, or a result that its figure needs, was left out."""
        slots = self.view[1].wanted if self.view else {}
        results = [self.results.get(slot) for slot in slots]
        refusals = [str(result) for result in results if isinstance(result, InputError)]
        return list(dict.fromkeys(filter(None, [self.problem, *refusals])))

    def _gives_the_verdict(self, plan: ViewPlan, wanted: dict[str, list[Request]]) -> bool:
        """Whether its headline turns out to be the verdict, whose doubt is then worth its cost."""
        if not wanted.keys() <= self.results.keys():
            return False
        banner = plan.banner(self.results)
        return banner is None or banner.is_verdict


def _of_stored_fit(answer: Answer) -> Answer | None:
    """None for a fit that was not finished, since nobody has asked to wait for it."""
    of_fit = Answer(answer.step, answer.state.but(view="fit"))
    with of_fit.guarded():
        of_fit.view = planned(of_fit.state)
    request = of_fit.missing().get("fit")
    if not isinstance(request, AnsweredRequest):
        return None
    of_fit.results["fit"] = request.run()
    return of_fit


def answers_of(study: Study) -> list[Answer]:
    """One for each step, with no results yet."""
    answers = []
    fits_shown = {step.fit for step in study.steps if step.view == "fit"}
    for index, step in enumerate(study.steps):
        answer = Answer(step, State(scenario=step.scenario))
        with answer.guarded():
            answer.state = with_usable_view(state_at(study, index))
            answer.view = planned(answer.state)
        if step.fit is not None and step.fit not in fits_shown:
            fits_shown.add(step.fit)
            answer.of_fit = _of_stored_fit(answer)
        answers.append(answer)
    return answers
