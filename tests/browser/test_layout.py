"""Every view on a laptop, a projector and a phone, and what an accessibility check finds."""

import pytest
from accessibility import serious
from editing import PATCHES
from scenes import WITH_NEW_CONTROLS, scenes
from screen_faults import LAPTOP, PHONE, PROJECTOR, SCREENS, SMALL_PHONE, faults, settle, show_on
from selenium.webdriver import Keys

from metapop_dash.dashboard.views import VIEWS

REQUESTS = "return metapop.session.serial"
# Each language has a theme, so that two walks cover both of both.
WALKS = pytest.mark.parametrize(("language", "theme"), [("en", "light"), ("pt_BR", "dark")])


def reopen(page, address, language, theme="light"):
    if (language, theme) != ("en", "light"):
        page.script("localStorage.setItem('metapop-theme', arguments[0])", theme)
        page.open(f"{address}?lang={language}")
    assert page.script("return document.documentElement.dataset.theme") == theme


def go(page, *edits):
    page.script("arguments[0].forEach((edit) => metapop.edit(...edit))", edits)
    settle(page)
    assert page.script("return document.getElementById('alert').textContent") == ""


def click(page, selector):
    page.find(selector).click()
    settle(page)


@WALKS
def test_every_view_suits_every_screen(language, theme, page, address):
    reopen(page, address, language, theme)
    # A card is as large without its thumbnail, which the server would take seconds to draw.
    page.script("IntersectionObserver.prototype.observe = () => {}")
    # To and fro, which saves a resize. So axe-core sees a view on the laptop in one walk, and on
    # the phone in the other.
    screens = SCREENS if language == "en" else SCREENS[::-1]
    # Portuguese is the longer, so it is presented on the smaller screen, and English on the larger.
    presented = LAPTOP.width if language == "en" else PROJECTOR.width
    screens = [each for each in screens if not each.presenting or each.width == presented]
    problems = []
    views = set()
    for name, scene in scenes().items():
        go(page, *scene.edits)
        views.add(page.script("return document.documentElement.dataset.view"))
        for screen in screens:
            show_on(page, screen)
            problems += [
                f"{name}, {screen}: {each}" for each in faults(page, screen, scene.in_sight)
            ]
        within = None if name in WITH_NEW_CONTROLS else "main"
        problems += [f"{name}, {screen}: {each}" for each in serious(page, within)]
        screens = screens[::-1]
    assert views == set(VIEWS)
    assert not problems, "\n".join(problems)


@WALKS
def test_menus_and_dialogs_suit_a_phone_and_a_projector(language, theme, page, address, tmp_path):
    reopen(page, address, language, theme)
    (file := tmp_path / "patches.csv").write_bytes(PATCHES)
    problems = []

    def check(name, selector, screens=(PROJECTOR, PHONE)):
        page.find(selector)
        for screen in screens:
            show_on(page, screen)
            problems.extend(f"{name}, {screen}: {each}" for each in faults(page, screen))
        if len(screens) > 1:
            problems.extend(f"{name}: {each}" for each in serious(page, "[role=dialog]"))
        page.driver.switch_to.active_element.send_keys(Keys.ESCAPE)
        page.until(lambda: not page.all(selector))

    page.script("metapop.openFiles()")
    page.find("#file-chooser")
    page.driver.find_element("css selector", "#file-chooser input").send_keys(str(file))
    page.find("#file-preview .js-plotly-plot, #file-preview p")
    check("file", "#file-body")
    page.script("metapop.share.open()")
    check("share", "#share-body summary")
    page.script("metapop.openFigureDialog()")
    check("figure", "#figure-preview img")
    click(page, '[data-do="glossary"]')
    check("glossary", "#terms", [PHONE])
    click(page, '[data-field="preset"] input')
    check("examples", "[role=listbox]", [PHONE])
    click(page, "#status-bar [aria-haspopup=menu]")
    check("downloads", "[role=menu]", [PHONE])
    click(page, '[data-do="menu"]')
    problems += faults(page, PHONE)
    click(page, "#menu [aria-haspopup]")
    check("lessons", "[role=menu]", [PHONE])
    assert not problems, "\n".join(problems)


SPOILED = [
    ("#banner { height: 20px; min-height: 0; overflow: hidden }", LAPTOP, "clipped"),
    ("#figure .g-xtitle { translate: 900px }", LAPTOP, 'clipped: "generation"'),
    (".detail { margin-top: -20px }", LAPTOP, 'overlap: "Two clusters'),
    (".tie { margin-left: -30px }", LAPTOP, '"Tie '),
    ("#figure .xtick text { font-size: 90px !important }", LAPTOP, 'overlap: "10" and "15"'),
    ("#figure .legend2 { translate: -290px }", LAPTOP, '"Time series"'),
    ("#figure .colorbar { translate: -40px }", LAPTOP, "cbfills"),
    ("#about { margin-bottom: 400px }", LAPTOP, "off screen: the axes x2"),
    ("#figure .nsewdrag { height: 30px }", LAPTOP, "squeezed"),
    ("#controls { margin-top: 800px }", LAPTOP, "off screen: aside [role=slider]"),
    (".questions { width: 400px }", LAPTOP, "wrapped"),
    (".label { width: 2em }", LAPTOP, "broken word"),
    ("", PROJECTOR, "small type"),
    ("", PHONE, 'small target: "growth r (f)" is 12 × 12'),
]


