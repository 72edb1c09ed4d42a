"""Whether a survey covers a line or an area, and whether that suits its case."""

import math

import numpy as np

from roughinv.model.arrays import Reals
from roughinv.model.case.definition import Case, spread_case
from roughinv.model.case.sources import LineSource
from roughinv.model.case.surfaces import is_areal
from roughinv.model.data.measurements import Measurements
from roughinv.model.data.survey import antenna_pairs, antenna_z
from roughinv.model.errors import InputError
from roughinv.model.prefixes import quantity

# In the shortest wavelength. A narrower survey cannot tell one side of its track from the other.
_NARROWEST = 0.25


def _least_breadth(case: Case, frequency: float) -> float:
    return _NARROWEST * 2 * math.pi / abs(case.upper.wavenumber(float(frequency)))


def wandering(case: Case, z: Reals, frequency: float) -> str:
    """A note if antennas at these z only stray from the line of a profile; otherwise empty."""
    if is_areal(case.surface) or not 0 < np.ptp(z) < _least_breadth(case, frequency):
        return ""
    amount = quantity(float(f"{np.ptp(z):.2g}"), "m")
    return f"The antennas stray by only {amount} in z, and were taken to lie on one line along x."


def with_width(case: Case, z: Reals) -> Case:
    """The case for antennas at these z, which has a width if they spread."""
    try:
        return spread_case(case, float(z.min()), float(z.max()))
    except ValueError as error:
        raise InputError(f"{error}.") from None


def covering_case(case: Case, data: Measurements) -> Case:
    """The case for these data, which may leave their sources to it."""
    sources = data.sources or case.sources
    z = [source.z for source in sources if isinstance(source, LineSource)]
    if not (
        stands_in_plane(data, case)
        or wandering(case, np.append(data.receiver_z, z), data.frequency.max())
    ):
        case = with_width(case, np.append(data.receiver_z, z))
    if is_areal(case.surface) and len(z) < len(sources):
        raise InputError(
            "surface.width: the data have plane or tapered waves, which light only a profile. "
            "Remove the key, or give sources that have a position."
        )
    return case


def stands_in_plane(data: Measurements, case: Case) -> bool:
    """Whether the receivers' z only says where the line of a profile's own sources runs."""
    is_placed = data.sources or any(getattr(source, "z", 0) for source in case.sources)
    return not (is_placed or is_areal(case.surface) or np.ptp(data.receiver_z))


def require_area(case: Case, data: Measurements) -> None:
    """Refuse to recover a surface over an area from one line, in any direction."""
    if not is_areal(case.surface):
        return
    middles = np.array([antenna_pairs(data)[::2].mean(axis=0), antenna_z(data).mean(axis=0)])
    middles -= middles.mean(axis=1, keepdims=True)
    across = np.linalg.eigh(middles @ middles.T)[1][:, 0]
    breadth = float(np.ptp(across @ middles))
    least = _least_breadth(case, data.frequency.max())
    if breadth < least:
        raise InputError(
            "surface.width: the data are a single line, which cannot show how the ground varies "
            f"across it. The points between sources and receivers must spread over "
            f"{quantity(least, 'm')} or more both ways, in x and z, with y for the height. Add "
            "lines beside it or, for a profile along x, remove surface.width and the antennas' z."
        )
