import pytest
from dash.testing.browser import Browser
from driving import Page
from serving import chrome_options, server


@pytest.fixture(scope="session")
def address(new_cache):
    with server(new_cache()) as (url, _):
        yield url


def new_browser(downloads, language="en-US", moving=False):
    options = chrome_options()
    options.add_argument(f"--accept-lang={language}")
    if not moving:
        # Painting the patches without a GPU would take a core from the other tests.
        options.add_argument("--force-prefers-reduced-motion")
    return Browser(
        "chrome",
        headless=True,
        options=[options],
        download_path=str(downloads),
        percy_run=False,
        percy_finalize=False,
    )


def complaints(*browsers):
    return [entry["message"] for browser in browsers for entry in browser.get_logs()]


@pytest.fixture
def browse(tmp_path):
    """Opens an address in a fresh browser, whose console must stay clean."""
    browsers = []

    def visit(url, language="en-US", width=1366, before=None, moving=False):
        browsers.append(new_browser(tmp_path, language, moving))
        page = Page(browsers[-1].driver, width)
        if before:
            before(page.driver)
        page.open(url)
        return page

    yield visit
    try:
        assert complaints(*browsers) == []
    finally:
        for browser in browsers:
            browser.driver.quit()


@pytest.fixture(scope="session")
def kept_browser(tmp_path_factory):
    browser = new_browser(tmp_path_factory.mktemp("downloads"))
    yield browser
    browser.driver.quit()


@pytest.fixture
def page(kept_browser, address, tmp_path):
    """A new user's tab, in a browser that keeps only the page's scripts between tests."""
    driver = kept_browser.driver
    first = driver.current_window_handle
    driver.switch_to.new_window("tab")
    forgotten = {"origin": address.rstrip("/"), "storageTypes": "cookies,local_storage"}
    driver.execute_cdp_cmd("Storage.clearDataForOrigin", forgotten)
    saving = {"behavior": "allow", "downloadPath": str(tmp_path)}
    driver.execute_cdp_cmd("Browser.setDownloadBehavior", saving)
    try:
        (opened := Page(driver)).open(address)
        yield opened
        assert complaints(kept_browser) == []
    finally:
        driver.close()
        driver.switch_to.window(first)
