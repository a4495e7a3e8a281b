"""Studies that are stored on the server, as their readers and editors meet them."""

import base64
import json
import re
import sqlite3
import urllib.request
from contextlib import closing

import pytest
import surveys
from driving import Page
from selenium.webdriver import Keys
from serving import metrics_at, server

import metapop_dash as mp
from metapop_dash.scenarios.text import as_toml
from metapop_dash.studies.study import Question, Step, Study
from metapop_dash.studies.study_file import parse_study, study_bytes

RATE = "set:f.local.r"
TITLE = "Frogs <img src=x> & {title}"
PATCHES = 200
NO_STORAGE = """
for (const name of ["localStorage", "sessionStorage"]) {
  Object.defineProperty(window, name, { get() { throw new DOMException("Forbidden", "SecurityError"); } });
}
"""


def stored(url, link):
    """What the store has under a link's id."""
    study_id = re.search(r"/s/([\w-]+)", link)[1]
    with urllib.request.urlopen(f"{url}studies/{study_id}") as response:
        return json.load(response)


def stored_rate(url, link):
    answer = stored(url, link)
    scenario = parse_study(answer["study"].encode()).steps[0].scenario
    return answer["version"], scenario.value("f.local.r")


def says(page, selector, words):
    page.until(lambda: words in page.text(selector))


def unfold(page, words):
    page.until(lambda: [e for e in page.all("#share-body summary") if words in e.text])[0].click()


def close_dialog(page):
    page.driver.switch_to.active_element.send_keys(Keys.ESCAPE)
    page.until(lambda: not page.all("#share-body"))


def name_and_share(page, title):
    """By keyboard. Returns the link to look."""
    page.until(lambda: page.driver.switch_to.active_element.get_attribute("id") == "study-name")
    page.driver.switch_to.active_element.send_keys(Keys.CONTROL, "a", Keys.NULL, title, Keys.ENTER)
    return page.find("#look-link").get_attribute("textContent")


def edit_link(page):
    assert "#edit=" not in page.driver.page_source
    page.press("Show it")
    return page.find("#edit-link").get_attribute("value")


def reload(page):
    page.driver.refresh()
    page.rest()


def only_refusals_were_logged(page):
    """A browser logs each refused request, which would count as a complaint."""
    logged = [entry["message"] for entry in page.driver.get_log("browser")]
    return all("/studies" in message and "Failed to load" in message for message in logged)


@pytest.fixture
def landscape(tmp_path):
    """The files of its scenario and counts. Little is left free, so the fit is short."""
    points = surveys.places(PATCHES)
    truth = {"capacity": 100, "local.r": 0.6, "migration.mu": 0.1, "counting.error": 0.15}
    truth |= {"noise.local": 0.2, "noise.shared": 0.1}
    counts = surveys.ricker_counts(points, 3, truth, seed=1)
    sites = {
        "size": PATCHES,
        "start": 1,
        "local": {"map": "custom", "equations": {"x": "x*exp(0.6*(1 - x))"}},
        "migration": {"law": "custom", "fraction": "0.1"},
        "capacity": 80,
    }
    guess = surveys.ricker_guess(points, groups={"f": sites}, counting={"law": "poisson"})
    (tmp_path / "ponds.toml").write_text(as_toml(guess))
    rows = [
        f"{site + 1},{2001 + year},{count:.0f}\n"
        for site, series in enumerate(counts)
        for year, count in enumerate(series)
    ]
    (tmp_path / "counts.csv").write_text("site,year,count\n" + "".join(rows))
    return tmp_path / "ponds.toml", tmp_path / "counts.csv"


