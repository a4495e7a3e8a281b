"""An author copies a figure's caption and methods from its dialog."""


def words_in_the_dialog(page):
    page.press("Download")
    page.press("Figure…")
    page.until(lambda: page.all("#figure-methods"))
    return [page.find(f"#figure-{name}").get_property("value") for name in ("caption", "methods")]


def test_the_words_are_those_of_the_view_and_can_be_copied(page):
    caption, methods = words_in_the_dialog(page)
    assert caption.startswith("(a) Every site") and "We simulated every site" in methods
    page.driver.execute_script(
        "navigator.clipboard.writeText = async (text) => { window.copied = text; };"
    )
    page.press("Copy the methods")
    page.until(lambda: "Copied." in page.text("#figure-words"))
    assert page.driver.execute_script("return window.copied") == methods

    page.find('[role="dialog"]:has(#figure-body) .mantine-Modal-close').click()
    page.until(lambda: not page.all("#figure-body"))
    page.view("bifurcation")
    caption, methods = words_in_the_dialog(page)
    assert "Bifurcation diagram" in caption and "\n\nBenettin, G." in methods
