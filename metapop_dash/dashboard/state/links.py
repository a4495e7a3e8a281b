"""A state as the part of an address after #: `v1.` and its compressed JSON in URL-safe base64.

That JSON is a state, or a study's `document` with its `step`. It never holds a reader's predictions
or a fit's result.
"""

import base64
import json
import re
import zlib

from ...errors import InputError, LimitError
from ...language import tr
from ...studies.study import Study
from . import open_study
from .outline import Outline
from .state import State
from .steps import study_of
from .stock import Stock

VERSION = 1
# Mail programs and course pages carry a link of this length intact.
LONGEST_LINK = 8000
# "Which patch matters" once knew only growth when rare. A link to it without this mark is from then,
_KNOWS_LOSSES = "ranks_by_loss"
# and opens with this option of the page, which keeps that measure as the default.
OLD_RANKING = "ranks_by_growth"


def encode(state: dict[str, object], most_bytes: int) -> str | None:
    """The link of a state's dictionary, or None where it is too large for one."""
    if state.get("view") == "patches":
        state = state | {_KNOWS_LOSSES: True}
    text = json.dumps(state, separators=(",", ":")).encode()
    if len(text) > most_bytes:
        return None
    packed = base64.urlsafe_b64encode(zlib.compress(text)).decode().rstrip("=")
    link = f"v{VERSION}.{packed}"
    return link if len(link) <= LONGEST_LINK else None


def _without_result(page: State) -> State:
    return page.but(fit=page.fit.without_result()) if page.fit else page


def _of_pages(outline: Outline, pages: list[State], most_bytes: int) -> str | None:
    study = outline.put_on(study_of(list(map(_without_result, pages))))
    return encode({"document": study.to_dict(), "step": outline.at}, most_bytes)


def _of_steps(outline: Outline, stock: Stock, most_bytes: int) -> str | None:
    """The whole study if it fits, and else its present step."""
    for part in (outline, outline.but(steps=[outline.step], at=0)):
        keys = [step.page for step in part.steps]
        if sum(len(stock.texts[key]) for key in keys) > most_bytes:
            continue
        if link := _of_pages(part, list(map(stock.page, keys)), most_bytes):
            return link
    return None


def can_link(state: State, stock: Stock) -> bool:
    """Not without a study's pages. Its link is that of its steps, so a slider does not change it."""
    outline = state.study
    if outline is None or outline.lesson or outline.follows_page:
        return True
    return all(step.page in stock.texts for step in outline.steps)


def link_of(state: State, data: dict[str, object], stock: Stock, most_bytes: int) -> str | None:
    """`data` is the state's dictionary. None where it is too large for a link."""
    outline = state.study
    if outline is not None and outline.lesson is None:
        if outline.follows_page:
            return _of_pages(outline, [state], most_bytes)
        return _of_steps(outline, stock, most_bytes)
    linked = {name: value for name, value in data.items() if name != "study"}
    if state.fit:
        linked["fit"] = state.fit.model_dump(include={"shown_with", "start"}, exclude_none=True)
    if outline:
        linked["lesson"] = {"name": outline.lesson, "step": outline.at}
    return encode(linked, most_bytes)


def decode(link: str, most_bytes: int, stock: Stock | None = None) -> State:
    """The state in a link, whose steps go to the stock. No more than `most_bytes` are ever unpacked."""
    damaged = InputError(
        tr("This link is cut off or damaged, so it could not be opened. Ask for it again.")
    )
    parts = re.fullmatch(r"v(?P<version>[0-9]{1,4})\.(?P<packed>[A-Za-z0-9_-]+)", link)
    if not parts:
        raise damaged
    if int(parts["version"]) != VERSION:
        raise InputError(
            tr(
                "This link was made by a newer version of the dashboard. Upgrade metapop-dash to open it."
            )
        )
    try:
        # A link leaves out base64's padding, and too much of it does no harm.
        compressed = base64.urlsafe_b64decode(parts["packed"] + "==")
        unpacker = zlib.decompressobj()
        text = unpacker.decompress(compressed, most_bytes + 1)
        data = json.loads(text) if unpacker.eof else None
    except (ValueError, zlib.error, RecursionError):
        raise damaged from None
    if len(text) > most_bytes:
        raise LimitError(
            tr(
                "This link unpacks to more than the limit of {limit} kB. Ask for a short link from Share, or for the study's file.",
                limit=most_bytes // 1024,
            )
        )
    if not isinstance(data, dict):
        raise damaged
    if "document" in data:
        study = Study.from_dict(data["document"])
        return open_study.opened(study, int(data["step"]), stock or Stock())
    state = open_study.received(data)
    if state.study and state.study.lesson:
        # Its question is about today's values, and not those of whoever made the link.
        outline = open_study.lesson_outline(state.study.lesson)
        return open_study.at_step(outline, state.study.at, stock or Stock())
    if state.study:
        state = state.but(study=state.study.unanswered())
    if state.view == "patches" and _KNOWS_LOSSES not in data:
        return state.with_options("page", **{OLD_RANKING: True})
    return state
