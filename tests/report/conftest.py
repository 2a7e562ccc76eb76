import pytest

from hallplan_client import Client
from tests.support.browser import watched_page


@pytest.fixture(scope="module")
def client(server_address):
    with Client(server_address) as connected:
        yield connected


@pytest.fixture
def open_report(browser, tmp_path):
    """Opens a report from disk with no network. The test fails if the page logs, throws, prompts or fetches."""
    contexts = []
    complaints = []

    def opened(html, scripts=True):
        path = tmp_path / "report.html"
        path.write_text(html, encoding="utf-8")
        contexts.append(browser.new_context(offline=True, java_script_enabled=scripts))
        page = watched_page(contexts[-1], complaints)
        page.on("request", lambda request: request.url == path.as_uri() or complaints.append(request.url))
        page.goto(path.as_uri())
        return page

    yield opened
    for context in contexts:
        context.close()
    assert complaints == []
