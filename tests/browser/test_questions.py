"""A conservation scientist's and a researcher's way through the page. The files are made up."""

import re

import pandas as pd
import pytest
from folders import ROOT
from selenium.webdriver import ActionChains, Keys

EXAMPLES = ROOT / "docs" / "examples"
PLACE_OF = """
const plot = document.querySelector(".js-plotly-plot"), wanted = arguments[0];
const trace = plot.data.findIndex((each) => Array.isArray(each.customdata) && each.customdata.some((key) => JSON.stringify(key).includes(wanted)));
const point = plot.data[trace].customdata.findIndex((key) => JSON.stringify(key).includes(wanted));
const group = [...plot.querySelectorAll(".scatterlayer .trace")].find((each) => each.__data__[0].trace.index === trace);
return group.querySelectorAll(".point")[point];
"""


def click_on(page, key):
    ActionChains(page.driver).move_to_element(page.script(PLACE_OF, key)).pause(
        0.3
    ).click().perform()
    page.rest()


def names(page):
    return [cell.text for cell in page.all("#listing td:nth-child(2)")]


def test_from_a_patch_table_to_a_ranking_and_the_counts(page, tmp_path):
    page.upload(EXAMPLES / "ponds.csv")
    assert (
        "column capacity" in page.text("#file-preview") and not page.find("#file-use").is_enabled()
    )
    for key, text in (("growth", "0,15"), ("migration", "0.3"), ("reach", "2")):
        page.find(f"#file-body input[id*={key}]").send_keys(text)
    page.use_file()
    assert (page.value("set:f.local.r"), page.value("set:network.distance")) == (0.15, 2)
    page.type("option:runs", "128")
    ranked = names(page)
    before = page.detail
    assert page.headline == f"The worst patch to lose: {ranked[0]}"
    click_on(page, f'"site":{page.find("#listing tbody tr").get_attribute("data-site")}}}')
    risks = re.search(rf"Without {ranked[0]}, .*?([\d.]+)% → ([\d.]+)%", page.detail)
    assert float(risks[2]) > float(risks[1]) and names(page)[-1] == ranked[0]
    page.press("Undo")
    assert page.detail == before
    click_on(page, '"link"')
    assert "→" in page.text("#controls .remark")
    page.press("Bring back")
    page.find("#listing th:nth-child(2) button").click()
    assert names(page) == sorted(ranked)
    page.press("Download the list")
    table = pd.read_csv(page.until(lambda: list(tmp_path.glob("*-ranking.csv")))[0])
    assert table["label"][table["rank"].idxmin()] == ranked[0]
    page.upload(EXAMPLES / "pond-counts.csv")
    page.use_file()
    page.view("counts")
    assert (
        "model" in page.headline and "(model: " in page.detail and "against distance" in page.titles
    )


def test_a_keyboard_removes_a_link_and_chooses_a_reserve(page):
    page.choose("preset", "Twelve woods")
    page.type("option:runs", "64")
    page.type("option:horizon", "10")
    page.find("#listing select").send_keys(Keys.DOWN)
    link = page.text("#listing option:checked").partition(":")[0]
    page.script("document.querySelector('#listing select').focus()")
    ActionChains(page.driver).send_keys(Keys.TAB, Keys.ENTER).perform()
    page.until(lambda: f"Without {link}," in page.detail)
    assert page.driver.switch_to.active_element.text == "Remove the link"

    page.find("#listing [data-focus=next]").send_keys(Keys.ENTER)
    page.until(lambda: "What a budget buys" in page.titles)
    page.find("#options [role=slider]").send_keys(Keys.LEFT)
    page.until(lambda: page.headline == "For a budget of 5, keep 5 patches of 12")
    page.rest()
    left_out = names(page)[-1]
    page.all("#listing input")[-1].send_keys(Keys.SPACE)
    page.until(lambda: left_out in names(page)[:5])
    page.rest()
    assert page.driver.switch_to.active_element.is_selected()
    click_on(page, f'"site":{page.find("#listing tr:has(:checked)").get_attribute("data-site")}}}')
    assert not page.all("#listing :checked") and not page.all("#listing .removed")


def test_fragility_is_found_in_the_background_and_shaded(page):
    page.choose("preset", "Stable on average")
    assert "cycles inside" in page.titles and "1.092" in page.detail
    page.view("map")
    page.until(lambda: "but fragile" in page.detail)
    page.choose("option:resolution", "16")
    page.press("Fragile band")
    assert "fragile" in page.text("#figure .legend")
    page.press("Exact curves")
    assert (
        "exact: cycle changes" in page.text("#figure .legend")
        and page.text("#about .badge") == "Synchronous starts only"
    )


def test_an_event_is_named_and_clicked(page):
    page.choose("preset", "One site")
    page.press("Exact branches")
    assert "unstable" in page.text("#figure .legend") and "flip" in page.text(
        "#figure .scatterlayer"
    )
    page.find('[data-edit="shows:period_8"][aria-pressed="false"]').click()
    page.find('[data-edit="shows:period_8"][aria-pressed="true"]:focus')
    page.rest()
    click_on(page, ":2.526")
    assert page.value("set:f.local.r") == pytest.approx(2.526467725853819, abs=1e-8)


def test_the_whole_networks_attractors_and_equilibrium(page):
    page.choose("preset", "Two patches, in step")
    assert page.text("#about .badge") == "Whole network" and "2 clusters" in page.text(
        "#remarks tr:has(.badge)"
    )
    page.point((0.5, 0.55))
    assert "in step" in page.text("#remarks tr:has(.badge)")
    page.choose("preset", "Turing patterns")
    page.press("Whole network")
    assert page.headline == "The equilibrium is stable" and "site by site" in page.titles
