"""The HTML report, from the library, the command and the server."""

import base64
import json
import threading
from xml.etree import ElementTree

import lxml.html
import pytest
from folders import ROOT
from made_up_studies import step, study, written
from waiting import wait_until

import metapop_dash as mp
from metapop_dash.analysis.machinery.request import Request
from metapop_dash.cli import main
from metapop_dash.dashboard.report import step as report_step
from metapop_dash.dashboard.report.model import Models
from metapop_dash.dashboard.state.state import State

pytestmark = pytest.mark.slow
FROZEN = ROOT / "tests" / "frozen" / "study-1.study.json"
MARKUP = '</title></style><script>alert(1)</script><img src="//x" onerror="x">$a^$'
SHORT = {"run.transient": 200, "run.steps": 200}
MAP = step("figure-4.1", SHORT, view="map", options={"map": {"resolution": "64"}})
ADDRESS = "/report?tab=a&lang=en"


@pytest.fixture
def reported(tmp_path):
    def report(data, **options):
        out = tmp_path / "report.html"
        left_out = mp.report(written(tmp_path / "a.study.json", data), out, **options)
        return lxml.html.fromstring(out.read_bytes()), left_out

    return report


@pytest.fixture
def runs(monkeypatch):
    """Each request that is computed."""
    requests = []
    run = Request.run

    def noted(request, **running):
        requests.append(request)
        return run(request, **running)

    monkeypatch.setattr(Request, "run", noted)
    return requests


@pytest.fixture
def undrawn(monkeypatch):
    """Drawing takes most of a report's time. Gives the charts instead."""
    charts = []
    monkeypatch.setattr(report_step, "_picture_address", lambda chart: charts.append(chart) or "")
    return charts


def rows(*parts):
    return [[cell.text_content() for cell in row] for part in parts for row in part.iter("tr")]


def test_users_text_stays_text_and_nothing_is_loaded(reported):
    labelled = step(view="series", counts=0, caption=MARKUP)
    labelled["question"] = {"text": MARKUP, "choices": [MARKUP, "no"], "explanation": MARKUP}
    counts = {"labels": ["<a href='x'>\x01$^$", "b"], "counts": [[1, 2, 3], [3, 1, 2]]}
    page, left_out = reported(study(labelled, title=MARKUP, notes=MARKUP, counts=[counts]))
    assert left_out == []
    assert page.text_content().count(MARKUP) == 7
    assert not page.xpath("//script | //link | //a | //@onerror | //@href")
    (policy,) = page.xpath("//meta[@http-equiv='Content-Security-Policy']/@content")
    assert policy.startswith("default-src 'none'") and "unsafe" not in policy
    (source,) = page.xpath("//@src")
    picture = ElementTree.fromstring(
        base64.b64decode(source.removeprefix("data:image/svg+xml;base64,"))
    )
    assert "<a href='x'> $^$" in "".join(picture.itertext())
    assert not picture.findall(".//{*}a")


def test_a_stored_fit_is_shown_and_not_redone(reported, runs, undrawn):
    data = json.loads(FROZEN.read_bytes())
    data["steps"] = data["steps"][:1]
    data["fits"][0]["result"] |= {"version": "0.9"}
    data["fits"][0]["result"]["estimates"]["local.r"] = 1.234
    for view in ("fit", "series"):
        data["steps"][0]["view"] = view
        page, _ = reported(data)
        assert next(row[1] for row in rows(page) if row[0] == "growth r") == "1.23"
        assert ["4", "12", "2010", "2021", "47", "1"] in rows(page)
        assert "It was made by version 0.9" in page.find(".//footer").text_content()
        assert "not its estimates" in page.text_content()
    assert mp.fit not in [request.function for request in runs]


