import pytest
from dash.testing.browser import Browser
from driving import Page
from serving import chrome_options, server


@pytest.fixture(scope="session")
def address(new_cache):
    with server(new_cache()) as (url, _):
        yield url


@pytest.fixture
def browse(tmp_path):
    """Opens an address in a fresh browser, whose console must stay clean."""
    browsers = []

    def visit(url, language="en-US", width=1366, before=None, moving=False):
        options = chrome_options()
        options.add_argument(f"--accept-lang={language}")
        if not moving:
            # Painting the patches without a GPU would take a core from the other tests.
            options.add_argument("--force-prefers-reduced-motion")
        browsers.append(
            Browser(
                "chrome",
                headless=True,
                options=[options],
                download_path=str(tmp_path),
                percy_run=False,
                percy_finalize=False,
            )
        )
        page = Page(browsers[-1].driver, width)
        if before:
            before(page.driver)
        page.open(url)
        return page

    yield visit
    try:
        assert [entry["message"] for browser in browsers for entry in browser.get_logs()] == []
    finally:
        for browser in browsers:
            browser.driver.quit()


@pytest.fixture
def page(browse, address):
    return browse(address)
