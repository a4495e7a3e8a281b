"""What happens when a slider moves.

The browser keeps the page's state: the scenario, the view and its options. In one *turn* it sends
that state with the user's edits, and gets back what has changed. Say that the growth rate of the
group f is dragged to 3.3. (`assets/` is at the project's root; other paths start at `dashboard/`.)

In the browser:

1. `watchSliders` in `assets/30-controls.js` makes the move an *edit*: ("set:f.local.r", 3.3).
2. `assets/10-session.js` posts a `Message` (`page/messages.py`) with the state and the edits. One
   message is in flight at a time, and meanwhile only each control's last move is kept.

On the server:

3. `page/turn_route.py` receives the message, and `page/replies.py` has a `Turn` answer it: in this
   process, or in a spare one when many users are moving sliders.

In `Turn.take`, below:

4. Apply the edits. `page/edits.py` gives a new state, whose scenario has r = 3.3. A value that is
   refused leaves the state as it was, and the reply says why.
5. Plan the view. Its file in `views/`, such as `views/simulate.py`, says which *requests* it needs
   and how to draw their results. A request is a call of one of the library's analyses.
6. Describe the controls (`controls/`), and the view's texts.
7. Gather the results. `computing/backend.py` takes them from the cache, or computes cheap ones at
   once. The rest become a *job* on another thread (`computing/jobs.py`), coarse previews first.
8. Write the banner above the figure, with the verdict on synchrony (`views/verdict.py`).
9. Draw the figure, if it has changed. The view makes a chart of the results that have arrived, and
   `page/sender.py` puts that in the reply as a Plotly figure.

In the browser again:

10. `assets/10-session.js` keeps the `Reply`'s new state, and writes its link in the address bar.
    `assets/20-show.js` puts the rest on the page, and `assets/25-figure.js` draws the figure.
11. While a job runs, the browser asks again, with no edits. `page/polls.py` answers with the job's
    progress until there is a new result, which another turn then draws. Once the slider rests,
    such turns also ask for the answer over the unsure values (`page/doubt_gate.py`), and look
    for other attractors (`page/background_search.py`).
"""

from __future__ import annotations

from ...analysis.machinery.request import digest
from ...errors import InputError, LimitError
from ...language import tr
from ...parallel.blas_threads import one_blas_thread
from ..computing.backend import Backend, Gathered, Wanted
from ..controls.items import Field, shape_of
from ..controls.sidebar import scenario_controls
from ..controls.sliders import rate_sliders
from ..hosting.logs import apology, log_fault, log_refusal
from ..state import links, open_study
from ..state.state import State
from ..state.stock import Stock
from ..views import VIEWS, planned, questions_for, with_usable_view
from ..views.axes import Page
from ..views.base import ViewPlan
from ..views.gallery import cards
from ..views.notices import page_notices
from ..views.simulate import at_the_start
from ..views.verdict import (
    later_requests,
    verdict_requests,
)
from ..views.whole_banner import whole_banner
from ..views.wording import with_control_names
from . import edits, fit_edits, study_card
from .background_search import search_in_background
from .doubt_gate import DoubtGate
from .messages import Message, Reply
from .navigation import play_choice
from .sender import Sender

# A refusal of these edits is shown beside their control, so it need not name the field.
_REFUSED_AT_THE_CONTROL = ("set:", "option:", "fraction:", "equations:", "lists:", "range:")
# Here a path is the place in a file or a box that the user must mend.
_WRITTEN_WITH_PATHS = ("lists:", "equations:", "fraction:", "open", "link", "restore", "study:")


