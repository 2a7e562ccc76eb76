import pytest

from hallplan_client import Client
from tests.support.browser import watched_page
from tests.support.studio import Studio, StudioProcess, studio_text


@pytest.fixture(scope="session")
def shared_studio(server_address, tmp_path_factory):
    """One command for the tests that need not end it. It reads its file anew for each page."""
    folder = tmp_path_factory.mktemp("studio")
    with StudioProcess(folder, "--server", server_address) as process:
        yield process.address, folder / "hallplan.studio.json"


@pytest.fixture
def client(server_address):
    with Client(server_address) as connected:
        yield connected


@pytest.fixture
def complaints():
    """What the pages log, throw or prompt. A test that makes a call fail takes out what it expects."""
    found = []
    yield found
    assert found == []


@pytest.fixture
def open_tab(browser, complaints):
    """Opens a tab of one browser profile. Anything that it asks of another origin is a complaint."""
    context = browser.new_context(viewport={"width": 1366, "height": 768})

    def opened(address, file):
        page = watched_page(context, complaints)
        origin = "/".join(address.split("/")[:3])
        page.on("request", lambda request: origin in request.url or complaints.append(request.url))
        page.goto(address)
        return Studio(page, file)

    yield opened
    context.close()


@pytest.fixture
def open_studio(shared_studio, open_tab):
    """Opens the studio with a problem and its layout as its work, or with none."""
    address, file = shared_studio

    def opened(problem=None, layout=None):
        file.write_text(studio_text(problem, layout) if problem else "", encoding="utf-8")
        studio = open_tab(address, file)
        if problem:
            studio.settle()
        return studio

    return opened
