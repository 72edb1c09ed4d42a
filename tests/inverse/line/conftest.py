"""The shortest line that is cut in two, and its inversion."""

import pytest

import roughinv

LINE = """
frequencies = [400e6, 550e6, 700e6, 850e6]
lower = { permittivity = 4.0, conductivity = 5e-3 }
surface = { kind = "gaussian", rms_height = 0.012, correlation_length = 0.25 }
scan = { x = { start = 0, stop = 14.0, step = 0.04 }, y = 0.3, offset = 0.08 }
noise.level = 0.02
forward.tolerance = 2e-3
"""


@pytest.fixture(scope="session")
def line_path(tmp_path_factory):
    path = tmp_path_factory.mktemp("line") / "line.toml"
    path.write_text(LINE)
    return path


@pytest.fixture(scope="session")
def line_case(line_path):
    return roughinv.load_case(line_path)


@pytest.fixture(scope="session")
def line_data(line_case):
    return roughinv.simulate(line_case)


@pytest.fixture(scope="session")
def line_result(line_case, line_data):
    return roughinv.invert(line_case, line_data)
