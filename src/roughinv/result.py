"""The public view of a finished inversion."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Protocol

from numpy.typing import ArrayLike

from roughinv.io.hdf5 import write_result
from roughinv.io.paths import AnyPath
from roughinv.model.arrays import Complexes, Reals
from roughinv.model.case import Case
from roughinv.model.errors import InputError
from roughinv.model.measurements import Measurements
from roughinv.model.reconstruction import Reconstruction

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LEAST_POINTS = 1001


class Runs(Protocol):
    """A grid of reconstructions, variations by realizations, in memory or in a file."""

    @property
    def case(self) -> Case: ...

    @property
    def shape(self) -> tuple[int, int]: ...

    def run(self, variation: int, realization: int) -> Reconstruction: ...


@dataclass(frozen=True)
class SingleRun:
    """The grid that holds one reconstruction."""

    reconstruction: Reconstruction
    shape: tuple[int, int] = (1, 1)

    @property
    def case(self) -> Case:
        return self.reconstruction.case

    def run(self, variation: int, realization: int) -> Reconstruction:
        return self.reconstruction


class Result:
    """A recovered surface, as ``invert``, ``run`` and ``load_result`` return it."""

    def __init__(self, runs: Runs) -> None:
        # A lone run is read now, so that the result outlives its file.
        self._runs = SingleRun(runs.run(0, 0)) if runs.shape == (1, 1) else runs

    @property
    def _run(self) -> Reconstruction:
        if self._runs.shape != (1, 1):
            raise InputError("This result holds several runs. Open its file with xarray.")
        return self._runs.run(0, 0)

    @property
    def case(self) -> Case:
        """The case that was inverted, with its defaults filled in."""
        return self._runs.case

    @property
    def x(self) -> Reals:
        """Even points over the span, in metres, close enough to show all detail."""
        start, stop = self.case.surface.span
        return replace(self._run.profile, start=start, stop=stop).sample_points(_LEAST_POINTS)

    def height(self, x: ArrayLike) -> Reals:
        """The surface's y at any x, in metres, in the antennas' coordinates."""
        return self._run.profile.height(x)

    @property
    def error(self) -> float:
        """‖found − true‖ / ‖true‖ over the span; NaN if the truth is unknown or flat."""
        return self._run.error

    @property
    def misfit(self) -> float:
        """‖measured − fitted‖ / ‖measured‖."""
        return self._run.misfit

    @property
    def noise_level(self) -> float:
        """The estimated rms noise, relative to the rms field."""
        return self._run.noise_level

    @property
    def status(self) -> str:
        """The verdict: "fits", "poor_fit" or "failed"."""
        return self._run.status.name.lower()

    @property
    def message(self) -> str:
        """Why the status is not "fits"; otherwise empty."""
        return self._run.message

    @property
    def data(self) -> Measurements:
        """The measurements that were used."""
        return self._run.data

    @property
    def fitted(self) -> Complexes:
        """The fields of the recovered surface, one for each of ``data.values``."""
        return self._run.fitted

    def plot(self) -> "Figure":
        """The profile, the error and misfit against frequency, and the fitted field."""
        from roughinv.plot.figure import reconstruction_figure

        return reconstruction_figure(self._run)

    def save(self, path: AnyPath, overwrite: bool = False) -> None:
        """Write an HDF5 file, whole or not at all."""
        variations, realizations = self._runs.shape
        runs = [[self._runs.run(v, r) for r in range(realizations)] for v in range(variations)]
        write_result(path, self.case, runs, overwrite)

    def __repr__(self) -> str:
        if self._runs.shape != (1, 1):
            return "<Result of {} variations by {} realizations>".format(*self._runs.shape)
        return f"<Result status={self.status} misfit={self.misfit:.3g} error={self.error:.3g}>"
