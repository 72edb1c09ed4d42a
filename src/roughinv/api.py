"""The public functions."""

from roughinv.io.hdf5 import read_result
from roughinv.io.paths import AnyPath
from roughinv.model.case import Case
from roughinv.model.measurements import Measurements
from roughinv.result import Result, SingleRun
from roughinv.study import realization


def simulate(case: Case, like: Measurements | None = None) -> Measurements:
    """The fields scattered by the case's surface, with the case's noise.

    With ``like``, that survey's frequencies, sources and receivers replace the case's.
    """
    return realization.simulate(case, like)


def invert(case: Case, data: Measurements) -> Result:
    """Recover the surface from scattered fields. Check the result's ``status``."""
    return Result(SingleRun(realization.invert(case, data)))


def run(case: Case) -> Result:
    """Simulate the case and invert the data."""
    return Result(SingleRun(realization.run(case)))


def load_result(path: AnyPath) -> Result:
    """Open a file that ``Result.save``, ``roughinv invert`` or ``roughinv run`` wrote."""
    return Result(read_result(path))
