"""The report, from the page's menu to a file that opens by itself."""

from made_up_studies import step, study, written


def test_steps_that_were_never_shown_are_computed_and_the_file_opens_alone(page, tmp_path):
    question = {"text": "In step?", "choices": ["Yes", "No"], "answer": 0}
    options = {"map": {"resolution": "32"}}
    unseen = step(
        "figure-4.1", {"run.transient": 321}, view="map", options=options, question=question
    )
    written(tmp_path / "a.study.json", study(step(), unseen, title="Two <steps>"))
    page.upload(tmp_path / "a.study.json")
    page.use_file()
    page.press("Download")
    page.press("Report, HTML")
    file = tmp_path / "two-steps.html"
    page.until(lambda: file.exists() and not page.all("#report-progress"))

    page.driver.get(file.as_uri())
    assert page.text("h1") == "Two <steps>"
    # The policy admits the report's own style, and the pictures can be read.
    assert page.script("return getComputedStyle(document.body).maxWidth") == "800px"
    assert (
        page.script("return [...document.images].map((each) => each.naturalWidth > 0)")
        == [True] * 2
    )
    assert len(page.all("img")) == 1
    page.all("summary")[-1].click()
    assert len(page.all("img")) == 2
