import pytest

from hallplan_hybrid.search.compile import compile_kernels


@pytest.fixture(scope="session", autouse=True)
def compiled():
    compile_kernels()
