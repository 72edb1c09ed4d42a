"""How well each layer holds on to a wave."""

import math

from roughinv.forward.scene import Scene

# A layer rings if a wave keeps this share of its amplitude over a round trip. Ice on wet soil
# keeps 0.13, a lossless coat on metal 0.27, and steel in water 0.9.
_RINGING = 0.2
# A guided wave counts as lost if it falls by 1/e within so many of its wavelengths.
_SHORT_RUN = 3.0


def _reflection(face: Scene) -> float:
    """Of a wave that meets it squarely. A boundary counts as a perfect mirror."""
    if face.admittance is not None:
        return 1.0
    above, below = face.upper_wavenumber, face.lower_wavenumber / face.ratio
    return abs((above - below) / (above + below))


def floor_echoes(scene: Scene) -> list[float]:
    """For each layer, the share of a falling wave's amplitude that comes back to its top."""
    return [
        _reflection(floor) * math.exp(-2 * layer.wavenumber.imag * max(layer.thickness, 0.0))
        for layer, floor in zip(scene.layers, scene.faces[1:], strict=True)
    ]


def ringing_layers(scene: Scene) -> list[int]:
    """Those whose echoes go on for long, with no gate to end them."""
    trips = zip(scene.faces, floor_echoes(scene), strict=False)
    kept = [_reflection(roof) * echo for roof, echo in trips]
    return [] if scene.rounds else [n for n, share in enumerate(kept) if share > _RINGING]


def guiding_layers(scene: Scene) -> list[int]:
    """Those that lose little, and are slower than any medium into which a wave could leak."""
    outside = scene.upper_wavenumber.real
    if scene.admittance is None:
        outside = max(outside, scene.lower_wavenumber.real)
    return [
        n
        for n, k in enumerate(scene.wavenumbers[1:-1])
        if k.real > max(outside, 2 * math.pi * _SHORT_RUN * k.imag)
    ]
