import os

import pytest

from hallplan_hybrid.model.defects import STRICT_VARIABLE
from tests.support.browser import chromium, chromium_path
from tests.support.commands import require
from tests.support.servers import ServerProcess

os.environ[STRICT_VARIABLE] = "1"

# What --quick leaves out: what starts servers, browsers or other programs, what compiles, and the long searches.
SLOW_FOLDERS = {"client", "server", "studio"}
SLOW_MODULES = {
    "test_aisles_shapes_and_moves.py",
    "test_alternatives.py",
    "test_bounds_checking.py",
    "test_browser.py",
    "test_cache.py",
    "test_design_calls.py",
    "test_design_files.py",
    "test_design_search.py",
    "test_finding_in_a_browser.py",
    "test_futures_in_a_browser.py",
    "test_large_weights.py",
    "test_optimize.py",
    "test_pair_distances.py",
    "test_random_forms.py",
    "test_released.py",
    "test_relocation.py",
    "test_space_and_approaches.py",
    "test_stages.py",
    "test_stages_calls.py",
}
# It names each field of the contract that does not reach the solver.
ALWAYS = "test_convert.py"
QUICK_SEEDS = 2


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="leave out the slow modules, and all but the first seeds")


def pytest_collection_modifyitems(config, items):
    # The longest test goes first, or one core would end the run alone.
    items.sort(key=lambda item: item.path.name != "test_bounds_checking.py")
    if config.getoption("--quick"):
        config.hook.pytest_deselected(items=list(filter(is_slow, items)))
        items[:] = [item for item in items if not is_slow(item)]


def is_slow(item):
    parameters = item.callspec.params if hasattr(item, "callspec") else {}
    in_slow_folder = item.path.parent.name in SLOW_FOLDERS and item.path.name != ALWAYS
    return in_slow_folder or item.path.name in SLOW_MODULES or (parameters.get("seed") or 0) >= QUICK_SEEDS


@pytest.fixture(scope="session")
def shared_server(tmp_path_factory):
    """One server with a run store and HTTP. Tests must leave it as they found it, but for runs that have ended."""
    with ServerProcess(data_dir=tmp_path_factory.mktemp("runs"), http="127.0.0.1:0") as server:
        yield server


@pytest.fixture(scope="session")
def server_address(shared_server):
    return shared_server.address


@pytest.fixture(scope="module")
def browser():
    """It is not kept for the session, because Playwright's event loop would be in the way of other tests' own."""
    require(chromium_path(), "chromium on PATH")
    with chromium() as launched:
        yield launched
