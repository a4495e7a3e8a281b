"""The frame of the page. Each turn fills its regions.

A button has no callback. `assets/30-controls.js` reads its marks: `data-edit` and `data-value` send
an edit, `data-download` asks for a file, and `data-do` names something that the browser does alone.
"""

import dash_mantine_components as dmc
from dash import dcc, html
from dash.development.base_component import Component

from ...catalog import data
from ...language import LANGUAGES, current_language, tr
from ..controls.mantine import attributes, icon
from ..hosting.guards import largest_body
from ..hosting.settings import Settings
from ..hosting.upload_limit import too_large
from . import figure_dialog, file_dialog, glossary, share_dialog, study_frame
from .report_route import REPORT_ROUTE
from .share_words import share_words
from .study_route import DOCUMENT_ROUTE
from .turn_route import TURN_ROUTE


def _icon_button(name: str, label: str) -> Component:
    """`name` is both the icon and what the browser does."""
    marks = attributes(aria_label=label, data_do=name)
    return html.Button(icon(name), className="tool", title=label, **marks)


def _action(label: str, **marks: str) -> Component:
    return html.Button(label, className="action", **attributes(**marks))


def _menu(label: str, items: list[Component], class_name: str = "action") -> Component:
    # Mantine marks the box around its target as what opens the menu, so that box is the button.
    button = {"component": "button", "className": class_name, "w": "auto"}
    target = dmc.MenuTarget(html.Span(label), boxWrapperProps=button)
    menu: Component = dmc.Menu([target, dmc.MenuDropdown(items)], shadow="md")
    return menu


def _page_button(view: str, label: str) -> Component:
    return html.Button(label, className="page", **attributes(data_edit="view", data_value=view))


def _pages() -> Component:
    lessons = [
        dmc.MenuItem(tr(lesson["title"]), **attributes(data_edit="lesson", data_value=name))
        for name, lesson in data("lessons").items()
    ]
    writing = dmc.MenuItem(tr("Write a study or lesson…"), **attributes(data_edit="study:begin"))
    pages = [
        _page_button("explore", tr("Explore")),
        _page_button("gallery", tr("Gallery")),
        _menu(tr("Lessons"), [*lessons, dmc.MenuDivider(), writing], "page"),
        _page_button("verify", tr("Verify")),
    ]
    return html.Nav(pages, **attributes(aria_label=tr("Pages")))


def _tools() -> Component:
    other_language = next(code for code in LANGUAGES if code != current_language())
    tools = [
        _action(tr("Open a file"), data_edit="import"),
        _action(tr("Save"), data_download="study", title=tr("Save everything as one file")),
        _action(tr("Share"), data_do="share"),
        _icon_button("present", tr("Presentation mode")),
        _icon_button("theme", tr("Light or dark theme")),
        _action(
            LANGUAGES[other_language],
            data_do="language",
            data_value=other_language,
            lang=other_language.replace("_", "-"),
        ),
    ]
    return html.Div(tools, className="tools")


def _header() -> Component:
    history = [_icon_button("undo", tr("Undo")), _icon_button("redo", tr("Redo"))]
    return html.Header(
        [
            html.H1([icon("logo"), "Metapop Dash"]),
            html.Div(history, className="history"),
            _action(tr("Menu"), data_do="menu", aria_expanded="false", aria_controls="menu"),
            html.Div([_pages(), _tools()], id="menu"),
        ]
    )


def _status_bar() -> Component:
    forms = {
        "csv": tr("Data, CSV"),
        "npz": tr("Data, NPZ"),
        "py": tr("Python script"),
        "toml": tr("Scenario, TOML"),
        "report": tr("Report, HTML"),
    }
    saves = [dmc.MenuItem(label, **attributes(data_download=form)) for form, label in forms.items()]
    figure = dmc.MenuItem(tr("Figure…"), **attributes(data_do="figure"))
    return html.Div(
        [
            html.Button(
                [icon("play"), html.Span(tr("Play"))],
                className="action",
                id="play-button",
                **attributes(data_do="play", aria_pressed="false"),
            ),
            html.Div(id="play"),
            html.Div(id="status", role="status"),
            html.Progress(id="progress", max="1", **attributes(aria_label=tr("Progress"))),
            _action(tr("Cancel"), id="cancel", data_do="cancel"),
            _action(tr("Resume"), id="resume", data_do="resume"),
            _action(tr("Reset zoom"), id="unzoom", data_edit="unzoom"),
            _menu(tr("Download"), [figure, *saves]),
        ],
        id="status-bar",
    )