def test_the_check_finds_each_kind_of_fault(page):
    """The page stays at a laptop's size, and is spoiled or held to another screen's rules."""
    settle(page)
    spoil = "(window.spoiler ??= document.body.appendChild(document.createElement('style'))).textContent = arguments[0]"
    for style, screen, fault in SPOILED:
        page.script(spoil, style)
        assert fault in "\n".join(faults(page, screen, ["aside [role=slider]"])), style
    assert faults(page, LAPTOP, ["aside [role=slider]"]) == []


def test_time_plays_from_the_start_with_no_requests(browse, address):
    page = browse(address, moving=True)
    assert page.figure[1][0] == -0.5 and "patch of habitat" in page.text("#about")
    assert all(map(page.in_sight, ["#player canvas", "#plot", "#about", "#play-button"]))
    assert page.all('.views [data-value="map"]') and page.all('.views [data-value="bifurcation"]')
    settle(page)
    asked, seen = page.script(REQUESTS), set()
    page.until(
        lambda: (
            seen.add(page.script("return document.querySelector('#player canvas').toDataURL()"))
            or len(seen) > 8
        )
    )
    assert page.script(REQUESTS) == asked


def test_reduced_motion_starts_paused_at_generation_0(page):
    assert (page.text(".clock"), page.text("#play-button")) == ("generation 0", "Play")
    page.find("#player input").send_keys(Keys.ARROW_RIGHT)
    assert page.text(".clock") == "generation 1"


@pytest.mark.parametrize("language", ["en", "pt_BR"])
def test_both_groups_are_in_sight(language, page, address):
    reopen(page, address, language)
    for preset, last, screens in (
        ("sigmoid", "p", [LAPTOP]),
        ("two-scale", "mu", [LAPTOP]),
        ("two-clusters", "mu", SCREENS[:-1]),
    ):
        go(page, ("preset", preset))
        paths = ("size", "local.r", f"migration.{last}")
        keys = ["kind", *(f"set:{group}.{path}" for group in "fg" for path in paths)]
        for screen in screens:
            show_on(page, screen)
            assert faults(page, screen, [f'[data-field="{key}"]' for key in keys]) == []


def swipe(page, selector, across, down, start=0.5):
    """With a finger, from this share of the element's width."""
    box = page.script("return arguments[0].getBoundingClientRect().toJSON()", page.find(selector))
    x = box["x"] + start * box["width"]
    y = box["y"] + box["height"] / 2
    points = [[{"x": x + across * step / 4, "y": y + down * step / 4}] for step in range(5)]
    events = zip(["touchStart", *["touchMove"] * 4, "touchEnd"], [*points, []], strict=True)
    for kind, touches in events:
        touch = {"type": kind, "touchPoints": touches}
        page.driver.execute_cdp_cmd("Input.dispatchTouchEvent", touch)
        settle(page)


def test_a_student_has_the_film_and_a_slider_under_a_thumb(page, address):
    page.driver.execute_cdp_cmd("Emulation.setTouchEmulationEnabled", {"enabled": True})
    film = ["#player canvas", "#player input", "#play-button", "#banner", "aside [role=slider]"]
    for screen, caption in ((SMALL_PHONE, []), (PHONE, ["#about"])):
        show_on(page, screen)
        reopen(page, address, "pt_BR")
        settle(page)
        assert faults(page, screen, film + caption, panels=2) == []

    scrolled = "return document.querySelector('aside').scrollTop"
    field = '[data-field="set:f.size"]'
    size = "return metapop.session.state.scenario.groups.f.size"
    top = page.script(scrolled)
    swipe(page, f"{field} [role=slider]", 40, -30)
    dragged = page.script(size)
    assert dragged > 10 and page.script(scrolled) == top
    swipe(page, f"{field} .mantine-Slider-track", 0, -80, start=0.95)
    assert page.script(size) == dragged and page.script(scrolled) > top

    go(page, ("lesson", "chaos"))
    click(page, '[data-edit="answer"]')
    page.until(lambda: not faults(page, PHONE, [*film, "#about", '#lesson [data-edit="step"]']))
    assert "Série temporal" in page.titles and not page.all("#figure .hm")


def test_a_long_wait_and_its_way_out_stay_in_sight_on_a_phone(page):
    show_on(page, PHONE)
    page.view("map")
    page.script("metapop.edit('option:resolution', '512'); metapop.edit('set:run.transient', 2e5)")
    page.until(lambda: "This is slow" in page.script("return document.body.textContent"))
    try:
        assert page.in_sight("#status") and page.in_sight("#cancel")
    finally:
        page.script("document.getElementById('cancel').click()")
    page.until(lambda: "Cancelled" in page.text("#status"))
    assert page.in_sight("#status") and page.in_sight("#resume")
