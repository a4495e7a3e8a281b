"""The dialog that shares a page: its link, a QR code, and code to embed it."""

import html as markup
from typing import Any
from urllib.parse import urlsplit

import dash_mantine_components as dmc
import segno
from dash import html

from ...language import tr
from ..controls.mantine import attributes
from ..state.links import LONGEST_LINK


def dialog() -> Any:
    return dmc.Modal(
        html.Div(id="share-body"),
        id="share-dialog",
        title=tr("Share this page"),
        size="lg",
        closeButtonProps=attributes(aria_label=tr("Close")),
    )


def _qr_code(address: str) -> Any:
    try:
        image = segno.make(address, error="l", micro=False).svg_data_uri(
            light="#ffffff", omitsize=True
        )
    except segno.DataOverflowError:
        return html.P(tr("This link is too long for a QR code."), className="notice")
    return html.Img(src=image, alt=tr("QR code of the link"), className="qr")


def body(address: str | None) -> list[Any]:
    """No address means that the state does not fit in one."""
    if not address or len(address) > 2 * LONGEST_LINK:
        save = html.Button(
            tr("Save the scenario file"), className="action", **attributes(data_download="toml")
        )
        return [
            html.P(
                tr("This network is too large for a link. Share the scenario file instead."),
                className="notice",
            ),
            save,
        ]
    parts = urlsplit(address)
    embedded = parts._replace(query="&".join(filter(None, (parts.query, "embed=1")))).geturl()
    frame = f'<iframe src="{markup.escape(embedded)}" title="Metapop Dash" width="100%" height="640"></iframe>'
    warnings, frame_warnings = [], []
    if parts.scheme == "http":
        blocked = tr(
            "A course page on https will block this frame, because this address is http. Give the link instead, or put https in front of the server."
        )
        frame_warnings.append(html.P(blocked, className="notice"))
    if parts.hostname in ("127.0.0.1", "localhost", "::1"):
        only_here = tr(
            "This address works only on this computer. For a class, serve with --host 0.0.0.0 and open the page by this computer's network address."
        )
        warnings.append(html.P(only_here, className="notice"))
    return [
        html.Div(
            [
                dmc.TextInput(
                    id="share-link",
                    value=address,
                    readOnly=True,
                    flex=1,
                    **attributes(aria_label=tr("Link")),
                ),
                html.Button(
                    tr("Copy link"),
                    className="action",
                    **attributes(data_do="copy", aria_current="true"),
                ),
            ],
            className="row",
        ),
        *warnings,
        _qr_code(address),
        dmc.TextInput(
            value=frame, readOnly=True, size="xs", label=tr("To embed it in a course page")
        ),
        *frame_warnings,
    ]
