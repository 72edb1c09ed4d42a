"""The public view of a finished inversion."""

from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from roughinv.io.paths import AnyPath
from roughinv.io.store.schema import RUN_AXES
from roughinv.io.store.whole_files import write_result
from roughinv.model.arrays import Complexes, Mask, Reals
from roughinv.model.case.definition import Case
from roughinv.model.data.measurements import Measurements
from roughinv.model.editing.variations import variations, varied_settings
from roughinv.model.errors import InputError
from roughinv.model.results.findings import Finding
from roughinv.model.results.reconstruction import Estimate
from roughinv.model.results.runs import Failure, HeldRuns, Runs
from roughinv.recovered_interface import Interface

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _lone(runs: Runs, variation: int, realization: int) -> HeldRuns:
    run = runs.run(variation, realization)
    case = variations(runs.case)[variation].case if isinstance(run, Failure) else run.case
    return HeldRuns(case, [[run]])


def _index_of(noun: str, number: int, count: int) -> int:
    if not count:
        raise InputError(
            "This result has one interface, and so no layer. Add [[layers]] to the case."
        )
    if isinstance(number, bool) or not isinstance(number, Integral) or not 1 <= number <= count:
        choice = f"a whole number from 1 to {count}" if count > 1 else "1"
        raise InputError(f"There is no {noun} {number!r}. Give {choice}: the top one is 1.")
    return int(number) - 1


