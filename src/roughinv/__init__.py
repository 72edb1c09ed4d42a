"""Recover a rough interface from waves scattered at many frequencies.

Describe the media and the survey in a ``Case``, or read one with ``load_case``. Get
``Measurements`` from ``read_data``, ``from_traces`` or ``simulate``, and pass both to ``invert``,
which returns a ``Result``. Units are SI, y points up, and the time factor is exp(−iωt).
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from roughinv.api import invert, load_result, migrate, run, simulate
    from roughinv.calibration.signals.recording import Traces
    from roughinv.forward_map import ForwardMap
    from roughinv.io.case_file import load_case
    from roughinv.io.data_files import read_data
    from roughinv.io.trace_files import from_traces
    from roughinv.migration_image import MigrationImage
    from roughinv.model.case.antennas import Antenna, Antennas
    from roughinv.model.case.data_options import DataOptions
    from roughinv.model.case.definition import Case
    from roughinv.model.case.layers import Layer
    from roughinv.model.case.media import Medium
    from roughinv.model.case.receivers import Receivers, Scan
    from roughinv.model.case.settings import Forward, Inversion, Noise, SurfacePrior
    from roughinv.model.case.sources import LineSource, PlaneWave, TaperedWave
    from roughinv.model.case.study import Study
    from roughinv.model.case.surfaces import Surface
    from roughinv.model.data.measurements import Measurements
    from roughinv.model.errors import AccuracyWarning, InputError
    from roughinv.model.results.findings import Finding
    from roughinv.recovered_interface import Interface
    from roughinv.result import Result

    __version__: str

__all__ = [
    "AccuracyWarning",
    "Antenna",
    "Antennas",
    "Case",
    "DataOptions",
    "Finding",
    "Forward",
    "ForwardMap",
    "InputError",
    "Interface",
    "Inversion",
    "Layer",
    "LineSource",
    "Measurements",
    "Medium",
    "MigrationImage",
    "Noise",
    "PlaneWave",
    "Receivers",
    "Result",
    "Scan",
    "Study",
    "Surface",
    "SurfacePrior",
    "TaperedWave",
    "Traces",
    "__version__",
    "from_traces",
    "invert",
    "load_case",
    "load_result",
    "migrate",
    "read_data",
    "run",
    "simulate",
]

# Each name is imported on first use, so that `roughinv --help` need not wait for NumPy.
_EXPORTS = {
    "api": ("invert", "load_result", "migrate", "run", "simulate"),
    "forward_map": ("ForwardMap",),
    "migration_image": ("MigrationImage",),
    "io.case_file": ("load_case",),
    "io.data_files": ("read_data",),
    "io.trace_files": ("from_traces",),
    "calibration.signals.recording": ("Traces",),
    "model.case.definition": ("Case",),
    "model.case.receivers": ("Receivers", "Scan"),
    "model.case.settings": ("Forward", "Inversion", "Noise", "SurfacePrior"),
    "model.case.antennas": ("Antenna", "Antennas"),
    "model.case.data_options": ("DataOptions",),
    "model.errors": ("AccuracyWarning", "InputError"),
    "model.data.measurements": ("Measurements",),
    "model.case.layers": ("Layer",),
    "model.case.media": ("Medium",),
    "model.case.sources": ("LineSource", "PlaneWave", "TaperedWave"),
    "model.case.study": ("Study",),
    "model.case.surfaces": ("Surface",),
    "model.results.findings": ("Finding",),
    "recovered_interface": ("Interface",),
    "result": ("Result",),
}

# Hidden from type checkers, which would otherwise accept any misspelt name.
if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name == "__version__":
            return import_module("importlib.metadata").version(__name__)
        for module, names in _EXPORTS.items():
            if name in names:
                return getattr(import_module(f"{__name__}.{module}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
