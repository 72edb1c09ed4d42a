"""The two recipes of docs/architecture.md, followed in a copy of the package."""

import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest
from helpers.jobs import environment
from helpers.radar import GPR

import roughinv

pytestmark = pytest.mark.thorough

TWIN = """
import numpy as np
from roughinv.forward.antennas.elements import Elements

def elements(antenna, setting):
    return Elements.across_axis(np.array([-0.5, 0.5]) * antenna.width, 0.0, [0.5, 0.5])
"""
RAW = """
from pathlib import Path
import numpy as np
from roughinv.calibration.signals.recording import Origin, Recording
from roughinv.io.formats.entries import TraceFormat

def read(path, options):
    rows = np.fromfile(path).reshape(-1, 1 + int(Path(path).stem))
    x = rows[:4, 1:]
    return Recording(rows[4:, 0], rows[4:, 1:], *x, origin=Origin(str(path)))

FORMAT = TraceFormat(lambda path: Path(path).suffix == ".raw", read)
"""


@pytest.fixture
def extended(tmp_path):
    """Add one file and one line to a copy of the package, and run a script against it."""
    copy = tmp_path / "roughinv"
    shutil.copytree(Path(roughinv.__file__).parent, copy, ignore=shutil.ignore_patterns("examples"))

    def run(name, source, registry, opening, line, script):
        (copy / name).write_text(source)
        text = (copy / registry).read_text("utf-8")
        (copy / registry).write_text(text.replace(opening, f"{opening}\n    {line}"), "utf-8")
        command = [sys.executable, "-c", textwrap.dedent(script)]
        done = subprocess.run(
            command, cwd=tmp_path, env=environment(), capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr

    return run


def test_an_antenna_is_one_file_and_one_line(extended):
    script = """
        import numpy as np, roughinv

        def case(source, places):
            return roughinv.Case(
                frequencies=[2e8, 3e8, 4e8],
                lower={"permittivity": 4},
                surface=dict(length=3, kind="gaussian", rms_height=0.04, correlation_length=0.5),
                sources=[roughinv.LineSource(x=x, y=1.5) for x in places],
                receivers={"x": np.linspace(-2, 2, 21), "y": 1},
                antennas={"source": source},
            )

        twin = case({"kind": "twin", "width": 0.4}, [0.0])
        data, lines = roughinv.simulate(twin), roughinv.simulate(case({}, [-0.2, 0.2]))
        expected = lines.values.reshape(3, 2, 21).mean(axis=1).ravel()
        np.testing.assert_allclose(data.values, expected, rtol=1e-3)
        roughinv.invert(twin, data).save("twin.h5")
        result = roughinv.load_result("twin.h5")
        assert (result.status, result.case.antennas.source.kind) == ("fits", "twin")
        assert result.error < 0.05
    """
    line = '"twin": AntennaKind("lines", needs="width"),'
    extended("forward/antennas/twin.py", TWIN, "model/case/antennas.py", "KINDS = {", line, script)


def test_a_format_is_one_file_and_one_line(extended):
    script = f"""
        import numpy as np, roughinv
        from roughinv.io.describe import describe
        from roughinv.io.formats.traces.gprmax import read_gprmax

        names = []
        for original in {str(GPR / "bscan.h5")!r}, {str(GPR / "air.h5")!r}:
            traces = read_gprmax(original, roughinv.DataOptions())
            names.append(f"{{len(traces)}}.raw")
            time = np.append(np.zeros(4), traces.time)
            np.c_[time, np.vstack([traces.positions, traces.values])].tofile(names[-1])
        assert describe(names[0])["kind"] == "time traces"

        case, band = {str(GPR / "case.toml")!r}, "frequencies=[5e8, 9e8]"
        usual = roughinv.read_data({str(GPR / "bscan.h5")!r}, case=roughinv.load_case(case, [band]))
        case = roughinv.load_case(case, [band, f"data.background='{{names[1]}}'"])
        np.testing.assert_allclose(roughinv.read_data(names[0], case=case).values, usual.values)
    """
    registry = "io/formats/registry.py"
    extended("io/formats/traces/raw.py", RAW, registry, "_MODULES = (", '"traces.raw",', script)
