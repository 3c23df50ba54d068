"""A real browser. Any test fails if a script throws or a request leaves the server."""

from urllib.parse import urlsplit

import pytest

from service_tests.browser import chromium
from service_tests.browser.workbench import Workbench


# Playwright keeps an event loop running in this thread, which must not outlast these tests.
@pytest.fixture(scope="module")
def browser():
    if chromium.PATH is None:
        pytest.skip(f"No browser: none of {', '.join(chromium.NAMES)} is on the PATH")
    with chromium.launch() as launched:
        yield launched


@pytest.fixture
def visit(browser, cleanup):
    """Open a URL as a new visitor, with Playwright's options for a context."""

    def visit(url, **options):
        context = cleanup.enter_context(browser.new_context(**options))
        context.set_default_timeout(chromium.PATIENCE_MILLISECONDS)
        page = context.new_page()
        trouble = _watch(page, urlsplit(url).netloc)
        cleanup.callback(_assert_none, trouble)
        page.goto(url)
        return page

    return visit


@pytest.fixture(scope="module")
def shared_page(browser, server):
    page = browser.new_page(permissions=["clipboard-read", "clipboard-write"])
    page.set_default_timeout(chromium.PATIENCE_MILLISECONDS)
    return page, _watch(page, urlsplit(server.url).netloc)


@pytest.fixture
def charted(shared_page, server):
    """The workbench, as a new visitor finds it."""
    page, trouble = shared_page
    trouble.clear()
    page.goto(server.url)
    yield Workbench(page)
    page.unroute_all()
    page.evaluate("sessionStorage.clear()")
    _assert_none(trouble)


@pytest.fixture
def bench(charted):
    """The same without the trade's charts, which take some fifty prices for each result."""
    charted.page.evaluate("sessionStorage.setItem('neyman.tab', '\"JSON\"')")
    return charted


def _watch(page, host):
    trouble = []

    def on_request(request):
        if urlsplit(request.url).netloc not in (host, ""):
            trouble.append(f"A request went to {request.url}")

    def on_console(message):
        if "Content Security Policy" in message.text:
            trouble.append(message.text)

    page.on("request", on_request)
    page.on("console", on_console)
    page.on("pageerror", lambda error: trouble.append(error.stack))
    return trouble


def _assert_none(trouble):
    assert trouble == []
