import pytest
from selenium.webdriver import ActionChains, Keys

VIEWS = {
    "Network": "Connectivity matrix",
    "Bifurcation": "from a fixed start",
    "Lyapunov map": "transverse Lyapunov number",
    "Compare": "transverse Lyapunov number",
    "Equilibrium": "Growth by mode",
    "Whole network": "correlation between sites",
    "Attractors": "Basins",
    "Convergence": "Distance of the whole network",
    "Extinction": "needs a threshold",
    "Space and time": "Phase portrait",
}


def test_the_first_screen_and_every_view(page, address):
    assert page.headline == "Two clusters, stable: L⊥ = 0.557."
    assert page.find(".math svg") and page.find("#figure .hm image")
    assert page.script("return document.documentElement.scrollHeight <= innerHeight")
    page.press("Light or dark theme")
    assert (
        page.script("return getComputedStyle(document.body).backgroundColor") == "rgb(36, 36, 36)"
    )
    for tab, title in VIEWS.items():
        page.find(f"[role=tab]:nth-child({(list(VIEWS).index(tab) + 1) % len(VIEWS) + 1})").click()
        page.rest()
        assert page.text("[role=tab][aria-selected=true]") == tab
        assert title in page.titles
    fetched = page.script(
        "return performance.getEntriesByType('resource').map(entry => entry.name)"
    )
    assert fetched and all(url.startswith(address) for url in fetched)


def test_sliders_boxes_errors_and_undo(page):
    thumb = page.find('[data-field="set:f.migration.mu"] [role=slider]')
    drag = ActionChains(page.driver, 50).click_and_hold(thumb)
    drag.move_by_offset(-30, 0).move_by_offset(-30, 0).release().perform()

    # A starved browser may drop the last move of a drag, but thumb and box must then agree.
    def agreed():
        return float(thumb.get_attribute("aria-valuenow")) == page.value("set:f.migration.mu") < 0.7

    page.until(agreed)
    page.rest()
    assert agreed() and "0.557" not in page.headline
    page.type("set:f.local.r", "2,5")
    page.type("set:g.migration.mu", "1e-3")
    assert (page.value("set:f.local.r"), page.value("set:g.migration.mu")) == (2.5, 0.001)
    good = page.figure
    page.type("set:g.migration.mu", "7")
    assert "from 0 to 1" in page.text('[data-field="set:g.migration.mu"] .problem')
    assert page.text("#outdated") == "Outdated" and page.figure == good
    page.press("Undo")
    assert page.value("set:g.migration.mu") == 0.2 and not page.all("#outdated")
    page.press("Redo")
    assert page.figure == good
    page.press("Tie r (f) across groups")
    assert page.value("set:g.local.r") == 2.5
    page.press("Add a group")
    assert page.headline.startswith("Three clusters")
    page.press("Remove group h")
    page.choose("kind", "Ring")
    assert "cannot synchronize" in page.text(".detail") and "Phase portrait" in page.titles


def test_the_map_clicks_zooms_and_cancels(page):
    page.choose("preset", "Figure 4.1:")
    page.point((0.1, 0.25))
    assert (page.value("set:f.migration.mu"), page.value("set:g.migration.mu")) == pytest.approx(
        (0.1, 0.25), abs=0.01
    )
    page.point((0.2, 0.6), (0.6, 0.2))
    assert page.figure[1] == pytest.approx([0.2, 0.6], abs=0.02)
    assert page.value("option:y_high") == pytest.approx(0.6, abs=0.02)
    page.choose("option:resolution", "32")
    for choice in ("L∥", "Period", "Stable or", "Where attractors"):
        page.choose("option:quantity", choice)
        assert choice in page.titles
    page.press("Reset zoom")
    assert page.value("option:x_high") == 1
    page.box("set:run.transient").send_keys("00", Keys.ENTER)
    page.find("#cancel").click()
    page.until(lambda: "Cancelled" in page.text("#status"))
    assert page.all("#outdated") and page.all("#resume")


def test_bifurcation_and_attractors(page):
    page.choose("preset", "Figure 4.15")
    page.press("Another attractor exists: period 2")
    assert "period 4" in page.text("#remarks") and "0.827" in page.headline
    page.point((0.25, 0.75))
    assert "0.717" in page.headline
    page.press("Go there")
    assert "0.827" in page.headline
    page.press("Bifurcation")
    page.point((0.3, 0.9))
    assert page.value("set:g.local.r") == pytest.approx(1.2, abs=0.02)
    page.choose("option:mode", "Continue up and down")
    assert "up and down" in page.titles


