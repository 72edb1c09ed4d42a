"""The public functions."""

from roughinv.io.hdf5 import read_result
from roughinv.io.paths import AnyPath
from roughinv.model.case import Case
from roughinv.model.measurements import Measurements
from roughinv.model.runs import HeldRuns
from roughinv.result import Result
from roughinv.study import realization
from roughinv.study.driver import run_study


def simulate(case: Case, like: Measurements | None = None) -> Measurements:
    """The fields scattered by the case's surface, with the case's noise.

    With ``like``, that survey's frequencies, sources and receivers replace the case's.
    """
    return realization.simulate(case, like)


def invert(case: Case, data: Measurements) -> Result:
    """Recover the surface from scattered fields. Check the result's ``status``."""
    return Result(HeldRuns.single(realization.invert(case, data)))


def run(case: Case) -> Result:
    """Simulate the case and invert the data, for every realization and variation."""
    return Result(run_study(case))


def load_result(path: AnyPath) -> Result:
    """Open a file that ``Result.save``, ``roughinv invert`` or ``roughinv run`` wrote."""
    return Result(read_result(path))
