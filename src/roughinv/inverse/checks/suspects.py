"""Which mistakes a survey's description can hold."""

from roughinv.inverse.posing import Posed
from roughinv.model.case.sources import LineSource

# Beyond so many receivers, their own offsets would be dearer to fit than the surface.
_MOST_RECEIVERS = 500


def suspects(posed: Posed) -> tuple[str, ...]:
    """Not the sources' offsets, which a fit could not tell from those of all the rest."""
    case, data = posed.problem.unknowns.case, posed.data
    estimated, lower = set(case.inversion.estimate), case.lower
    has_gain = bool(estimated & {"gain", "channels"})
    is_light = not (lower.boundary or lower.speed)
    possible = {
        "level": case.surface.length is not None,
        "receiver_height": True,
        # Under waves that come straight down, nothing but the receivers says where x = 0 is.
        "receiver_along": any(isinstance(s, LineSource) or s.angle_deg for s in data.sources),
        "delay": not (has_gain or data.phaseless),
        "gain": not has_gain,
        "phase": not (has_gain or data.phaseless),
        "permittivity": is_light and "permittivity" not in estimated,
        "conductivity": is_light and "conductivity" not in estimated,
        "speed": lower.speed is not None,
        "density": lower.speed is not None,
    }
    return tuple(cause for cause, can in possible.items() if can)


def sources_may_be_off(posed: Posed) -> bool:
    return all(isinstance(source, LineSource) for source in posed.data.sources)


def receivers_may_scatter(posed: Posed) -> bool:
    """Channels already give each receiver a delay of its own."""
    unknowns = posed.problem.unknowns
    few = len(unknowns.corrections.places) <= _MOST_RECEIVERS
    return few and "channels" not in unknowns.case.inversion.estimate
