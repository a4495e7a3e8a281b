"""A crowd's sliders, taken by spare processes. No test here measures time."""

import json
import math
import sys
import threading
import urllib.request

import psutil
import pytest
import serving
from talking import HUNG_SECONDS, Tab
from test_hosting import endless, until

from metapop_dash.dashboard.computing import pacing, spares
from metapop_dash.dashboard.hosting.settings import Settings
from metapop_dash.dashboard.page import replies
from metapop_dash.engine import processors

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="Only Linux has spares")
MOVES = [
    ("set:f.local.r", 3.3),
    ("set:g.migration.mu", "0,25"),
    ("set:f.size", 7),
    ("set:f.migration.mu", 4),
    ("set:f.size", 60),
]


@pytest.fixture
def crowded(site, monkeypatch):
    """A server with a thread for a spare. `taken_here` lists the messages that it kept."""
    monkeypatch.setattr(pacing, "_ACTIVE_SECONDS", math.inf)
    monkeypatch.setattr(spares, "_LONGEST_WAIT_SECONDS", HUNG_SECONDS)
    server, take = site(max_sites=50), replies.taken_or_undone
    server.spares, server.taken_here = server.extensions["metapop_dash.replies"].spares, []

    def noted(message, backend, user):
        if backend is server.backend:
            server.taken_here.append(message)
        return take(message, backend, user)

    def crowd_member(language="en"):
        tab = server.tab(language)
        server.taken_here.clear()
        return tab

    monkeypatch.setattr(replies, "taken_or_undone", noted)
    with server.spares.open_line() as line:
        (spare := threading.Thread(target=server.spares.serve, args=(line,))).start()
        server.member = crowd_member
        try:
            assert crowd_member().turn(MOVES[0]) and server.taken_here, "one user is no crowd"
            crowd_member(), crowd_member()
            yield server
        finally:
            server.spares.close_line()
            spare.join()


@pytest.mark.parametrize(("language", "unfolded"), [("en", []), ("pt_BR", None)])
def test_a_spare_answers_as_the_server_would(crowded, site, language, unfolded):
    tabs = crowded.member(language), site(max_sites=50).tab(language)
    for move in MOVES:
        shared, own = (tab.turn(move, unfolded=unfolded) | {"rest_ms": 0} for tab in tabs)
        assert shared == own
    assert "50" in shared["problem"]["message"] and not crowded.taken_here


def test_a_turn_that_needs_a_job_comes_back(crowded):
    tab = crowded.member()
    assert not tab.edit("set:run.transient", 200_000) and "stable" in tab.reply["banner"]["detail"]
    assert crowded.taken_here[0].edits and tab.shown["pace"] == "slow"


def test_a_move_that_a_spare_takes_stops_the_tabs_job(crowded):
    endless(tab := crowded.member())
    (job,) = crowded.backend.jobs.busy
    tab.state, tab.shown["pace"] = crowded.member().state, "quick"
    tab.turn(MOVES[0])
    assert job.dropped and not crowded.taken_here


def test_a_question_gives_up_on_busy_spares_and_is_then_skipped(monkeypatch):
    monkeypatch.setattr(spares, "_LONGEST_WAIT_SECONDS", 0)
    busy = spares.Spares((answered := []).append)
    with busy.open_line() as line:
        assert busy.ask("a turn") is None
        busy.close_line()
        busy.serve(line)
    assert not answered


def test_a_question_that_fails_costs_no_spare(crowded):
    nested = []
    for _ in range(10_000):
        nested = [nested]
    assert crowded.spares.ask("no message") is None and crowded.spares.ask(nested) is None
    assert "figure" in crowded.member().turn(MOVES[0]) and not crowded.taken_here


@pytest.mark.parametrize(
    ("settings", "files", "count"),
    [
        ({"workers": 2}, {"memory.max": "max"}, 2),
        ({"workers": 16}, {}, 4),
        ({"workers": 1}, {}, 0),
        ({"workers": 2, "max_spares": 0}, {}, 0),
        ({"workers": 4}, {"memory.max": 2**29}, 0),
        ({"workers": 4}, {"memory/memory.limit_in_bytes": 2**30}, 2),
    ],
)
def test_spares_fit_the_cores_and_a_containers_memory(
    settings, files, count, tmp_path, monkeypatch
):
    for name, limit in files.items():
        (file := tmp_path / "sys/fs/cgroup" / name).parent.mkdir(parents=True)
        file.write_text(f"{limit}\n")
    monkeypatch.setattr(spares, "allowed_memory", lambda: processors.allowed_memory(tmp_path))
    monkeypatch.setattr(threading, "active_count", lambda: 1)
    given = {f"METAPOP_DASH_{name.upper()}": str(value) for name, value in settings.items()}
    assert spares.room_for_spares(Settings.from_environment(given)) == count


@pytest.mark.slow
@pytest.mark.parametrize("ending", ["spares", "server"])
def test_a_server_outlives_its_spares_and_they_end_with_it(ending, new_cache):
    with serving.server(new_cache(), workers=2) as (url, process):

        def post(body):
            headers = {"Content-Type": "application/json"}
            sent = urllib.request.Request(
                f"{url}_dash-update-component", json.dumps(body).encode(), headers
            )
            with urllib.request.urlopen(sent) as response:
                return json.load(response)

        def figures():
            return [tab.turn(("set:f.local.r", r))["figure"] for r in (3.2, 3.3) for tab in tabs]

        def ended(child):
            try:
                return child.status() == psutil.STATUS_ZOMBIE
            except psutil.NoSuchProcess:
                return True

        tabs, children = [Tab(post) for _ in range(5)], psutil.Process(process.pid).children()
        assert len(children) == 2
        before = figures()
        for each in children if ending == "spares" else [process]:
            each.kill()
        until(lambda: all(map(ended, children)))
        assert ending == "server" or figures() == before
