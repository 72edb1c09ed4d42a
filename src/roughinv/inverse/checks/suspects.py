"""Which mistakes a survey's description can hold."""

from roughinv.inverse.fit.gains.smooth import has_smooth_gain
from roughinv.inverse.posing import Posed
from roughinv.model.case.layers import OF_LIGHT, OF_SOUND
from roughinv.model.case.sources import LineSource

# Beyond so many receivers, their own offsets would be dearer to fit than the surface.
_MOST_RECEIVERS = 500


def suspects(posed: Posed) -> tuple[str, ...]:
    """Not the sources' offsets, which a fit could not tell from those of all the rest."""
    case, data = posed.problem.unknowns.case, posed.data
    has_gain = bool({"gain", "channels"} & set(case.inversion.estimate))
    possible = {
        "level": case.surface.length is not None,
        "receiver_height": True,
        # Under waves that come straight down, nothing but the receivers says where x = 0 is.
        "receiver_along": any(isinstance(s, LineSource) or s.angle_deg for s in data.sources),
        "delay": not (has_gain or data.phaseless),
        "gain": not has_gain,
        "phase": not (has_gain or data.phaseless),
    }
    of_media = [*(OF_SOUND if case.upper.speed else OF_LIGHT)]
    of_layers = [*of_media, "thickness"] if case.surface.length else of_media
    # An echo says next to nothing of the sound that the ground under it absorbs.
    buried = [] if case.lower.boundary else [name for name in of_media if name != "attenuation"]
    if has_smooth_gain(case, posed.stages):
        # Only the ratio of the echoes is known, and a layer's loss can stand for all that sets it.
        buried, of_layers = [], [name for name in of_layers if name != "density"]
    buried += [f"layers.{n}.{name}" for n in range(len(case.layers)) for name in of_layers]
    fitted = posed.problem.unknowns.properties
    return (*(c for c, can in possible.items() if can), *(c for c in buried if c not in fitted))


def sources_may_be_off(posed: Posed) -> bool:
    return all(isinstance(source, LineSource) for source in posed.data.sources)


def receivers_may_scatter(posed: Posed) -> bool:
    """Channels already give each receiver a delay of its own.

    Under layers an uncalibrated trace's jitter moves all its echoes, and is left to the noise.
    """
    unknowns = posed.problem.unknowns
    if has_smooth_gain(unknowns.case, posed.stages):
        return False
    few = len(unknowns.corrections.places) <= _MOST_RECEIVERS
    return few and "channels" not in unknowns.case.inversion.estimate
