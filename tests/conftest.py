import os

import pytest

from hallplan_hybrid.model.defects import STRICT_VARIABLE
from tests.support.servers import ServerProcess

os.environ[STRICT_VARIABLE] = "1"


def pytest_collection_modifyitems(items):
    # The longest test goes first, or one core would end the run alone.
    items.sort(key=lambda item: item.path.name != "test_bounds_checking.py")


@pytest.fixture(scope="session")
def shared_server(tmp_path_factory):
    """One server with a run store. Tests must leave it as they found it, but for runs that have ended."""
    with ServerProcess(data_dir=tmp_path_factory.mktemp("runs")) as server:
        yield server


@pytest.fixture(scope="session")
def server_address(shared_server):
    return shared_server.address