class Turn:
    """The answer to one message. `take` fills in the `reply`."""

    def __init__(self, message: Message, backend: Backend, user: str) -> None:
        self.message = message
        self.backend = backend
        self.user = user
        self.reply = Reply(message.serial)
        self._send = Sender(message, self.reply)
        self.gathered = Gathered()
        self.stock = Stock(message.stock)
        self.state = self._received_state()
        self._received_marks = _marks_of(self.state)

    def take(self) -> None:
        """Steps 4 to 9 of the list at the top of this file."""
        self._apply_edits()
        page, plan = planned(self.state)
        self._describe_controls(page, plan)
        self._describe_view(page, plan)
        gate = DoubtGate(self.message, self.state, self._plain_requests(plan))
        self._gather_results(gate.wanted(plan))
        if self._hides_results():
            self._draw_the_start()
        else:
            self._write_banner(plan, gate)
            self._draw_figure(plan)
            self._keep_finished_fit(plan)

    def _hides_results(self) -> bool:
        """A step shows no result until the reader has predicted it, and a recap needs none."""
        study = self.state.study
        return self.state.is_asking or (study is not None and study.recap)

    # Step 4: the state.

    def _received_state(self) -> State:
        """The browser's state, or the first preset if it sent none that can be used."""
        try:
            if self.message.state:
                return with_usable_view(open_study.received(self.message.state))
        except InputError as error:
            self.reply.problem = {"key": "restore", "message": str(error)}
        return State.of_preset()

    def _apply_edits(self) -> None:
        for key, value in self.message.edits:
            before = self.state
            try:
                self.state = edits.apply(before, key, value, self.backend.settings, self.stock)
            except InputError as error:
                self._refuse_edit(key, error)
            else:
                self.reply.edit_notices += edits.losses(key, before, self.state)
        if self.message.changes_state or self.reply.problem:
            self.publish_state()

    def _refuse_edit(self, key: str, error: InputError) -> None:
        if isinstance(error, LimitError):
            log_refusal("An edit", error)
        reason = error.reason if key.startswith(_REFUSED_AT_THE_CONTROL) else str(error)
        if not key.startswith(_WRITTEN_WITH_PATHS):
            reason = with_control_names(reason, self.state.scenario)
        self.reply.problem = {"key": key, "message": reason}

    def publish_state(self) -> None:
        """Puts the state in the reply, with the link that opens it."""
        data = self.state.to_dict()
        self.reply.changed["state"] = data
        if self.stock.added:
            self.reply.changed["stock"] = self.stock.added
        if not links.can_link(self.state, self.stock):
            return
        link = None
        if not self._stays_unlinkable():
            link = links.link_of(self.state, data, self.stock, self.backend.settings.link_bytes)
        self.reply.changed["link"] = link
        self.reply.shown["link"] = "fits" if link else "too long"

    def _keep_finished_fit(self, plan: ViewPlan) -> None:
        """No link holds a fit's result, so the link stays as it is."""
        if "fit" not in plan.wanted or plan.wanted["fit"][-1].key not in self.gathered.keys:
            return
        kept = fit_edits.with_result(self.state, self.gathered.results["fit"])
        if kept is not self.state:
            self.state = kept
            self.reply.changed["state"] = kept.to_dict()

    def _stays_unlinkable(self) -> bool:
        """Packing a fit's draws at every move of a slider would only show again that they are many."""
        edited = [key for key, _ in self.message.edits]
        only_moved = bool(edited) and all(key.startswith("set:") for key in edited)
        lost_nothing = not self.reply.edit_notices and not self.reply.problem
        return only_moved and lost_nothing and self.message.shown.get("link") == "too long"

    # Step 6: the controls, and the view's texts.

    def _describe_controls(self, page: Page, plan: ViewPlan) -> None:
        self._send.region("options", [] if self._hides_results() else page.items)
        few_controls = study_card.few_controls(self.state)
        if plan.side is not None and not self._hides_results():
            self._send.region("controls", plan.side)
            self._send.region("play", [])
        elif few_controls is not None:
            self.reply.guided = True
            self._send.region("controls", few_controls)
            self._send.region("play", [play_choice(page)])
        elif moved := self._only_moved_sliders():
            self._send.values(moved)
        else:
            self._send.region("controls", scenario_controls(self.state, self.message.unfolded))
            self._send.region("play", [play_choice(page)])
            self._offer_sliders()
        self._send.region("lesson", study_card.card(self.state))
        self._send.region("recap", study_card.recap(self.state))

    def _offer_sliders(self) -> None:
        """To the editor, unless only numbers have moved."""
        study = self.state.study
        is_reshaped = any(not key.startswith(("set:", "tick")) for key, _ in self.message.edits)
        if study and study.editing and is_reshaped:
            self.reply.changed["sliders"] = study_card.slider_names(self.state)

    def _only_moved_sliders(self) -> list[Field]:
        """A shortcut for dragging: the few controls that change. Empty if others may change too."""
        message = self.message
        has_controls = "controls" in message.shown and message.unfolded == [] and message.state
        if not has_controls or not message.edits or self.reply.problem:
            return []
        if _marks_of(self.state) != self._received_marks:
            return []
        # A changed preset loses its name.
        fields = [Field("choice", "preset", "", None, choices={})]
        for key, _ in message.edits:
            if not key.startswith("set:"):
                return []
            sliders = rate_sliders(self.state, key.removeprefix("set:"))
            if not sliders:
                return []
            fields += sliders
        return fields

    def _describe_view(self, page: Page, plan: ViewPlan) -> None:
        state = self.state
        reply = self.reply
        is_hidden = self._hides_results()
        reply.view = "dynamics" if is_hidden else state.view
        reply.title = "" if is_hidden else state.scenario.title or ""
        reply.asking = state.is_asking
        drawn_as = reply.view
        if drawn_as == "dynamics" and VIEWS["lattice"].offered(state.scenario):
            drawn_as = "lattice"
        reply.about = ("" if is_hidden else plan.about) or tr(VIEWS[drawn_as].about)
        reply.covers = "" if is_hidden else plan.covers
        reply.questions = questions_for(state)
        reply.clickable = bool(page.ranges)
        if state.view == "gallery" and self._send.is_new("gallery"):
            reply.changed["gallery"] = cards()

    # Step 7: the results.

    def _plain_requests(self, plan: ViewPlan) -> Wanted:
        if self._hides_results():
            return {}
        if _has_banner(plan) and plan.with_verdict:
            return verdict_requests(self.state.scenario) | plan.wanted
        return plan.wanted

    def _gather_results(self, wanted: Wanted) -> None:
        message = self.message
        self.gathered = self.backend.gather(
            message.tab, self.user, wanted, fresh=bool(message.edits), paused=message.paused
        )
        if message.changes_state:
            # The next message brings this back, and only a quick one may go to a spare process.
            swept = any(stages[-1].swept for stages in wanted.values())
            self.reply.shown["pace"] = "slow" if swept or self.gathered.queued else "quick"
        self.reply.status = self.gathered.status
        self.reply.shown["keys"] = shape_of(self.gathered.keys)

    # Step 8: the banner.

    def _write_banner(self, plan: ViewPlan, gate: DoubtGate) -> None:
        if not _has_banner(plan):
            return
        requests = later_requests(self.state.scenario, self.gathered.results)
        search = search_in_background(
            requests, self.message, self.backend, self.user, resting=self._is_resting()
        )
        self.reply.searching = search.continues
        results = self.gathered.results | search.results
        banner = whole_banner(self.state, plan, results)
        if plan.doubt or banner.is_verdict:
            gate.open_if_answered(self.reply, self.gathered)
        self.reply.banner = vars(banner)
        self.reply.notices = page_notices(self.state.scenario, plan, self.gathered.results)

    def _is_resting(self) -> bool:
        """Whether nothing was edited, and the browser already has all of the view's results."""
        if self.message.edits or self.reply.status.waiting or self.reply.changed:
            return False
        return self.message.shown.get("keys") == self.reply.shown["keys"]

    # Step 9: the figure.

    def _draw_figure(self, plan: ViewPlan) -> None:
        state = self.state
        results = self.gathered.results
        step = state.study and (state.study.uid, state.study.at)
        same_view = not self._send.is_new("view", state.view, state.options.get("gallery"), step)
        nothing_yet = bool(plan.wanted) and not results.keys() & plan.wanted.keys()
        draws_meanwhile = plan.drawn_from is not None
        if (
            nothing_yet
            and same_view
            and not draws_meanwhile
            and self.message.shown.get("content") == "drawn"
        ):
            # The last figure stays, marked as outdated, until there is something to replace it.
            self.reply.stale = True
            return
        self.reply.shown["content"] = "none" if nothing_yet else "drawn"
        figure_depends_on = (
            digest(state.scenario),
            state.view,
            state.options,
            len(state.pins),
            # Two steps may differ only in what they have pinned.
            state.study and state.study.step.page,
            plan.drawn_from,
            self.gathered.keys,
            tuple(self._send.figure_look()),
        )
        if self._send.is_new("figure", figure_depends_on):
            self._send.drawing(plan.draw(results), state.scenario)

    def _draw_the_start(self) -> None:
        if self._send.is_new("figure", "asking", digest(self.state.scenario)):
            self._send.drawing(at_the_start(self.state.scenario), self.state.scenario)
            self.reply.shown["content"] = "none"


def _marks_of(state: State) -> object:
    """What the sliders show beside their values, and a slider's move may change."""
    return list(state.scenario.uncertain), {} if state.is_example else state.origins


def _has_banner(plan: ViewPlan) -> bool:
    """Views that replace the scenario's controls, such as the gallery, say nothing about it."""
    return plan.side is None


@one_blas_thread()
def taken_or_undone(message: Message, backend: Backend, user: str) -> Turn:
    """Takes a turn. If the new state cannot be shown, the page keeps its old one and says why."""
    try:
        turn = Turn(message, backend, user)
        turn.take()
        return turn
    except InputError as error:
        log_refusal("A view", error)
        reason = str(error)
    except Exception as error:
        reason = apology(log_fault("A view", error))
    turn = Turn(message.model_copy(update={"edits": []}), backend, user)
    if message.edits:
        blamed_key, _ = message.edits[-1]
    else:
        # With no edit to undo, the view itself is at fault.
        blamed_key = ""
        turn.state = turn.state.but(view="dynamics", options={})
    turn.publish_state()
    turn.take()
    turn.reply.problem = {"key": blamed_key, "message": reason}
    return turn
