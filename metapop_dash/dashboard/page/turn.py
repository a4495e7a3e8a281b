"""One turn of the page: the browser sends its state and edits, and gets back what has changed."""

from __future__ import annotations

import logging
from typing import Any

import xarray as xr

from ...analysis.machinery.request import Request, digest
from ...analysis.machinery.results import Report, notices_of
from ...analysis.questions.attractors import attractors
from ...analysis.questions.lyapunov import Lyapunov
from ...engine import kernel_cache
from ...errors import InputError, LimitError
from ...figures.for_page import plotly_figure
from ...language import tr
from ...model.wiring import wiring_of
from ..computing.backend import Backend, Gathered
from ..computing.result_cache import key_of
from ..controls.items import Item, fields_in, shape_of
from ..controls.mantine import widgets
from ..controls.sidebar import scenario_controls
from ..state import links
from ..state.state import State
from ..views import VIEWS, planned, tabs_for, with_usable_view
from ..views.lyapunov import banner, verdict_request
from . import edits, lessons
from .messages import Message, Reply
from .navigation import play_choice
from .polls import Polls

_SEARCH_STARTS = 64
_SEARCH_SECONDS = 0.04


class Turn:
    def __init__(self, message: Message, backend: Backend, user: str) -> None:
        self.message, self.backend, self.user = message, backend, user
        self.reply, self.gathered = Reply(message.serial), Gathered()
        self.state = self._edited()
        if message.edits or not message.state or self.reply.problem:
            self.publish_state()

    def publish_state(self) -> None:
        self.reply.changed["state"] = data = self.state.to_dict()
        self.reply.changed["link"] = links.encode(
            data, int(self.backend.settings.max_link_kb * 1024)
        )

    def _edited(self) -> State:
        message, settings = self.message, self.backend.settings
        try:
            state = (
                with_usable_view(State.from_dict(message.state))
                if message.state
                else State.of_preset()
            )
        except InputError as error:
            state = State.of_preset()
            self.reply.problem = {"key": "restore", "message": str(error)}
        for key, value in message.edits:
            try:
                before, state = state, edits.apply(state, key, value, settings)
            except InputError as error:
                at_control = key.startswith(("set:", "option:", "fraction:", "equations:"))
                self.reply.problem = {
                    "key": key,
                    "message": error.reason if at_control else str(error),
                }
            else:
                if key.startswith(("kind", "network", "set:network")) and len(
                    state.scenario.groups
                ) < len(before.scenario.groups):
                    self.reply.edit_notices.append(
                        tr(
                            "This network has its own number of sites, so the first group now holds them all. Undo brings the others back."
                        )
                    )
        return state

    def _is_new(self, region: str, *parts: object) -> bool:
        self.reply.shown[region] = shape = shape_of(*parts)
        return self.message.shown.get(region) != shape

    def _region(self, region: str, items: list[Item]) -> None:
        self.reply.values |= {field.key: field.shown() for field in fields_in(items)}
        if self._is_new(region, items):
            self.reply.regions[region] = widgets(items)

    def _search(self, verdict: Any) -> Any:
        """Other attractors, sought only once the controls rest and only with capacity to spare."""
        watcher, jobs = f"{self.message.tab}/search", self.backend.jobs
        scenario = self.state.scenario
        if scenario.run.steps > 2000:
            scenario = scenario.with_values({"run.steps": 2000})
        request = Request(attractors, scenario, {"starts": _SEARCH_STARTS})
        found = self.backend.cache.known(key_of(request), on_disk=False)
        wanted = found is None and isinstance(verdict, Lyapunov) and not self.message.paused
        busy = self.message.edits or self.reply.status.waiting or self.reply.changed
        resting = (
            not busy
            and self.message.shown.get("keys") == self.reply.shown["keys"]
            and kernel_cache.ready()
        )
        try:
            job = jobs.follow(
                watcher, self.user, [request] if wanted and resting else [], optional=True
            )
        except LimitError:
            job = None
        if job:
            with self.backend.pacing.aside():
                job.wait(1, _SEARCH_SECONDS)
            found = job.results.get(request.key)
        self.reply.searching = wanted and found is None and (job is not None or not resting)
        return found

    def _figure(self, gathered: Gathered, plan: Any) -> None:
        message, state = self.message, self.state
        same_view = not self._is_new("view", state.view, state.options.get("gallery"), state.lesson)
        empty = bool(plan.wanted) and not gathered.results.keys() & plan.wanted.keys()
        if empty and same_view and message.shown.get("content") == "drawn":
            # The last figure stays, marked as outdated, until there is something to replace it.
            self.reply.stale = True
            return
        self.reply.shown["content"] = "none" if empty else "drawn"
        look = (
            message.width,
            message.height,
            "dark" if message.dark else "light",
            17 if message.presenting else 12,
        )
        drawn = (
            digest(state.scenario),
            state.view,
            state.options,
            len(state.pins),
            gathered.keys,
            look,
        )
        if self._is_new("figure", drawn):
            drawing = plan.draw(gathered.results)
            self._region("remarks", drawing.remarks)
            self.reply.changed["figure"] = drawing.chart and plotly_figure(drawing.chart, *look)
            self.reply.changed["described"] = (
                "; ".join(p.note or p.title for p in drawing.chart.panels) if drawing.chart else ""
            )

    def take(self) -> None:
        state, message, reply = self.state, self.message, self.reply
        page, plan = planned(state)
        exploring, asking = plan.side is None, lessons.is_asking(state)
        self._region("controls", scenario_controls(state) if plan.side is None else plan.side)
        self._region("options", page.items)
        self._region("play", [play_choice(page)] if exploring else [])
        self._region("lesson", lessons.card(state))
        reply.view, reply.title = state.view, state.scenario.title or ""
        reply.tabs = [(name, tr(VIEWS[name].label)) for name in tabs_for(state)]
        reply.asking, reply.clickable = asking, bool(page.ranges)
        wanted = {} if asking else plan.wanted
        if exploring and not asking:
            wanted = {"verdict": [verdict_request(state.scenario)]} | wanted
        self.gathered = gathered = self.backend.gather(
            message.tab, self.user, wanted, bool(message.edits), message.paused
        )
        reply.rest_ms = self.backend.pacing.rest_ms(message.tab, bool(message.edits))
        reply.status = gathered.status
        reply.shown["keys"] = shape_of(gathered.keys)
        notices: list[str] = []
        if exploring and not asking:
            verdict = gathered.results.get("verdict")
            reply.banner = vars(banner(verdict, self._search(verdict)))
            own = [
                result for slot, result in gathered.results.items() if not slot.startswith("pin")
            ]
            notices += wiring_of(state.scenario).notices()
            notices += [
                notice
                for r in own
                if isinstance(r, Report | xr.Dataset)
                for notice in notices_of(r)
            ]
        if not asking:
            self._figure(gathered, plan)
        reply.notices = list(dict.fromkeys(notices))


def _taken_or_undone(message: Message, backend: Backend, user: str) -> Turn:
    """If the new state cannot be shown, the page keeps its old one and says why."""
    try:
        (turn := Turn(message, backend, user)).take()
        return turn
    except InputError as error:
        reason = str(error)
    except Exception:
        logging.getLogger("metapop_dash").exception("A view could not be drawn")
        reason = tr("The server could not compute this. Its log has the details.")
    turn = Turn(message.model_copy(update={"edits": []}), backend, user)
    if not message.edits:
        turn.state = turn.state.but(view="dynamics", options={})
    turn.publish_state()
    turn.take()
    turn.reply.problem = {"key": message.edits[-1][0] if message.edits else "", "message": reason}
    return turn


def reply_to(message: Message, backend: Backend, polls: Polls, user: str) -> Reply:
    if quiet := polls.answer(message):
        return quiet
    with backend.pacing.turn():
        turn = _taken_or_undone(message, backend, user)
    polls.expect(message, turn.reply, turn.gathered)
    return turn.reply
