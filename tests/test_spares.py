"""A crowd's sliders, shared with a spare process. No test here reads a clock."""

import math
from contextlib import ExitStack

import pytest
from test_hosting import endless, until

from metapop_dash.dashboard.computing import spares
from metapop_dash.dashboard.page import replies

pytestmark = pytest.mark.slow


@pytest.fixture
def crowded(site, monkeypatch):
    """A server with one spare, and `taken_here`, the messages that it answered itself."""
    monkeypatch.setattr(spares, "_CROWD_SECONDS", math.inf)
    monkeypatch.setattr(spares, "_TURNS_PER_PROCESS", 3)
    server, take = site(workers=2, max_sites=50), replies.taken_or_undone
    server.spares, server.taken_here = server.extensions["metapop_dash.replies"].spares, []
    alone = server.tab()
    for step in range(10):
        alone.turn(("set:f.local.r", 2 + step / 10))
    assert not server.spares._started
    for _ in range(8):
        server.tab()
    until(lambda: server.spares.ready)

    def noted(message, backend, user):
        if backend is server.backend:
            server.taken_here.append(message)
        return take(message, backend, user)

    monkeypatch.setattr(replies, "taken_or_undone", noted)
    yield server
    (spare,) = server.spares.ready
    if spare.alive:
        # All that a spare learns of a server's end, however sudden.
        spare.process.communicate()
        assert spare.process.returncode == 0


def test_a_spare_answers_as_the_server_would(crowded, site):
    lone = site(workers=1, max_sites=50)
    moves = [
        ("set:f.local.r", 3.3),
        ("set:g.migration.mu", "0,25"),
        ("set:f.size", 7),
        ("set:f.migration.mu", 4),
        ("set:f.size", 60),
    ]
    for language, unfolded in (("en", []), ("pt_BR", None)):
        tabs = crowded.tab(language), lone.tab(language)
        crowded.taken_here.clear()
        for move in moves:
            shared, own = (tab.turn(move, unfolded=unfolded) | {"rest_ms": 0} for tab in tabs)
            assert shared == own
        assert "50" in shared["problem"]["message"] and not crowded.taken_here

    # A turn that needs a job comes back, and so do those after it.
    tab = crowded.tab()
    crowded.taken_here.clear()
    assert not tab.edit("set:run.transient", 200_000) and "stable" in tab.reply["banner"]["detail"]
    assert crowded.taken_here[0].edits and tab.shown["pace"] == "slow"

    # A move that a spare takes still stops what the tab was waiting for.
    endless(tab := crowded.tab())
    (job,) = crowded.backend.jobs.busy
    tab.state, tab.shown["pace"] = crowded.tab().state, "quick"
    crowded.taken_here.clear()
    tab.turn(moves[0])
    until(lambda: job.finished)
    assert not crowded.taken_here


def test_nobody_waits_for_a_spare_that_is_busy_or_gone(crowded):
    tab = crowded.tab()
    crowded.taken_here.clear()
    with ExitStack() as stack:
        for step, held in enumerate((crowded.spares.ready[0], None), 1):
            assert stack.enter_context(crowded.spares.first_free()) is held
            assert "figure" in tab.turn(("set:f.local.r", step))
    crowded.spares.ready[0].process.kill()
    for r in (3, 4):
        reply = tab.turn(("set:f.local.r", r))
        assert "figure" in reply and not reply["problem"]
    assert len(crowded.taken_here) == 4
