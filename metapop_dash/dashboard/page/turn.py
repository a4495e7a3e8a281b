"""One turn of the page: the browser sends its state and edits, and gets back what has changed."""

from __future__ import annotations

import logging
from typing import Any

import xarray as xr
from pydantic import BaseModel, ConfigDict, Field

from ...analysis.machinery.request import Request, digest
from ...analysis.machinery.results import Result, notices_of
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
from .navigation import play_choice

_SEARCH_STARTS = 64
_SEARCH_SECONDS = 0.04


class Message(BaseModel):
    """`shown` names what the page already has in each region, so that it is not sent again."""

    model_config = ConfigDict(allow_inf_nan=False)
    serial: int = 0
    tab: str = Field("", max_length=64)
    state: Any = None
    edits: list[tuple[str, Any]] = Field(default_factory=list, max_length=200)
    shown: dict[str, str] = Field(default_factory=dict)
    width: float = Field(1000, ge=50, le=20_000)
    height: float = Field(520, ge=0, le=20_000)
    dark: bool = False
    presenting: bool = False
    paused: bool = False


class Turn:
    def __init__(self, message: Message, backend: Backend, user: str) -> None:
        self.message, self.backend, self.user = message, backend, user
        self.reply: dict[str, Any] = {
            "serial": message.serial,
            "regions": {},
            "shown": {},
            "values": {},
            "problem": None,
            "edit_notices": [],
        }
        self.state = self._edited()
        if message.edits or not message.state or self.reply["problem"]:
            self.publish_state()

    def publish_state(self) -> None:
        self.reply["state"] = data = self.state.to_dict()
        self.reply["link"] = links.encode(data, int(self.backend.settings.max_link_kb * 1024))

    def _edited(self) -> State:
        message, settings = self.message, self.backend.settings
        try:
            state = (
                with_usable_view(State.from_dict(message.state))
                if message.state
                else State.of_preset()
            )
        except InputError as error:
            state, self.reply["problem"] = (
                State.of_preset(),
                {"key": "restore", "message": str(error)},
            )
        for key, value in message.edits:
            try:
                before, state = state, edits.apply(state, key, value, settings)
            except InputError as error:
                at_control = key.startswith(("set:", "option:", "fraction:", "equations:"))
                self.reply["problem"] = {
                    "key": key,
                    "message": error.reason if at_control else str(error),
                }
            else:
                if key.startswith(("kind", "network", "set:network")) and len(
                    state.scenario.groups
                ) < len(before.scenario.groups):
                    self.reply["edit_notices"].append(
                        tr(
                            "This network has its own number of sites, so the first group now holds them all. Undo brings the others back."
                        )
                    )
        return state

    def _is_new(self, region: str, *parts: object) -> bool:
        self.reply["shown"][region] = shape = shape_of(*parts)
        return self.message.shown.get(region) != shape

    def _region(self, region: str, items: list[Item]) -> None:
        self.reply["values"] |= {field.key: field.shown() for field in fields_in(items)}
        if self._is_new(region, items):
            self.reply["regions"][region] = widgets(items)

    def _search(self, verdict: Any) -> Any:
        """Other attractors, sought only once the controls rest and only with capacity to spare."""
        watcher, jobs = f"{self.message.tab}/search", self.backend.jobs
        scenario = self.state.scenario
        if scenario.run.steps > 2000:
            scenario = scenario.with_values({"run.steps": 2000})
        request = Request(attractors, scenario, {"starts": _SEARCH_STARTS})
        found = self.backend.cache.known(key_of(request), on_disk=False)
        wanted = found is None and isinstance(verdict, Lyapunov) and not self.message.paused
        resting = not self.message.edits and bool(self.message.state) and kernel_cache.ready()
        try:
            job = jobs.follow(
                watcher, self.user, [request] if wanted and resting else [], optional=True
            )
        except LimitError:
            job = None
        if job:
            jobs.wait(job, 1, _SEARCH_SECONDS)
            found = job.results.get(request.key)
        self.reply["searching"] = wanted and found is None and (job is not None or not resting)
        return found

    def _figure(self, gathered: Gathered, plan: Any) -> None:
        message, state = self.message, self.state
        same_view = not self._is_new("view", state.view, state.options.get("gallery"), state.lesson)
        empty = bool(plan.wanted) and not gathered.results.keys() & plan.wanted.keys()
        if empty and same_view and message.shown.get("content") == "drawn":
            # The last figure stays, marked as outdated, until there is something to replace it.
            self.reply["stale"] = True
            return
        self.reply["shown"]["content"] = "none" if empty else "drawn"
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
            self.reply["figure"] = drawing.chart and plotly_figure(drawing.chart, *look)
            self.reply["described"] = (
                "; ".join(p.note or p.title for p in drawing.chart.panels) if drawing.chart else ""
            )

    def taken(self) -> dict[str, Any]:
        state, message, reply = self.state, self.message, self.reply
        page, plan = planned(state)
        exploring, asking = plan.side is None, lessons.is_asking(state)
        self._region("controls", scenario_controls(state) if plan.side is None else plan.side)
        self._region("options", page.items)
        self._region("play", [play_choice(page)] if exploring else [])
        self._region("lesson", lessons.card(state))
        reply |= {
            "view": state.view,
            "tabs": [(name, tr(VIEWS[name].label)) for name in tabs_for(state)],
            "asking": asking,
            "title": state.scenario.title or "",
            "clickable": bool(page.ranges),
        }
        wanted = (
            {}
            if asking
            else ({"verdict": [verdict_request(state.scenario)]} if exploring else {}) | plan.wanted
        )
        gathered = self.backend.gather(
            message.tab, self.user, wanted, bool(message.edits), message.paused
        )
        reply |= self.backend.pacing.delays(message.tab, bool(message.edits))
        reply |= {"waiting": gathered.waiting, "progress": gathered.progress}
        notices: list[str] = []
        if exploring and not asking:
            verdict = gathered.results.get("verdict")
            reply["banner"] = vars(banner(verdict, self._search(verdict)))
            own = [
                result for slot, result in gathered.results.items() if not slot.startswith("pin")
            ]
            notices += wiring_of(state.scenario).notices()
            notices += [
                notice
                for r in own
                if isinstance(r, Result | xr.Dataset)
                for notice in notices_of(r)
            ]
        if not asking:
            self._figure(gathered, plan)
        reply["notices"] = list(dict.fromkeys(notices))
        return reply


def take_turn(message: Message, backend: Backend, user: str) -> dict[str, Any]:
    """If the new state cannot be shown, the page keeps its old one and says why."""
    try:
        return Turn(message, backend, user).taken()
    except InputError as error:
        reason = str(error)
    except Exception:
        logging.getLogger("metapop_dash").exception("A view could not be drawn")
        reason = tr("The server could not compute this. Its log has the details.")
    turn = Turn(message.model_copy(update={"edits": []}), backend, user)
    if not message.edits:
        turn.state = turn.state.but(view="dynamics", options={})
    turn.publish_state()
    return turn.taken() | {
        "problem": {"key": message.edits[-1][0] if message.edits else "", "message": reason}
    }
