"""Recover a rough interface from waves scattered at many frequencies."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from roughinv.api import invert, load_result, migrate, run, simulate
    from roughinv.forward.mapping import ForwardMap
    from roughinv.image import MigrationImage
    from roughinv.io.case_file import load_case
    from roughinv.io.data import read_data
    from roughinv.io.trace_files import from_traces
    from roughinv.io.traces import Traces
    from roughinv.model.case import Case, Forward, Inversion, Noise, Receivers
    from roughinv.model.data_options import DataOptions
    from roughinv.model.errors import AccuracyWarning, InputError
    from roughinv.model.measurements import Measurements
    from roughinv.model.media import Medium
    from roughinv.model.sources import LineSource, PlaneWave, TaperedWave
    from roughinv.model.study import Study
    from roughinv.model.surfaces import Surface
    from roughinv.result import Result

    __version__: str

__all__ = [
    "AccuracyWarning",
    "Case",
    "DataOptions",
    "Forward",
    "ForwardMap",
    "InputError",
    "Inversion",
    "LineSource",
    "Measurements",
    "Medium",
    "MigrationImage",
    "Noise",
    "PlaneWave",
    "Receivers",
    "Result",
    "Study",
    "Surface",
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
    "forward.mapping": ("ForwardMap",),
    "image": ("MigrationImage",),
    "io.case_file": ("load_case",),
    "io.data": ("read_data",),
    "io.trace_files": ("from_traces",),
    "io.traces": ("Traces",),
    "model.case": ("Case", "Forward", "Inversion", "Noise", "Receivers"),
    "model.data_options": ("DataOptions",),
    "model.errors": ("AccuracyWarning", "InputError"),
    "model.measurements": ("Measurements",),
    "model.media": ("Medium",),
    "model.sources": ("LineSource", "PlaneWave", "TaperedWave"),
    "model.study": ("Study",),
    "model.surfaces": ("Surface",),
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