def test_an_answer_is_folded_with_all_that_would_give_it_away(reported, undrawn):
    question = {"text": "In step?", "choices": ["Yes", "No"], "answer": 0, "explanation": "Since."}
    page, _ = reported(study(step(question=question, view="equilibrium")))
    folded, methods = page.iter("details")
    assert methods.getparent() is folded and "by Newton's method" in methods.text_content()
    assert "open" not in folded.attrib
    assert "The answer: YesSince." in folded.text_content()
    assert folded.xpath(".//img/@alt") and folded.find_class("banner")
    folded.drop_tree()
    assert not page.xpath("//img") and not page.find_class("banner")
    assert [choice.text for choice in page.iter("li")] == ["Yes", "No"]


def test_a_scenarios_title_does_not_answer_a_question(reported, undrawn):
    question = {"text": "In step?", "choices": ["Yes", "No"], "answer": 1}
    page, _ = reported(study(step("drifting", SHORT | {"title": "They drift"}, question=question)))
    assert "They drift" not in page.text_content()


def test_a_report_does_not_say_what_to_click(reported, undrawn):
    reserve = {"patches": {"reserve": True, "by": "growth", "budget": 1}}
    steps = [
        step(view="patches", options=reserve),
        step("source-sink", view="fragility"),
        step("drifting", SHORT, view="compare"),
        step(view="fit"),
    ]
    page, _ = reported(study(*steps))
    text = page.text_content()
    assert "For a budget of 1" in text and "does not apply" in text and "No counts yet" in text
    instructions = ("type a line", "These views work", "Pin this", "Open a table", "lick")
    assert [words for words in instructions if words in text] == []


def test_the_finest_result_is_drawn_once_and_the_headline_is_the_pages(
    reported, runs, undrawn, site
):
    page, _ = reported(study(MAP, MAP))
    assert [request.points for request in runs if request.swept] == [64**2]
    assert undrawn[0].panels[0].layers[0].z.shape == (64, 64)
    tab = site().tab()
    tab.edit("restore", {"scenario": MAP["scenario"], "view": "network"})
    said = page.find_class("banner")[0].text_content()
    assert said.startswith(tab.reply["banner"]["headline"] + tab.reply["banner"]["detail"])


def test_a_step_that_fails_does_not_sink_the_rest(reported, undrawn, monkeypatch):
    def broken(chart):
        monkeypatch.undo()
        raise ZeroDivisionError("a user's text")

    monkeypatch.setattr(report_step, "_picture_address", broken)
    too_many_pins = step(pins=[step()["scenario"]] * 6)
    page, left_out = reported(study(step(), too_many_pins, step(values={"local.r": 2.5})))
    assert [reason[:7] for reason in left_out] == ["Step 1:", "Step 2:"]
    sections = page.xpath("//section")
    assert [len(each.find_class("problem")) for each in sections] == [1, 1, 0]
    assert sections[2].xpath(".//img") and "a user's text" not in page.text_content()


def test_the_model_gives_origins_and_summarises_long_lists():
    values = {"sites.capacity": list(range(1, 21)), "uncertain.g.local.r": {"uniform": [2, 3]}}
    scenario = mp.load("figure-4.1").with_values(values)
    origins = {"f.local.r": "fitted", "g.local.r": "default", "scale.capacity": "typed"}
    state = State(scenario=scenario, origins=origins)
    models = Models()

    def described(number, changes):
        parts = models.described(number, state.but(scenario=scenario.with_values(changes)))
        return [lxml.html.fromstring(ElementTree.tostring(part)) for part in parts]

    by_path = {row[2]: row[1:2] + row[3:] for row in rows(*described(1, {}))}
    assert by_path["f.local.r"] == ["2.8", "", "fitted"]
    assert by_path["g.local.r"] == ["2.8", "2 … 3 (uniform)", "our default"]
    assert by_path["sites.capacity"] == ["20 values from 1 to 20, median 10.5", "", "typed"]
    assert rows(*described(2, {"f.migration.mu": 0.5}))[1:] == [
        ["migration μ (f)", "0.5", "f.migration.mu"]
    ]
    # The same summary is not the same model.
    assert len(rows(*described(3, {"sites.capacity": list(range(20, 0, -1))}))) > 10


