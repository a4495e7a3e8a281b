"""Dash's callbacks: downloads and dialogs. A slider does not come this way; see `turn.py`.

Each runs in its reader's language and under the server's limits.
"""

import base64
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import NamedTuple

from dash import ALL, ClientsideFunction, Dash, Input, Output, State, ctx, no_update
from dash.development.base_component import Component
from flask import abort
from pydantic import ValidationError

from ...errors import InputError, LimitError
from ...language import speaking
from ...limits import limited
from ..computing.backend import Backend
from ..controls.items import Text, shape_of
from ..hosting.guards import user_of_request
from ..hosting.logs import apology, log_fault, log_refusal
from ..hosting.settings import Settings
from ..hosting.upload_limit import too_large, uploaded
from ..state import open_study
from ..state.stock import Stock
from ..views import with_usable_view
from . import file_dialog, report_route, share_dialog, study_route, thumbnails, turn_route
from .downloads import download
from .figure_preview import figure_preview, problem
from .figure_words import figure_words
from .file_answers import Answers, Preview
from .file_preview import preview
from .replies import Replies
from .turn_route import checked

# The last argument of every callback, which tells the reader's language.
_PAGE_SETTINGS = State("settings", "data")


def register(app: Dash, backend: Backend, replies: Replies) -> None:
    """Adds every callback and route of the page."""
    _register_turn(app, backend.settings, replies)
    _register_download(app, backend)
    _register_figure_preview(app, backend)
    _register_figure_words(app, backend)
    _register_file_dialog(app, backend.settings)
    _register_browser_functions(app)
    turn_route.serve(app.server, backend.settings, replies)
    study_route.serve(app.server, backend.settings)
    report_route.serve(app.server, backend)
    share_dialog.serve(app.server)
    thumbnails.serve(app.server, backend)


@contextmanager
def _serving(page_settings: object, settings: Settings) -> Iterator[None]:
    language = str(page_settings.get("language")) if isinstance(page_settings, dict) else "en"
    with speaking(language), limited(settings.limits):
        yield


def _register_turn(app: Dash, settings: Settings, replies: Replies) -> None:
    """A turn through Dash, for programs. The page's script uses `turn_route`."""

    @app.callback(
        Output("reply", "data"), Input("message", "data"), _PAGE_SETTINGS, prevent_initial_call=True
    )
    def answer(sent: object, page_settings: object) -> dict[str, object]:
        with _serving(page_settings, settings):
            message = checked(sent)
            return replies.to(message, user_of_request(message.tab)).to_dict()


def _register_download(app: Dash, backend: Backend) -> None:
    @app.callback(
        Output("download", "data"),
        Output("download-problem", "data"),
        Input("download-request", "data"),
        _PAGE_SETTINGS,
        prevent_initial_call=True,
    )
    def save(sent: Mapping[str, object], page_settings: object) -> tuple[object, object]:
        """A file, or else the problem."""
        message = checked(sent)
        with _serving(page_settings, backend.settings):
            try:
                page_state = with_usable_view(open_study.received(message.state))
                user = user_of_request(message.tab)
                name, content = download(
                    page_state,
                    sent.get("form"),
                    backend,
                    message.tab,
                    user,
                    Stock(message.stock),
                    sent.get("figure"),
                )
            except InputError as error:
                log_refusal("A download", error)
                return no_update, {"message": str(error), "serial": message.serial}
            except Exception as error:
                return no_update, {"message": apology(log_fault("A download", error))}
        file = {"content": base64.b64encode(content).decode(), "filename": name, "base64": True}
        return file, no_update


def _register_figure_preview(app: Dash, backend: Backend) -> None:
    @app.callback(
        Output("figure-preview", "children"),
        Input("figure-request", "data"),
        _PAGE_SETTINGS,
        prevent_initial_call=True,
    )
    def draw(sent: Mapping[str, object], page_settings: object) -> list[Component]:
        message = checked(sent)
        with _serving(page_settings, backend.settings):
            try:
                page_state = with_usable_view(open_study.received(message.state))
                user = user_of_request(message.tab)
                return figure_preview(page_state, sent.get("figure"), backend, message.tab, user)
            except InputError as error:
                return problem(error.reason)
            except Exception as error:
                return problem(apology(log_fault("A figure's preview", error)))


def _register_figure_words(app: Dash, backend: Backend) -> None:
    @app.callback(
        Output("figure-words", "children"),
        Input("figure-view", "data"),
        _PAGE_SETTINGS,
        prevent_initial_call=True,
    )
    def describe(sent: object, page_settings: object) -> list[Component]:
        message = checked(sent)
        with _serving(page_settings, backend.settings):
            try:
                page_state = with_usable_view(open_study.received(message.state))
                return figure_words(page_state, backend, message.tab, user_of_request(message.tab))
            except InputError:
                return []
            except Exception as error:
                return problem(apology(log_fault("A figure's caption", error)))


