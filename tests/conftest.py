"""A case small enough to invert in a moment, and its data and result."""

import gc

import pytest

import roughinv

TINY_CASE = """
frequencies = [200e6, 300e6, 400e6]

[lower]
permittivity = 4.0
conductivity = 0.01

[surface]
length = 3.0
kind = "gaussian"
rms_height = 0.04
correlation_length = 0.5
taper = 0.5

[[sources]]
kind = "line"
x = -0.8
y = 1.2

[[sources]]
kind = "line"
x = 0.8
y = 1.2

[receivers]
x = { start = -2.0, stop = 2.0, step = 0.2 }
y = 1.0

[noise]
level = 0.01

[forward]
tolerance = 1e-3
"""


def pytest_collection_modifyitems(items):
    # The manual's examples take longest. At the end they would keep the other workers waiting.
    items.sort(key=lambda item: item.path.name != "test_docs.py")


def pytest_collection_finish():
    # Or the collector would search every module and test again and again.
    gc.freeze()


@pytest.fixture(scope="session")
def tiny_case_path(tmp_path_factory):
    path = tmp_path_factory.mktemp("tiny") / "case.toml"
    path.write_text(TINY_CASE)
    return path


@pytest.fixture(scope="session")
def tiny_case(tiny_case_path):
    return roughinv.load_case(tiny_case_path)


@pytest.fixture(scope="session")
def tiny_data(tiny_case):
    return roughinv.simulate(tiny_case)


@pytest.fixture(scope="session")
def tiny_result(tiny_case, tiny_data):
    return roughinv.invert(tiny_case, tiny_data)
