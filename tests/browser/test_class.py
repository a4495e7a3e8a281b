"""Sharing, teaching and hosting."""

import base64
import json
import subprocess
import sys
import urllib.error
import urllib.request

import pytest
from folders import FROZEN, ROOT
from selenium.webdriver import ActionChains, Keys
from serving import server
from talking import callback_body

import metapop_dash as mp
from metapop_dash.catalog import data
from metapop_dash.language import speaking, tr

UNNAMED = """
const named = (e) => e.getAttribute("aria-label") || e.labels?.[0]?.innerText || (e.tagName === "BUTTON" && e.innerText.trim());
return [...document.querySelectorAll("button, input, textarea, [role=slider]")].filter((e) => e.checkVisibility() && !e.ariaHidden && e.type !== "file" && !named(e)).map((e) => e.outerHTML);
"""


def test_a_link_needs_neither_its_server_nor_its_browser(page, address, browse, new_cache):
    page.type("set:f.local.r", "3,1")
    page.view("map")
    page.point((0.2, 0.6), (0.6, 0.2))
    page.press("Share")
    page.find("#share-body summary").click()
    link, figure = page.find("#share-link").get_attribute("value"), page.figure
    assert page.find("img.qr") and link == page.driver.current_url
    with server(new_cache()) as (url, _):
        link = link.replace(address, url)
        second = browse(link)
        assert second.figure == figure
        second.open(link.replace("#", "?embed=1#"))
        assert second.figure[0][0] == figure[0][0] and not second.all("header")
        second.open(link[:-25])
        assert "cut off" in second.text("#alert")
        second.type("set:f.local.r", "1")
        assert "stable" in second.detail and not second.all("#alert")
        second.driver.get("about:blank")


def test_files_open_and_save(page, tmp_path):
    file = tmp_path / "mine.toml"
    file.write_bytes(
        (FROZEN / "scenario-1.toml").read_text().replace("\n", "\r\n").encode("utf-8-sig")
    )
    for _ in range(2):
        page.type("set:f.size", "9")
        page.upload(file)
        page.use_file()
        page.until(lambda: page.value("set:f.size") == 4)
    page.press("Save")
    page.press("Download")
    page.press("Scenario, TOML")
    for name in ("duas-ilhas.study.json", "duas-ilhas.toml"):
        page.until((tmp_path / name).exists)
        assert mp.load(tmp_path / name) == mp.load(file)
    page.press("Download")
    page.press("Figure…")
    page.until(lambda: "175 ×" in page.text("#figure-preview"))
    page.find("#figure-width input[value=one-column] + label").click()
    page.until(lambda: "85 ×" in page.text("#figure-preview"))
    page.press("Download the figure")
    assert page.until((tmp_path / "duas-ilhas-dynamics.pdf").exists)
    assert b"/MediaBox [ 0 0 240.94" in (tmp_path / "duas-ilhas-dynamics.pdf").read_bytes()


def test_a_prefix_and_a_password(browse, new_cache):
    def sign_in(driver):
        driver.execute_cdp_cmd("Network.enable", {})
        driver.execute_cdp_cmd(
            "Network.setExtraHTTPHeaders",
            {"headers": {"Authorization": "Basic " + base64.b64encode(b"a:secret").decode()}},
        )

    with server(new_cache(), url_prefix="/lab/metapop", password="secret") as (url, _):
        page = browse(url, before=sign_in)
        page.type("set:f.local.r", "1")
        assert "0.557" not in page.detail and "/lab/metapop/#v1." in page.driver.current_url
        page.driver.get("about:blank")
        body = json.dumps(callback_body(["reply.data"], "message", {})).encode()
        with pytest.raises(urllib.error.HTTPError, match="401"):
            urllib.request.urlopen(
                urllib.request.Request(
                    url + "_dash-update-component", body, {"Content-Type": "application/json"}
                )
            )


@pytest.mark.parametrize("language", ["en", "pt_BR"])
def test_lessons_run_to_their_end(language, browse, address):
    page = browse(address, language.replace("_", "-"))
    with speaking(language):
        # All go through one mechanism, and other tests hold each step to its numbers.
        for lesson in list(data("lessons").values())[2 * (language == "en") :: 5]:
            page.press(tr("Lessons"))
            page.press(tr(lesson["title"]))
            for step in lesson["steps"]:
                assert tr(step["question"]) in page.text("#lesson") and not page.all(
                    "#banner, #figure"
                )
                assert page.all("#player canvas") and len(page.all("#controls .field")) == len(
                    step["controls"]
                )
                page.all('#lesson [data-edit="answer"]')[step["correct"]].click()
                page.rest()
                assert page.all("#lesson .badge.stable") and tr(step["explanation"]) in page.text(
                    "#lesson"
                )
                assert (
                    page.all("#figure")
                    and page.headline
                    and tr(step["question"]) in page.text("#lesson")
                )
                page.press(tr("Finish" if step is lesson["steps"][-1] else "Next"))
            assert len(page.all("#recap .badge.stable")) == len(lesson["steps"])
            page.press(tr("Leave the lesson"))
            assert not page.all("#lesson, #recap")


def test_keyboard_names_and_presentation(page):
    page.find('[data-field="set:f.local.r"] [role=slider]').send_keys(Keys.ARROW_LEFT)
    page.rest()
    assert page.value("set:f.local.r") == 2.78
    page.find(".questions [aria-current=true]").send_keys(Keys.SHIFT)
    for keys in ([Keys.ARROW_RIGHT], [Keys.ARROW_RIGHT], [Keys.ARROW_RIGHT], [Keys.TAB] * 3):
        ActionChains(page.driver).send_keys(*keys, Keys.ENTER).perform()
        page.rest()
        assert page.script(UNNAMED) == []
    assert (
        page.driver.switch_to.active_element.text
        == "Risk of extinction"
        == page.text(".views [aria-current=true]")
    )
    page.find("nav button[aria-haspopup]").send_keys(Keys.ENTER)
    assert page.find("[role=menuitem]")
    small = page.find(".headline").value_of_css_property("font-size")
    page.press("Presentation mode")
    assert float(page.find(".headline").value_of_css_property("font-size")[:-2]) > 1.3 * float(
        small[:-2]
    )


def test_an_installed_wheel_serves_the_styled_page(browse, new_cache, tmp_path):
    root, target = ROOT, tmp_path / "site"
    subprocess.run(
        [
            sys.executable,
            "-m",
            "pip",
            "install",
            "-q",
            "--no-deps",
            "--no-build-isolation",
            "--target",
            target,
            root,
        ],
        check=True,
    )
    launch = f"import sys; sys.path.insert(0, {str(target)!r}); import metapop_dash.cli as c; assert {str(target)!r} in c.__file__; c.main()"
    with server(new_cache(), command=(sys.executable, "-c", launch)) as (url, _):
        page = browse(url, "pt-BR")
        assert page.find("#page").value_of_css_property("display") == "grid"
        page.choose("preset", "Onde os clusters")
        page.until(
            lambda: (
                page.script("return document.querySelector('.js-plotly-plot').data[0].z?.shape")
                == "128,128"
            ),
        )
        page.driver.get("about:blank")
