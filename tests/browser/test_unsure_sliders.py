"""Unsure sliders, by mouse and by keyboard."""

from editing import with_made_up_fit
from selenium.webdriver import ActionChains, Keys


def doubts(page):
    return page.script("return metapop.session.state.scenario.uncertain ?? {}")


def test_a_slider_is_made_unsure_by_keyboard_and_the_verdict_gets_a_probability(page):
    page.box("set:f.migration.mu").click()
    # Past the tie, to the button ±.
    ActionChains(page.driver).send_keys(Keys.TAB, Keys.TAB, Keys.ENTER).perform()
    page.until(lambda: page.all(".field-range"))
    page.type("range:f.migration.mu", "0,1")
    page.all('.field-range [role="slider"]')[1].send_keys(Keys.LEFT)
    page.until(lambda: doubts(page) == {"f.migration.mu": {"uniform": [0.1, 0.995]}})
    page.until(lambda: "Measure next: migration μ (f)" in page.text(".note"))
    assert page.text(".note").startswith("Stable in")
    page.press("Unsure of migration μ (f): give it a range")
    page.until(lambda: not page.all(".note, .field-range"))
    assert doubts(page) == {}


def test_a_drag_outlasts_the_loss_of_its_draws_and_undo_brings_them_back(page):
    page.script(
        "metapop.edit('restore', arguments[0])",
        with_made_up_fit(rows=900).but(view="dynamics").to_dict(),
    )
    page.rest()
    label = '[data-field="set:f.local.r"] .label'
    assert "fitted" in page.text(label)
    assert "will not bring this work back" in page.text("#notices")

    thumb = page.find('[data-field="set:f.local.r"] [role="slider"]')
    ActionChains(page.driver).click_and_hold(thumb).move_by_offset(20, 0).perform()
    page.until(lambda: "local.r" not in doubts(page))
    page.rest()
    # Nothing shifts under the pointer.
    assert page.all('[data-field="range:f.local.r"]')
    halfway = page.value("set:f.local.r")
    ActionChains(page.driver).move_by_offset(20, 0).release().perform()
    page.until(lambda: "typed" in page.text(label))
    assert page.value("set:f.local.r") > halfway
    assert "The doubt about growth r" in page.text("#notices")
    assert not page.all('[data-field="range:f.local.r"]')

    while "local.r" not in doubts(page):
        page.press("Undo")
    page.until(lambda: "fitted" in page.text(label))
    assert page.all('[data-field="range:f.local.r"]')
