"""The public functions that solve, and the one that opens a result."""

from functools import partial
from pathlib import Path
from typing import Any

from roughinv.inverse.starts.given_profile import Points
from roughinv.io.paths import AnyPath
from roughinv.io.store.whole_files import read_result
from roughinv.migration_image import MigrationImage
from roughinv.model.case.definition import Case
from roughinv.model.data.measurements import Measurements
from roughinv.model.errors import InputError
from roughinv.result import Result
from roughinv.study import driver, realization
from roughinv.study.collective import on_pool


def simulate(
    case: Case, like: Measurements | None = None, *, comm: Any = None, jobs: int = 1
) -> Measurements:
    """The fields that the case's surface scatters, with the case's noise.

    Args:
        case: With ``surface.kind``, and with frequencies, sources and receivers.
        like: A survey whose frequencies, sources and receivers replace the case's.
        comm: An mpi4py communicator. All its ranks make the same call, rank 0's arguments count,
            and each gets the answer.
        jobs: How many processes to start, without MPI.

    Returns:
        The scattered field of a unit source, for each frequency, source and receiver.

    Example:
        >>> case = roughinv.Case(
        ...     frequencies=[200e6, 300e6, 400e6],
        ...     lower={"permittivity": 4},
        ...     surface=dict(length=3, kind="gaussian", rms_height=0.04, correlation_length=0.5),
        ...     sources=[roughinv.LineSource(x=0, y=1.5)],
        ...     receivers={"x": {"start": -2, "stop": 2, "step": 0.2}, "y": 1},
        ...     noise={"level": 0.002},
        ... )
        >>> data = roughinv.simulate(case)
        >>> len(data), data.values.dtype
        (63, dtype('complex128'))
    """
    return on_pool(partial(driver.simulate, case, like), comm, jobs)


def invert(
    case: Case, data: Measurements, *, start: Points | None = None, comm: Any = None, jobs: int = 1
) -> Result:
    """Recover the surface from scattered fields.

    Args:
        case: The media and any span. Its true surface, if it has one, is not used for the fit.
        data: From ``read_data``, ``from_traces`` or ``simulate``.
        start: A profile to try first, as (x, height) in metres, in place of ``inversion.start``.
            With layers, the undersides' heights may follow: (x, height, height_2, …). With
            ``surface.width`` it is (x, z, height).
        comm: An mpi4py communicator, as for ``simulate``.
        jobs: How many processes to start, without MPI.

    Returns:
        The surface with its error bars. A poor fit raises nothing, so check its ``status``.

    Example:
        >>> case = roughinv.Case(
        ...     frequencies=[200e6, 300e6, 400e6],
        ...     lower={"permittivity": 4},
        ...     surface=dict(length=3, kind="gaussian", rms_height=0.04, correlation_length=0.5),
        ...     sources=[roughinv.LineSource(x=0, y=1.5)],
        ...     receivers={"x": {"start": -2, "stop": 2, "step": 0.2}, "y": 1},
        ...     noise={"level": 0.002},
        ... )
        >>> result = roughinv.invert(case, roughinv.simulate(case))
        >>> result.status, result.error < 0.05
        ('fits', True)
    """
    return Result(on_pool(partial(driver.invert, case, data, start=start), comm, jobs))


def migrate(case: Case, data: Measurements) -> MigrationImage:
    """A quick image that is bright along the surface, made without inverting.

    Args:
        case: The media and any span.
        data: From ``read_data``, ``from_traces`` or ``simulate``.

    Returns:
        Complex values over x and y in metres, whose real part peaks on the surface.

    Example:
        >>> case = roughinv.Case(
        ...     frequencies=[200e6, 300e6, 400e6],
        ...     lower={"permittivity": 4},
        ...     surface=dict(length=3, kind="gaussian", rms_height=0.04, correlation_length=0.5),
        ...     sources=[roughinv.LineSource(x=0, y=1.5)],
        ...     receivers={"x": {"start": -2, "stop": 2, "step": 0.2}, "y": 1},
        ...     noise={"level": 0.002},
        ... )
        >>> image = roughinv.migrate(case, roughinv.simulate(case))
        >>> middle = image.values[len(image.x) // 2]
        >>> brightest = image.y[middle.real.argmax()]
        >>> bool(abs(brightest) < 0.05)
        True
    """
    image, truth = realization.migrate(case, data)
    return MigrationImage(image.x, image.y, image.values, truth)


def run(
    case: Case,
    output: AnyPath | None = None,
    *,
    overwrite: bool = False,
    resume: bool = False,
    comm: Any = None,
    jobs: int = 1,
) -> Result:
    """Simulate the case and invert the data, for every realization and variation.

    Args:
        case: As for ``simulate``, with any ``study``.
        output: An HDF5 file. Each task is then saved as it ends, and no run is held in memory.
        overwrite: Whether to replace that file if it exists.
        resume: Whether to go on from what an interrupted call with this ``output`` saved.
        comm: An mpi4py communicator, as for ``simulate``.
        jobs: How many processes to start, without MPI.

    Returns:
        One run, or for a study a grid of variations by realizations.

    Example:
        >>> case = roughinv.Case(
        ...     frequencies=[200e6, 300e6, 400e6],
        ...     lower={"permittivity": 4},
        ...     surface=dict(length=3, kind="gaussian", rms_height=0.04, correlation_length=0.5),
        ...     sources=[roughinv.LineSource(x=0, y=1.5)],
        ...     receivers={"x": {"start": -2, "stop": 2, "step": 0.2}, "y": 1},
        ...     noise={"level": 0.002},
        ... )
        >>> study = roughinv.Study(vary={"noise.level": [0.01, 0.05]})
        >>> roughinv.run(roughinv.Case(**{**dict(case), "study": study}))
        <Result of 2 variations by 1 realizations>
    """
    if output is not None:
        work = partial(driver.run_to_file, case, Path(output), overwrite, resume)
        return Result(on_pool(work, comm, jobs))
    if resume:
        raise InputError("resume=True needs the output that the earlier call was given.")
    return Result(on_pool(partial(driver.run, case), comm, jobs))


def load_result(path: AnyPath) -> Result:
    """Open a saved result.

    Args:
        path: An HDF5 file from ``Result.save``, ``run``, or the commands ``invert`` and ``run``.

    Returns:
        The result as it was saved. A study's runs are read from the file when they are asked for.

    Example:
        >>> case = roughinv.Case(
        ...     frequencies=[200e6, 300e6, 400e6],
        ...     lower={"permittivity": 4},
        ...     surface=dict(length=3, kind="gaussian", rms_height=0.04, correlation_length=0.5),
        ...     sources=[roughinv.LineSource(x=0, y=1.5)],
        ...     receivers={"x": {"start": -2, "stop": 2, "step": 0.2}, "y": 1},
        ...     noise={"level": 0.002},
        ... )
        >>> roughinv.run(case).save("result.h5")
        >>> roughinv.load_result("result.h5").status
        'fits'
    """
    return Result(read_result(path))
