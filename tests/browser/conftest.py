from contextlib import ExitStack, contextmanager
from urllib.parse import urljoin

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
    # A site's tabs then share compiled scripts, which halves the work of opening the page.
    options.add_argument("--process-per-site")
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


@contextmanager
def running(browser, address):
    """Its first tab stays on the server's site, and so keeps that site's process."""
    try:
        browser.driver.get(f"{address}assets/page.css")
        browser.get_logs()
        yield browser
    finally:
        browser.driver.quit()


@pytest.fixture(scope="session")
def kept_browser(tmp_path_factory, address):
    with running(new_browser(tmp_path_factory.mktemp("downloads")), address) as browser:
        yield browser


@pytest.fixture(scope="session")
def other_kept_browser(tmp_path_factory, address):
    with running(new_browser(tmp_path_factory.mktemp("downloads")), address) as browser:
        yield browser


@contextmanager
def new_users_tab(browser, url, downloads):
    """The browser keeps only the page's scripts from earlier tests. Its console must stay clean."""
    driver = browser.driver
    first = driver.current_window_handle
    driver.switch_to.new_window("tab")
    origin = urljoin(url, "/").rstrip("/")
    forgotten = {"origin": origin, "storageTypes": "cookies,local_storage"}
    driver.execute_cdp_cmd("Storage.clearDataForOrigin", forgotten)
    saving = {"behavior": "allow", "downloadPath": str(downloads)}
    driver.execute_cdp_cmd("Browser.setDownloadBehavior", saving)
    try:
        yield driver
    finally:
        logged = complaints(browser)
        driver.close()
        driver.switch_to.window(first)
    assert logged == []


@pytest.fixture
def page(kept_browser, address, tmp_path):
    """A new user's page."""
    with new_users_tab(kept_browser, address, tmp_path) as driver:
        opened = Page(driver)
        opened.open(address)
        yield opened


@pytest.fixture
def browse(request, tmp_path):
    """Opens an address in a browser that no other page of the test uses."""
    unused = ["other_kept_browser"]
    with ExitStack() as stack:

        def visit(url, language="en-US", width=1366, before=None, moving=False):
            if unused and not moving:
                browser = request.getfixturevalue(unused.pop())
            else:
                browser = new_browser(tmp_path, moving=moving)
                stack.callback(browser.driver.quit)
            driver = stack.enter_context(new_users_tab(browser, url, tmp_path))
            reader = {"userAgent": "", "acceptLanguage": language}
            driver.execute_cdp_cmd("Emulation.setUserAgentOverride", reader)
            page = Page(driver, width)
            if before:
                before(driver)
            page.open(url)
            return page

        yield visit