def test_extinction_convergence_and_the_other_studies(page):
    page.press("Extinction")
    page.type("option:runs", "100")
    page.press("Set a threshold")
    assert "Survival" in page.titles and "from 100 runs" in page.text("#remarks")
    page.press("Convergence")
    page.press("Run 10× longer")
    assert page.value("set:run.steps") == 10_000
    page.choose("preset", "Turing patterns")
    assert "Turing instability" in page.text("#remarks") and "plane" in page.titles
    page.choose("option:resolution", "32")
    page.press("Turing chaos")
    assert "Turing chaos" in page.text("#figure .colorbar")
    page.choose("preset", "Hosts and parasitoids at two")
    # Which typeset equations hold a P: none may be left over from the last scenario.
    letters = "return [...document.querySelectorAll('.math')].map(m => !!m.querySelector('[data-c=\"1D443\"]'))"
    page.until(lambda: page.script(letters) == [False, True, True, True, True], 10)
    page.choose("option:component", "parasitoids")
    assert "copy" in page.text("#figure .ytitle")
    page.choose("settle", "By a matrix for")
    page.type("set:network.settle[0][1][0]", "0,5")
    assert "adds to 1.5" in page.text('[data-field="set:network.settle[0][1][0]"] .problem')


def test_the_lattice_plays(page):
    page.choose("preset", "Host-parasitoid waves")
    first = page.figure
    page.find("#play-button").click()
    page.until(lambda: page.value("option:frame") >= 3)
    page.find("#play-button").click()
    page.rest()
    assert page.figure != first and "parasitoids, generation" in page.titles


def test_own_network_and_equations(page, tmp_path):
    page.choose("kind", "Your matrix")
    (file := tmp_path / "reefs.csv").write_bytes(
        ";Açu;<b>B</b>;C\r\nAçu;0;2;2\r\n<b>B</b>;0,5;0;0\r\nC;0,5;0;0\r\n".encode("cp1252")
    )
    page.driver.find_element("css selector", "#network-file input").send_keys(str(file))
    page.until(lambda: "direction" in page.text("#network-preview"))
    page.press("Shares; each row")
    page.until(lambda: "Açu <b>B</b> 2" in page.text("#network-preview"))
    assert not page.find("#network-use").is_enabled()
    page.press("Normalise")
    page.until(page.find("#network-use").is_enabled)
    page.press("Use this network")
    page.until(lambda: not page.all("#network-use"))
    assert page.headline == "No exact clusters."
    page.press("Use these clusters")
    page.choose("map:f1", "Typed")
    page.type("equations:f1", "N' = N*exp(lambda*(1-M))\nlambda = 2")
    assert "Unknown symbol 'M'" in page.text('[data-field="equations:f1"] .problem')
    page.type("set:f1.start", "0.4")
    assert "1-M" in page.box("equations:f1").get_attribute("value")
    assert "Not applied" in page.text('[data-field="equations:f1"] .problem')
    page.type("equations:f1", "N' = N*e^(lambda*(1-N))\nlambda = 2")
    assert page.value("set:f1.local.lambda") == 2 and page.headline.startswith("Two clusters")


def test_the_gallery_and_verify(page):
    page.press("Gallery")
    assert "n = 160, k = 80" in page.titles
    page.press("Figure 6.1")
    page.press("Open in the explorer")
    assert page.text("[role=tab][aria-selected=true]") == "Compare" and "pin 2" in page.text(
        "#figure .legend"
    )
    page.press("Verify")
    page.until(lambda: "0.1465 0.0152 differs" in page.text("#remarks").replace("\n", " "))
    assert "assumed: k = 500" in page.text("#remarks")


def test_two_users_do_not_affect_each_other(page, browse, address):
    other, before = browse(address), page.figure
    other.type("set:f.local.r", "1")
    page.press("Network")
    page.press("Space and time")
    assert page.figure == before != other.figure
    assert (page.value("set:f.local.r"), other.value("set:f.local.r")) == (2.8, 1)
