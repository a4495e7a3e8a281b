"""What the page says when the server refuses it, fails or is silent.

The server runs in this process behind a stand-in for a proxy, whose answers a test chooses.
"""

import re
import threading

import pytest
from flask import abort, request
from werkzeug.serving import make_server

from metapop_dash.dashboard.page.replies import Replies
from metapop_dash.language import speaking, tr

RATE = "set:f.local.r"


@pytest.fixture
def troubled(site, browse):
    """Opens a page whose `refusal` gives the status for a message, or None to let it through."""
    server = site()
    pages = []

    @server.before_request
    def proxy():
        if request.path == "/turn" and pages and (status := pages[0].refusal(request.json)):
            pages[0].refused.append(request.json)
            abort(status)

    listener = make_server("127.0.0.1", 0, server, threaded=True)
    threading.Thread(target=listener.serve_forever, daemon=True).start()

    def open_page(language="en"):
        page = browse(f"http://127.0.0.1:{listener.port}/?lang={language}")
        page.refusal = lambda message: None
        page.refused = []
        pages.append(page)
        return page

    yield open_page
    # The browser notes each refused request, and must note nothing else.
    complaints = [entry["message"] for entry in pages[0].driver.get_log("browser")]
    pages[0].driver.get("about:blank")
    listener.shutdown()
    assert all("Failed to load resource" in complaint for complaint in complaints)


def rate_in(state):
    return state and state["scenario"]["groups"]["f"]["local"]["r"]


def test_a_wrong_password_is_named_and_loses_no_edit(troubled):
    page = troubled("pt_BR")
    page.refusal = lambda message: 401
    page.type(RATE, "1")
    with speaking("pt_BR"):
        said = tr("The server does not accept the password. Reload the page to enter it again.")
    assert said in page.text("#alert") and "senha" in said
    page.refusal = lambda message: None
    page.type("set:f.size", "7")
    assert rate_in(page.script("return metapop.session.state")) == 1 and not page.all("#alert")


def refuse_the_edit(page):
    page.refusal = lambda message: 413 if message["edits"] else None
    page.type(RATE, "1")
    assert len(page.refused) == 1


def refuse_its_state(page):
    page.refusal = lambda message: 413 if rate_in(message["state"]) == 1 else None
    page.type(RATE, "1")
    page.script("metapop.refresh()")


def refuse_before_sending(page):
    page.script("metapop.settings.messageBytes = 1e5; metapop.edit('open', 'a'.repeat(2e5))")


def test_a_message_that_is_too_large_is_given_up(troubled):
    page = troubled()
    for refuse in (refuse_the_edit, refuse_its_state, refuse_before_sending):
        page.type(RATE, "2")
        refuse(page)
        page.rest()
        assert "too large for this server" in page.text("#alert"), refuse
        page.until(lambda: page.value(RATE) == 2)
        page.refusal = lambda message: None
        page.type(RATE, "1.5")
        assert rate_in(page.script("return metapop.session.state")) == 1.5, refuse
        assert not page.all("#alert"), refuse


def test_a_servers_error_shows_its_id_and_silence_is_retried(troubled, monkeypatch, caplog):
    page = troubled()
    answer = Replies.to
    before = page.value(RATE)
    with monkeypatch.context() as broken:
        broken.setattr(
            Replies,
            "to",
            lambda self, sent, user: 1 / 0 if sent.edits else answer(self, sent, user),
        )
        page.type(RATE, "1")
    assert re.search(r"error id \w{8}", page.text("#alert"))[0] in caplog.text
    page.until(lambda: page.value(RATE) == before)
    page.refusal = lambda message: 502
    page.script(f"metapop.edit('{RATE}', 2)")
    page.until(lambda: "does not answer" in page.text("#status"))
    page.refusal = lambda message: None
    page.until(lambda: page.value(RATE) == 2)