class _FileDialogOutputs(NamedTuple):
    """In the order of the callback's outputs."""

    preview: list[Component]
    file_kind: str
    reading: dict[str, object]
    button_disabled: bool
    menus_digest: str
    menu_entries: list[object]


def _preview_or_problem(
    upload: object, pasted: object, answers: Answers, settings: Settings
) -> Preview:
    try:
        if upload:
            content = uploaded(upload, settings)
        else:
            content = str(pasted or "").encode(errors="replace")
        if len(content) > settings.upload_bytes:
            raise too_large(settings)
        return preview(content, answers) if content or upload else Preview("")
    except InputError as error:
        if isinstance(error, LimitError):
            log_refusal("A file", error)
        return Preview("", [Text(str(error), "problem")])
    except Exception as error:
        return Preview("", [Text(apology(log_fault("Reading a file", error)), "problem")])


def _file_control_values() -> dict[str, object]:
    """By key. Dash passes the values as plain lists, and their keys only in its context."""
    values = {}
    # The first two inputs are the upload and the pasted text.
    for controls in ctx.inputs_list[2:]:
        for control in controls:
            key = next(iter(control["id"].values()))
            values[key] = control.get("value")
    return values


def _register_file_dialog(app: Dash, settings: Settings) -> None:
    @app.callback(
        Output("file-preview", "children"),
        Output("file-body", "className"),
        Output("file-read", "data"),
        Output("file-use", "disabled"),
        Output("file-menus", "data"),
        Output({"chosen": ALL}, "data"),
        Input("file-upload", "data"),
        Input("file-text", "value"),
        Input({"told": ALL}, "value"),
        Input({"ticked": ALL}, "checked"),
        Input({"chosen": ALL}, "value"),
        State("file-menus", "data"),
        State("file-look", "data"),
        _PAGE_SETTINGS,
        prevent_initial_call=True,
    )
    def read_file(
        upload: object,
        pasted: object,
        _texts: object,
        _checkboxes: object,
        _menus: object,
        last_menus_digest: object,
        sent_look: object,
        page_settings: object,
    ) -> _FileDialogOutputs:
        values = _file_control_values()
        try:
            look = file_dialog.Look.model_validate(sent_look or {})
        except ValidationError:
            abort(400)
        with _serving(page_settings, settings):
            understood = _preview_or_problem(upload, pasted, Answers(values), settings)
            menu_keys = [menu["id"]["chosen"] for menu in ctx.outputs_list[-1]]
            menu_entries: list[object] = [understood.menus.get(key, []) for key in menu_keys]
            menus_digest = shape_of(understood.menus)
            if menus_digest == last_menus_digest:
                # A menu that is filled again reports its value again, which would call this anew.
                menu_entries = [no_update] * len(menu_keys)
            return _FileDialogOutputs(
                preview=file_dialog.preview_components(understood, look),
                file_kind=understood.kind,
                reading={"edit": understood.edit, "answers": values},
                button_disabled=understood.edit is None,
                menus_digest=menus_digest,
                menu_entries=menu_entries,
            )


def _register_browser_functions(app: Dash) -> None:
    """These callbacks are functions of `window.metapop`, in `assets/`."""

    def run(name: str, *inputs: Input | State, at_start: bool = False) -> None:
        app.clientside_callback(
            ClientsideFunction("metapop", name), *inputs, prevent_initial_call=not at_start
        )

    run("start", Input("settings", "data"), at_start=True)
    run(
        "changed",
        Input({"kind": "box", "key": ALL}, "value"),
        Input({"kind": "choice", "key": ALL}, "value"),
        Input({"kind": "switch", "key": ALL}, "checked"),
        *(Input({"kind": kind, "key": ALL}, "value") for kind in ("range", "low", "high")),
    )
    run("chooseFile", Input("file-chooser", "contents"), State("file-chooser", "filename"))
    run("pasteFile", Input("file-text", "value"))
    run("useFile", Input("file-use", "n_clicks"), Input("file-read", "data"))
    run(
        "figureChosen",
        *(Input(f"figure-{name}", "value") for name in ("width", "millimetres", "font-size")),
        Input("figure-title", "checked"),
        Input("figure-form", "value"),
        at_start=True,
    )
    run("figurePreviewed", Input("figure-preview", "children"))
    run("downloaded", Input("download", "data"))
    run("showProblem", Input("download-problem", "data"))
