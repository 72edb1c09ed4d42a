"""A case: everything that a case file says."""

from typing import Annotated, Literal

from pydantic import Field, field_validator, model_validator

from roughinv.model.case.antennas import Antennas, are_dipoles, are_lines, check_wave
from roughinv.model.case.data_options import DataOptions
from roughinv.model.case.layers import Layer, property_keys
from roughinv.model.case.media import Medium
from roughinv.model.case.receivers import Receivers, Scan
from roughinv.model.case.settings import Forward, Inversion, Noise, with_usual_tolerance
from roughinv.model.case.sources import LineSource, SourceEntry
from roughinv.model.case.spec import Count, PositiveRange, Spec, UpperCase
from roughinv.model.case.study import Study
from roughinv.model.case.surfaces import Surface, is_areal
from roughinv.model.limits import MAX_FREQUENCIES, MAX_LAYERS

# In metres. Antennas whose z differ by less stand in one plane, but for rounding.
_SAME_PLANE = 1e-7


class Case(Spec):
    """The media, the span and, for a simulation, the surface and the survey.

    It is frozen, and has the keys of a case file. A dict serves in place of any of its tables.

    Args:
        polarization: "TE" if the field is E along the invariant axis, and "TM" if it is H.
        frequencies: In Hz: a number, a list, or a dict of start, stop and step. For ``invert``,
            which of the data's to use; by default all.
        seed: Fixes the random surface and the noise.
        upper, lower: Each a ``Medium``. The antennas are in the upper one.
        surface: The ``Surface``: its span, and any true shape.
        sources: Each a ``LineSource``, a ``PlaneWave`` or a ``TaperedWave``.
        receivers: The ``Receivers`` of a simulation.
        noise: The ``Noise`` that a simulation adds.
        forward: The ``Forward`` model and its tolerance.
        inversion: The ``Inversion``'s settings.
        data: ``DataOptions``, for what data files leave open.
        study: The ``Study`` that ``run`` carries out.
        antennas: The ``Antennas`` that stand at the sources' and receivers' positions.
        layers: Each a ``Layer`` between the upper medium and the lower, from the top down.
        scan: A ``Scan``, the moving pair of a simulation, in place of sources and receivers.

    Example:
        >>> case = roughinv.Case(lower={"permittivity": 6.0}, surface={"length": 8.0})
        >>> wetter = roughinv.Case(**{**dict(case), "lower": {"permittivity": 12.0}})
        >>> wetter.lower.permittivity, wetter.surface.length
        (12.0, 8.0)
    """

    polarization: Annotated[Literal["TE", "TM"], UpperCase] = "TE"
    frequencies: PositiveRange | None = None
    seed: Count = 0
    upper: Medium = Medium()
    lower: Medium
    surface: Surface = Surface()
    sources: tuple[SourceEntry, ...] = ()
    receivers: Receivers | None = None
    noise: Noise = Noise()
    forward: Forward = Forward()
    inversion: Inversion = Inversion()
    data: DataOptions = DataOptions()
    study: Study = Study()
    antennas: Antennas = Antennas()
    layers: Annotated[tuple[Layer, ...], Field(max_length=MAX_LAYERS)] = ()
    scan: Scan | None = None

    @field_validator("frequencies")
    @classmethod
    def _check_count(cls, values: tuple[float, ...] | None) -> tuple[float, ...] | None:
        if values and len(values) > MAX_FREQUENCIES:
            raise ValueError(
                f"there are {len(values):,}, and the limit is {MAX_FREQUENCIES:,}; "
                "use a larger step"
            )
        return values

    @model_validator(mode="after")
    def _settle_width(self) -> "Case":
        if self.scan and (self.sources or self.receivers):
            raise ValueError("scan: it takes the place of sources and receivers; keep one or those")
        z = _planned_z(self)
        settled = spread_case(self, min(z, default=0.0), max(z, default=0.0))
        if is_areal(self.surface):
            _check_areal(self)
        forward = with_usual_tolerance(self.forward, settled.surface)
        # The case is frozen, but no one holds it yet.
        vars(self).update(surface=settled.surface, forward=forward)
        return self

    @model_validator(mode="after")
    def _check_media(self) -> "Case":
        upper, lower = self.upper, self.lower
        if upper.boundary:
            raise ValueError("upper.boundary: waves must travel above; move the key to [lower]")
        if lower.boundary is None and (upper.speed is None) != (lower.speed is None):
            raise ValueError("for sound, give speed and density in both [upper] and [lower]")
        if upper.speed and lower.boundary == "conductor":
            raise ValueError('lower.boundary: for sound, give "soft", "hard" or "impedance"')
        if lower.boundary and "paper" in (self.forward.model, self.inversion.method):
            raise ValueError("lower.boundary: the paper's model and method need two media")
        for wanted in self.inversion.estimate:
            if wanted not in ("gain", "channels") and not property_keys(self.layers, lower, wanted):
                raise ValueError(
                    f"inversion.estimate: this ground has no {wanted}; remove that entry"
                )
        return self

    @model_validator(mode="after")
    def _check_layers(self) -> "Case":
        if self.layers and "paper" in (self.forward.model, self.inversion.method):
            raise ValueError("layers: the paper's model and method have only one interface")
        for number, layer in enumerate(self.layers):
            if (layer.speed is None) != (self.upper.speed is None):
                raise ValueError(
                    f"layers.{number}: for sound, give speed and density in [upper] and in every "
                    "layer"
                )
            if self.surface.length and layer.thickness is None:
                raise ValueError(
                    f"layers.{number}.thickness: with a span, give the layer's thickness beyond "
                    "it, or leave surface.length out to have it found"
                )
        return self

    @model_validator(mode="after")
    def _check_survey(self) -> "Case":
        check_wave(self.antennas, self.upper.speed is not None, is_areal(self.surface))
        if are_dipoles(self.antennas) and self.lower.boundary not in (None, "conductor"):
            raise ValueError(
                'lower.boundary: dipoles need a "conductor", or a medium that waves enter'
            )
        if "paper" in (self.forward.model, self.inversion.method):
            if self.surface.length is None:
                raise ValueError("surface.length: the paper's model and method need the span")
            if not are_lines(self.antennas):
                raise ValueError("antennas.kind: the paper's model and method need lines")
        if self.inversion.prior and self.inversion.method == "paper":
            raise ValueError("inversion.prior: the paper's method has no prior; remove it")
        return self