def test_stages_and_a_number_that_comes_and_goes():
    stages = {"map": "stages", "survival": [[0, 0], [0.4, 0.8]], "fertility": [[0, 2], [0, 0]]}
    data = mp.load(FROZEN, step=1).to_dict()
    data["groups"]["f"] |= {"local": stages, "start": [1, 1]}
    uncut = mp.Scenario.from_dict(data)
    cut = uncut.with_values({"network.cutoff": 500})
    models = Models()
    said = [
        " ".join(
            text for part in models.described(1, State(scenario=each)) for text in part.itertext()
        )
        for each in (cut, uncut)
    ]
    assert "y = S x + exp(-beta*w) F x" in said[0] and "0.4 f.local.survival" in said[0]
    assert "500 network.cutoff" in said[0] and "– network.cutoff" in said[1]


def test_every_examples_model_can_be_described():
    models = Models()
    for name in mp.presets():
        parts = models.described(1, State.of_preset(name))
        assert parts[0].text.startswith(("Growth: ", "As in step")), name


def test_the_command_writes_a_scenario_in_portuguese(tmp_path, capsys, undrawn):
    out = tmp_path / "r.html"
    assert main(["report", "two-patches", "--out", str(out), "--language", "pt_BR"]) == 0
    page = lxml.html.fromstring(out.read_bytes())
    assert page.get("lang") == "pt-BR"
    assert ["3,2", "f.local.r"] in [row[1:] for row in rows(page)]
    assert main(["report", "two-patches", "--out", str(tmp_path / "r.pdf")]) == 2
    assert ".html" in capsys.readouterr().err


@pytest.fixture
def held(monkeypatch):
    """Sweeps wait until this is set."""
    release = threading.Event()
    run = Request.run

    def waiting(request, **running):
        if request.swept:
            release.wait()
        return run(request, **running)

    monkeypatch.setattr(Request, "run", waiting)
    yield release
    release.set()


def test_the_server_computes_what_is_missing_and_then_delivers(site, held, undrawn):
    server = site()
    client = server.test_client()
    data = study(step(), MAP, title="Tritões\r\nX: y")
    assert client.post(ADDRESS, json=data).status_code == 202
    assert client.get(ADDRESS).json["waiting"]
    assert len(server.backend.jobs.busy) == 1
    held.set()
    while (response := client.post(ADDRESS, json=data)).status_code == 202:
        wait_until(lambda: not client.get(ADDRESS).json["waiting"])
    assert response.headers["Content-Disposition"] == 'attachment; filename="tritoes-x-y.html"'
    assert len(lxml.html.fromstring(response.data).xpath("//img")) == 2
    assert undrawn[1].panels[0].layers[0].z.shape == (64, 64)


def test_a_cancelled_report_lets_its_job_go(site, held):
    server = site()
    client = server.test_client()
    client.post(ADDRESS, json=study(MAP))
    assert server.backend.jobs.busy
    client.delete(ADDRESS)
    assert not server.backend.jobs.busy


def test_the_servers_limits_hold(site, undrawn):
    client = site(max_points=1000, max_study_steps=2).test_client()
    too_long = client.post(ADDRESS, json=study(step(), step(), step()))
    assert too_long.status_code == 400 and "limit is 2" in too_long.json["message"]
    assert client.post(ADDRESS, data=json.dumps(study())).status_code == 415
    while (response := client.post(ADDRESS, json=study(MAP, step()))).status_code == 202:
        wait_until(lambda: not client.get(ADDRESS).json["waiting"])
    refused, shown = lxml.html.fromstring(response.data).xpath("//section")
    assert "limit" in refused.find_class("problem")[0].text and not refused.xpath(".//img")
    assert shown.xpath(".//img")
