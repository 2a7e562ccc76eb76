import os

import pytest

from hallplan_hybrid.model.defects import STRICT_VARIABLE
from tests.support.servers import ServerProcess

os.environ[STRICT_VARIABLE] = "1"

# What --quick leaves out: most of what starts servers, browsers or other programs, or compiles.
SLOW = {
    "test_bounds_checking.py",
    "test_browser.py",
    "test_cache.py",
    "test_cluster.py",
    "test_compile.py",
    "test_docs.py",
    "test_load.py",
    "test_node.py",
    "test_optimize_command.py",
    "test_released.py",
    "test_runs.py",
    "test_start_up.py",
    "test_store.py",
    "test_surroundings.py",
    "test_worker_deaths.py",
}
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
    return item.path.name in SLOW or parameters.get("seed", 0) >= QUICK_SEEDS


@pytest.fixture(scope="session")
def shared_server(tmp_path_factory):
    """One server with a run store. Tests must leave it as they found it, but for runs that have ended."""
    with ServerProcess(data_dir=tmp_path_factory.mktemp("runs")) as server:
        yield server


@pytest.fixture(scope="session")
def server_address(shared_server):
    return shared_server.address