def test_a_fitted_landscape_is_shared_and_outlives_the_server(
    page, browse, new_cache, landscape, tmp_path
):
    database = f"sqlite:///{tmp_path}/studies.sqlite"
    with server(new_cache(), database_url=database) as (url, _):
        page.open(url)
        for file in landscape:
            page.upload(file)
            page.use_file()
        page.view("fit")
        page.find('#remarks [data-edit="fit"]').click()
        page.until(lambda: page.all('[data-edit="use_fit"]'), seconds=600)
        page.press("Use these estimates")
        assert "use Save or Share" in page.text("#notices")
        seen = (page.figure, page.headline, page.text("#remarks table"))
        counts = page.script("return metapop.session.state.counts")
        assert len(counts["counts"]) == PATCHES

        page.press("Share")
        says(page, "#share-body", "will see where your sites are")
        with closing(sqlite3.connect(tmp_path / "studies.sqlite")) as connection:
            assert connection.execute("select count(*) from studies").fetchone() == (0,)
        link = name_and_share(page, TITLE)
        assert re.fullmatch(rf"{url}s/\w{{4}}-\w{{4}}-\w{{4}}", link) and page.find("img.qr")
        assert TITLE in page.text("#share-body h3") and not page.all("#share-body h3 img")
        before = stored(url, link)
        page.driver.get("about:blank")

    with server(new_cache(), port=url.split(":")[2].strip("/"), database_url=database):
        reader = browse(link)
        assert (reader.figure, reader.headline, reader.text("#remarks table")) == seen
        assert reader.script("return metapop.session.state.counts") == counts
        # The fit came with the study.
        assert metrics_at(url)['metapop_jobs_total{outcome="done"}'] == 0
        reader.type("set:noise.local", "0.3")
        assert reader.headline == "The model has changed since its fit"
        reader.press("Share")
        says(reader, "#share-body", "does not show your changes")
        assert "new version" not in reader.text("body") and "Delete" not in reader.text("body")
        forced = "return metapop.stored.save().catch((refusal) => refusal.problem)"
        assert reader.script(forced) == "key" and only_refusals_were_logged(reader)
        reader.press("Save a copy")
        says(reader, "#share-body", "will see where your sites are")
        assert stored(url, name_and_share(reader, "Mine"))["title"] == "Mine"
        assert stored(url, link) == before
        reader.driver.get("about:blank")


def forbid_storage(driver):
    driver.execute_cdp_cmd("Page.addScriptToEvaluateOnNewDocument", {"source": NO_STORAGE})


def test_two_editors_lose_nothing(page, browse, address, tmp_path):
    ana = page
    ana.press("Share")
    link = name_and_share(ana, "Ours")
    secret = edit_link(ana)
    ana.all("#share-body summary")[-2].send_keys(Keys.TAB)
    assert ana.driver.switch_to.active_element.text == "My studies"
    close_dialog(ana)
    bruno = browse(secret, before=forbid_storage)
    says(bruno, "#stored-study", "Version 1 is saved")
    assert "#" not in bruno.driver.current_url

    ana.type(RATE, "2.1")
    ana.press("Save a new version")
    says(ana, "#stored-study", "Version 2 is saved")
    bruno.type(RATE, "2.2")
    reload(bruno)
    bruno.press("Save a new version")
    says(bruno, "#share-body", "Someone else has saved")
    assert stored_rate(address, link) == (2, 2.1) and bruno.value(RATE) == 2.2
    assert "version=2" in bruno.find("#share-body a").get_attribute("href")
    bruno.press("Download the study")
    bruno.until((tmp_path / "ours.study.json").exists)
    assert mp.load(tmp_path / "ours.study.json").value("f.local.r") == 2.2
    bruno.press("Save mine as the newest")
    says(bruno, "#share-outcome", "version 3")
    assert stored_rate(address, link) == (3, 2.2)

    # With nothing unsaved, a reload brings the newest.
    reload(ana)
    says(ana, "#stored-study", "Version 3 is saved")
    ana.press("Share")
    unfold(ana, "Versions")
    ana.open(ana.find('#share-body a[href*="version=2"]').get_attribute("href"))
    assert ana.value(RATE) == 2.1
    ana.press("Restore")
    ana.find("#share-body .primary").click()
    says(ana, "#share-outcome", "as version 4")
    assert stored_rate(address, link) == (4, 2.1) and "version" not in ana.driver.current_url
    close_dialog(ana)

    (tmp_path / "patches.csv").write_text("name,x,y\nA,0,0\nB,1,0\nC,0,2\n")
    ana.upload(tmp_path / "patches.csv")
    ana.press("I do not know them")
    ana.use_file()
    ana.press("Save a new version")
    says(ana, "#share-body", "This version adds places")
    ana.press("Back")
    unfold(ana, "My studies")
    assert ana.text("#share-body .entry a") == "Ours"
    ana.press("Delete…")
    assert stored(address, link)["version"] == 4
    ana.press("Delete every version")
    says(ana, "#share-outcome", "deleted")
    assert "s=" not in ana.driver.current_url.partition("#")[0]
    assert ana.script("return metapop.myStudies.all()") == []

    close_dialog(bruno)
    bruno.type(RATE, "2.3")
    bruno.press("Save a new version")
    says(bruno, "#share-outcome", "Save a copy")
    ana.open(link)
    says(ana, "#stored-study", "The study was not opened")
    assert only_refusals_were_logged(ana) and only_refusals_were_logged(bruno)


