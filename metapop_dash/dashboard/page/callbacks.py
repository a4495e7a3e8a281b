"""The page's callbacks. Each runs in its reader's language and under the server's limits."""

import base64
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from dash import ALL, ClientsideFunction, Dash, Input, Output, State, ctx, no_update
from flask import abort
from pydantic import ValidationError

from ...errors import InputError
from ...language import speaking
from ...limits import limited
from ..computing.backend import Backend
from ..controls.items import Text
from ..controls.mantine import widgets
from ..hosting.guards import user_of_request
from ..hosting.upload_limit import too_large, uploaded
from ..state import state
from ..views import with_usable_view
from . import network_dialog, share_dialog
from .downloads import download
from .messages import Message
from .polls import Polls
from .turn import reply_to


def _in_browser(app: Dash) -> None:
    def run(name: str, *inputs: Any, at_start: bool = False) -> None:
        app.clientside_callback(
            ClientsideFunction("metapop", name), *inputs, prevent_initial_call=not at_start
        )

    run("start", Input("settings", "data"), at_start=True)
    run("received", Input("reply", "data"))
    run(
        "changed",
        *(
            Input({"kind": kind, "key": ALL}, "checked" if kind == "switch" else "value")
            for kind in ("slider", "box", "choice", "switch")
        ),
    )
    run("zoomed", Input("figure", "relayoutData"))
    run("openScenario", Input("scenario-file", "contents"))
    run("openNetwork", Input("network-file", "contents"), State("network-file", "filename"))
    run("pasteNetwork", Input("network-text", "value"))
    run("useNetwork", Input("network-use", "n_clicks"), State("network-read", "data"))
    run("showProblem", Input("download-problem", "data"))


def register(app: Dash, backend: Backend) -> None:
    settings, reader = backend.settings, State("settings", "data")
    polls = Polls(backend)

    @contextmanager
    def serving(page: Any) -> Iterator[None]:
        with (
            speaking(str(page.get("language")) if isinstance(page, dict) else "en"),
            limited(settings.limits),
        ):
            yield

    def checked(sent: Any) -> Message:
        try:
            return Message.model_validate(sent)
        except ValidationError:
            abort(400)

    def answer(sent: Any, page: Any) -> dict[str, Any]:
        with serving(page):
            message = checked(sent)
            return reply_to(message, backend, polls, user_of_request(message.tab)).to_dict()

    def save(sent: Any, page: Any) -> tuple[Any, Any]:
        message = checked(sent)
        with serving(page):
            try:
                shown = with_usable_view(state.State.from_dict(message.state))
                name, content = download(
                    shown, sent.get("form"), backend, message.tab, user_of_request(message.tab)
                )
            except InputError as error:
                return no_update, {"message": str(error), "serial": message.serial}
        return {
            "content": base64.b64encode(content).decode(),
            "filename": name,
            "base64": True,
        }, no_update

    def read_network(
        upload: Any, text: Any, meaning: Any, normalise: Any, boxes: Any, page: Any
    ) -> tuple[Any, Any, bool]:
        with serving(page):
            by_key = {
                box["id"]["told"]: text
                for box, text in zip(ctx.inputs_list[-1], boxes, strict=True)
            }
            try:
                content = (
                    uploaded(upload, settings)
                    if upload
                    else str(text or "").encode(errors="replace")
                )
                if len(content) > settings.upload_bytes:
                    raise too_large(settings)
                items, network = (
                    network_dialog.preview(
                        content, meaning, bool(normalise), network_dialog.told(by_key)
                    )
                    if content or upload
                    else ([], None)
                )
            except InputError as error:
                items, network = [Text(str(error), "problem")], None
            return widgets(items), network, network is None

    def share(sent: Any, page: Any) -> list[Any]:
        with serving(page):
            return share_dialog.body(sent.get("address"))

    later = {"prevent_initial_call": True}
    app.callback(Output("reply", "data"), Input("message", "data"), reader, **later)(answer)
    app.callback(
        Output("download", "data"),
        Output("download-problem", "data"),
        Input("download-request", "data"),
        reader,
        **later,
    )(save)
    app.callback(Output("share-body", "children"), Input("share-address", "data"), reader, **later)(
        share
    )
    app.callback(
        Output("network-preview", "children"),
        Output("network-read", "data"),
        Output("network-use", "disabled"),
        Input("network-upload", "data"),
        Input("network-text", "value"),
        Input("network-meaning", "value"),
        Input("network-normalise", "checked"),
        Input({"told": ALL}, "value"),
        reader,
        **later,
    )(read_network)
    _in_browser(app)