class Result(Interface):
    """A recovered surface, as ``invert``, ``run`` and ``load_result`` return it.

    A study is a grid of them: ``result[variation, realization]`` is one. With layers, ``height``,
    ``std`` and the other members of an ``Interface`` describe the top one.

    Example:
        >>> case = roughinv.Case(
        ...     frequencies=[200e6, 300e6, 400e6],
        ...     lower={"permittivity": 4},
        ...     surface=dict(length=3, kind="gaussian", rms_height=0.04, correlation_length=0.5),
        ...     sources=[roughinv.LineSource(x=0, y=1.5)],
        ...     receivers={"x": {"start": -2, "stop": 2, "step": 0.2}, "y": 1},
        ...     noise={"level": 0.002},
        ... )
        >>> result = roughinv.run(case)
        >>> result.status, result.shape
        ('fits', (1, 1))
    """

    def __init__(self, runs: Runs) -> None:
        # A lone run is read now, so that the result outlives its file.
        super().__init__(_lone(runs, 0, 0) if runs.shape == (1, 1) else runs)

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of variations and of realizations."""
        return self._runs.shape

    @property
    def variations(self) -> list[dict[str, Any]]:
        """The values of the varied keys in each variation."""
        return varied_settings(self.case) if self.shape[0] > 1 else [{}]

    def __getitem__(self, index: tuple[int, int]) -> "Result":
        """One run of a study, by its variation and its realization."""
        if not isinstance(index, tuple) or len(index) != len(RUN_AXES):
            raise InputError("Give a variation and a realization, as in result[0, 0].")
        for axis, number, count in zip(RUN_AXES, index, self.shape, strict=True):
            if not 0 <= number < count:
                raise InputError(f"There is no {axis} {number}. Choose from 0 to {count - 1}.")
        return Result(_lone(self._runs, *index))

    @property
    def case(self) -> Case:
        """The case that was inverted, with its defaults filled in."""
        return self._runs.case

    @property
    def interface_count(self) -> int:
        """One more than the number of layers; for a study, in the variation that has the most."""
        cases = [v.case for v in variations(self.case)] if self.shape[0] > 1 else [self.case]
        return 1 + max(len(case.layers) for case in cases)

    def interface(self, number: int) -> Interface:
        """One of the interfaces, with its height, error bar, samples and roughness.

        Args:
            number: From 1, the top. Interface n + 1 is the underside of layer n.

        Returns:
            That ``Interface``. Of a study it gives only ``errors``.

        Example:
            >>> snow = roughinv.Layer(permittivity=2, thickness=0.4)
            >>> changes = {"layers": [snow], "noise": {"level": 0.01}}
            >>> layered = roughinv.run(roughinv.Case(**{**dict(case), **changes}))
            >>> round(float(layered.interface(2).height(0.0)), 2)
            -0.4
        """
        return Interface(self._runs, _index_of("interface", number, self.interface_count))

    def thickness(self, x: ArrayLike, layer: int = 1) -> Reals:
        """A layer's top less its underside, measured along y.

        Args:
            x: Any positions, in metres.
            layer: From 1, the top. The case's keys count from 0, so this is ``layers.0``.

        Returns:
            The thickness at each, in metres. With open ends, NaN beyond the ground that was seen.

        Example:
            >>> round(float(layered.thickness(layered.x).mean()), 1)
            0.4
        """
        index = _index_of("layer", layer, len(self._run.undersides))
        return self._run.thickness(np.asarray(x, dtype=np.float64), index)

    def thickness_std(self, x: ArrayLike, layer: int = 1) -> Reals:
        """The error bar of ``thickness``, which allows for what the two interfaces' errors share.

        Args:
            x: Any positions, in metres.
            layer: From 1, the top.

        Returns:
            The posterior standard deviation at each, in metres.

        Example:
            >>> bool(layered.thickness_std(0.0) < 0.005)
            True
        """
        index = _index_of("layer", layer, len(self._run.undersides))
        return self._run.thickness_uncertainty(index).std(np.asarray(x, dtype=np.float64))

    def coordinates(self, x: ArrayLike) -> dict[str, Reals]:
        """Where the surface lies on the map, if ``data.positions`` said.

        Args:
            x: Any positions, in metres.

        Returns:
            ``latitude_deg`` and ``longitude_deg``, or ``easting_m`` and ``northing_m``, or nothing.

        Example:
            >>> result.coordinates(result.x)
            {}
        """
        echoes = self._run.data._echoes
        if echoes and echoes.track and self._run.terrain:
            raise InputError("coordinates follows one track, and this surface has a width.")
        return echoes.track.at(x) if echoes and echoes.track else {}

    @property
    def misfit(self) -> float:
        """‖measured − fitted‖ / ‖measured‖, without the readings that were set aside."""
        return self._run.misfit

    @property
    def noise_level(self) -> float:
        """The estimated rms noise, relative to the rms field."""
        return self._run.noise_level

    @property
    def model_error(self) -> float:
        """The estimated rms of the model's smooth error, relative to the field; 0 if none shows."""
        return self._run.model_error

    @property
    def status(self) -> str:
        """The verdict: "fits", "poor_fit" or "failed"."""
        return self._outcome.status.name.lower()

    @property
    def message(self) -> str:
        """Why the status is not "fits", what was mended, and what the data left open."""
        return self._outcome.message

    @property
    def data(self) -> Measurements:
        """The measurements that were inverted, with any that were then set aside."""
        return self._run.data

    @property
    def fitted(self) -> Complexes:
        """The fields of the recovered surface, one for each of ``data.values``."""
        return self._run.fitted

    @property
    def gain(self) -> Complexes:
        """The gain within each of ``fitted``: 1, unless it was estimated or found wrong."""
        return np.ones_like(self.fitted) if self._run.gain is None else self._run.gain

    @property
    def estimates(self) -> dict[str, Estimate]:
        """The fitted properties, each a ``value`` and ``std`` in SI units.

        The lower medium's go by name, such as "permittivity", and a layer's by its key in the
        case, such as "layers.0.speed".
        """
        return dict(self._run.estimates)

    @property
    def findings(self) -> tuple[Finding, ...]:
        """Each mistake that was found in the description or the data, and mended."""
        return self._run.findings

    @property
    def set_aside(self) -> Mask:
        """For each of ``data.values``, whether it was left out as wild or from a dead channel."""
        return ~self._run.used

    def plot(self) -> "Figure":
        """Draw the surface, its error and the fitted data; for a study, the errors over its runs.

        Returns:
            A Matplotlib figure, made without pyplot.

        Example:
            >>> result.plot().savefig("result.png")
        """
        if self.shape != (1, 1):
            from roughinv.plot.studies.overview import study_figure

            return study_figure(self._runs)
        from roughinv.plot.figure import reconstruction_figure

        return reconstruction_figure(self._run)

    def save(self, path: AnyPath, *, overwrite: bool = False) -> None:
        """Write an HDF5 file for ``load_result``, whole or not at all.

        Args:
            path: The file's name.
            overwrite: Whether to replace it if it exists.

        Example:
            >>> result.save("result.h5")
        """
        write_result(path, self._runs, overwrite)

    def __repr__(self) -> str:
        if self._runs.shape != (1, 1):
            return "<Result of {} variations by {} realizations>".format(*self._runs.shape)
        if isinstance(self._outcome, Failure):
            return "<Result status=failed>"
        return f"<Result status={self.status} misfit={self.misfit:.3g} error={self.error:.3g}>"