def _script_settings(settings: Settings) -> dict[str, object]:
    """What the page's script needs from the server, with its words already translated."""
    words = {
        "hint": tr("Click to go there. Drag to zoom."),
        "offline": tr("The server does not answer. Trying again…"),
        "wrongPassword": tr(
            "The server does not accept the password. Reload the page to enter it again."
        ),
        "messageTooLarge": tr(
            "The last change is too large for this server, and was not applied. Use fewer patches or pins, or the command line."
        ),
        "serverError": tr("The server had an error. Its log has the details, under error id {id}."),
        "serverStatus": tr("The server answered with an error (HTTP {status})."),
        "unlinkable": tr(
            "A bookmark or a copy of the browser's address will not bring this work back. To keep it, use Save or Share."
        ),
        "tooLarge": str(too_large(settings)),
        "close": tr("Close"),
        "play": tr("Play"),
        "pause": tr("Pause"),
        "unapplied": tr("Not applied."),
        "notHere": tr("does not apply"),
        "views": tr("Views"),
        "also": tr("Also:"),
        "terms": tr("Glossary"),
        "remove": tr("Remove"),
        "restore": tr("Bring back"),
        "keep": tr("Must keep"),
        "chooseLink": tr("Choose a link to remove"),
        "removeLink": tr("Remove the link"),
        "moreRows": tr("The download has every patch."),
        "search": tr("Search the figures"),
        "allStudies": tr("All sources"),
        "allKinds": tr("All kinds"),
        "noFigures": tr("No figure matches. Try fewer words."),
        "patches": tr("The patches, generation by generation"),
        "time": tr("Time"),
        "reporting": tr("Making the report."),
        "cancelReport": tr("Cancel"),
        "reportUnanswered": tr("The server does not answer. Ask for the report again in a moment."),
    }
    return {
        "language": current_language(),
        "reportAddress": f"{settings.url_prefix}{REPORT_ROUTE}?lang={current_language()}",
        "turnAddress": f"{settings.url_prefix}{TURN_ROUTE}?lang={current_language()}",
        "documentAddress": f"{settings.url_prefix}{DOCUMENT_ROUTE}?lang={current_language()}",
        "studyWords": study_frame.script_words(),
        "longestTexts": study_frame.LONGEST_TEXTS,
        "prefix": settings.url_prefix,
        "sharing": share_words(),
        "messageBytes": largest_body(settings),
        "uploadBytes": settings.upload_bytes,
        "words": words,
    }


def _main() -> Component:
    plot = [
        html.Div(id="figure"),
        html.Span(tr("Outdated"), id="outdated"),
        html.Span(id="cursor"),
    ]
    stage = [html.Div(id="player"), html.Div(plot, id="plot", role="img"), html.Div(id="listing")]
    view = [
        html.Div(id="about"),
        html.Div(id="options"),
        html.Div(id="remarks"),
        html.Div(stage, id="stage"),
        html.Div(id="gallery"),
        html.Div(id="notices"),
        _status_bar(),
    ]
    main = [
        html.Div(id="alert", role="alert"),
        html.Div(id="stored-study", role="status", tabIndex=-1),
        html.Nav(id="tabs", **attributes(aria_label=tr("Views"))),
        html.Div(id="banner", tabIndex=0, **attributes(aria_live="polite")),
        html.Div(view, id="view", tabIndex=-1),
        html.Div(id="recap", tabIndex=-1),
    ]
    return html.Main(main)


def _sidebar() -> Component:
    explain = html.Button(
        tr("Explain the controls"),
        className="offer",
        id="explain",
        **attributes(data_do="explain", aria_pressed="false"),
    )
    return html.Aside(
        [
            html.Div(id="lesson", tabIndex=-1),
            html.P(id="scenario-title"),
            html.Div(id="controls"),
            explain,
        ],
        **attributes(aria_label=tr("Controls")),
    )


def layout(settings: Settings) -> Component:
    """The page before its first turn, in the current language."""
    # "message" and "reply" belong to the callback by which programs take a turn.
    stores = [
        dcc.Store(id=name) for name in ("message", "reply", "download-request", "download-problem")
    ]
    page: Component = dmc.MantineProvider(
        [
            _action(tr("Skip to the views"), id="skip", data_do="skip"),
            html.Div([_header(), _sidebar(), _main(), html.Div(id="editor")], id="page"),
            file_dialog.dialog(),
            dcc.Store(id="file-look", data={}),
            glossary.dialog(),
            study_frame.changed_page_dialog(),
            share_dialog.dialog(),
            figure_dialog.dialog(),
            dcc.Store(id="settings", data=_script_settings(settings)),
            # It only loads Plotly. assets/25-figure.js draws, without a round through Dash.
            html.Div(dcc.Graph(), hidden=True),
            dcc.Download(id="download"),
            *stores,
        ],
        id="theme",
        theme={"primaryColor": "blue", "primaryShade": 8, "fontFamily": "inherit"},
    )
    return page