def spread_case(case: Case, first: float, last: float) -> Case:
    """The case for antennas from the first z to the last. If they spread, it needs a width."""
    if is_areal(case.surface) or last - first <= _SAME_PLANE:
        return case
    spread = f"the antennas spread from z = {first:g} to {last:g} m"
    if case.surface.length is not None:
        raise ValueError(
            f"surface.width: {spread}, and a profile needs them all at one z; add this key, or "
            "remove surface.length to leave all the edges open"
        )
    extent = {"width": last - first, "center_z": (first + last) / 2}
    surface = case.surface.model_copy(update=extent)
    forward = with_usual_tolerance(case.forward, surface)
    case = case.model_copy(update={"surface": surface, "forward": forward})
    try:
        _check_areal(case)
    except ValueError as error:
        raise ValueError(f"{error} (it has a width because {spread})") from None
    return case


def _planned_z(case: Case) -> list[float]:
    if scan := case.scan:
        return [z + side * scan.offset_z / 2 for z in scan.z or (0.0,) for side in (-1, 1)]
    z = [source.z for source in case.sources if isinstance(source, LineSource)]
    return [*z, *(case.receivers.z or (0.0,))] if case.receivers else z


def _check_areal(case: Case) -> None:
    if case.layers:
        raise ValueError(
            "layers: a surface that has a width can be only one interface; remove them"
        )
    for key, name in (
        ("forward.model", case.forward.model),
        ("inversion.method", case.inversion.method),
    ):
        if name == "paper":
            raise ValueError(
                f"{key}: the paper's is for a profile, and this surface has a width; remove the key"
            )
    for number, source in enumerate(case.sources):
        if not isinstance(source, LineSource):
            raise ValueError(
                f"sources.{number}.kind: a {source.kind} wave cannot light a surface that has a "
                'width; give kind = "line" with x, y and z, where [antennas] puts its antenna'
            )
    check_wave(case.antennas, case.upper.speed is not None, areal=True)