def lesson_text():
    question = Question(text="Will it rest?", choices=["Yes", "No"], answer=1)
    scenarios = [mp.load("one-site").with_values({"f.local.r": rate}) for rate in (1.5, 2.3, 3)]
    steps = [
        Step(scenario=scenario, question=question, controls=["f.local.r"]) for scenario in scenarios
    ]
    return study_bytes(Study(title="Boom and bust", steps=steps)).decode()


def test_a_lesson_on_a_phone_behind_a_prefix_and_a_password(page, new_cache):
    signed = {"Authorization": "Basic " + base64.b64encode(b"a:secret").decode()}
    page.driver.execute_cdp_cmd("Network.enable", {})
    page.driver.execute_cdp_cmd("Network.setExtraHTTPHeaders", {"headers": signed})

    with server(new_cache(), url_prefix="/lab", password="secret") as (url, _):
        body = json.dumps({"study": lesson_text()}).encode()
        headers = signed | {"Content-Type": "application/json"}
        with urllib.request.urlopen(urllib.request.Request(f"{url}studies", body, headers)) as sent:
            study_id = json.load(sent)["id"]
        student = Page(page.driver, width=390)
        student.open(f"{url}s/{study_id.upper()}/2")
        assert student.value(RATE) == 2.3 and not student.all("#figure, #banner, #stored-study")
        student.press("No")
        student.press("Next")
        student.until(lambda: student.driver.current_url == f"{url}?s={study_id}&step=3")
        student.driver.back()
        student.until(lambda: student.value(RATE) == 2.3)
        student.type(RATE, "2.4")
        student.press("Menu")
        student.press("Português")
        student.until(lambda: student.script("return document.documentElement.lang") == "pt-BR")
        student.rest()
        assert student.value(RATE) == 2.4 and student.all("#figure")

        student.find("[data-do=menu]").click()
        student.find("[data-do=share]").click()
        student.find("#at-this-step").click()
        assert student.find("#look-link").get_attribute("textContent").endswith("/2")
        student.find("#share-body summary").click()
        frame = student.find("#embed-code").get_attribute("value")
        assert student.all("#share-body details .notice") and student.find("img.qr")
        assert student.script("return document.querySelector('[role=dialog]').scrollWidth") <= 390
        student.open(re.search('src="(.*?)"', frame)[1].replace("&amp;", "&"))
        assert student.value(RATE) == 2.3 and not student.all("header, #figure")
        student.driver.get("about:blank")


def test_a_store_that_is_down_leaves_the_page_and_the_file(page, new_cache, tmp_path):
    damaged = tmp_path / "studies.sqlite"
    damaged.write_text("This is not a database. " * 100)
    with server(new_cache(), database_url=f"sqlite:///{damaged}") as (url, _):
        page.open(f"{url}s/0123-4567-89ab")
        says(page, "#stored-study", "Try again")
        assert "s=0123456789ab" in page.driver.current_url
        page.type(RATE, "2.1")
        page.press("Share")
        page.find("#study-name").send_keys(Keys.CONTROL, "a", Keys.NULL, "Kept", Keys.ENTER)
        says(page, "#share-outcome", "still on this page")
        page.press("Download the study")
        page.until((tmp_path / "kept.study.json").exists)
        assert parse_study((tmp_path / "kept.study.json").read_bytes()).title == "Kept"
        unfold(page, "A long link")
        page.open(page.find("#share-link").get_attribute("value").replace("#", "?embed=1#"))
        assert page.value(RATE) == 2.1 and only_refusals_were_logged(page)
        page.driver.get("about:blank")
