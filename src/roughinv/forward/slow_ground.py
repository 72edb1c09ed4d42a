"""What to say when short waves or a thin layer ask for more unknowns than there is room for."""

import math

from roughinv.forward.scene import Scene
from roughinv.model.case.antennas import are_dipoles

# Waves so many times shorter than those above are the first thing to suspect. Water's are 9.
_DOMINANT = 8.0
# Ground whose relative impedance is under this, or over its inverse, reflects 96 % of the field.
_PERFECT = 0.02


def size_mend(scene: Scene, usual: str, least_index: float, paper: bool = False) -> str:
    """With the ``usual`` advice. The ground sets the grid's step from ``least_index`` on."""
    sizes = [abs(k / scene.upper_wavenumber) for k in scene.wavenumbers[1:]]
    index = max(sizes)
    number = sizes.index(index)
    in_layer = number < len(scene.layers)
    if index <= least_index:
        return usual
    cause = (
        f"{_keys(scene.faces[number], f'layers.{number}' if in_layer else 'lower')} makes waves in "
        f"the ground {index:,.{int(index < 10)}f} times shorter than above it, and they set the "
        "step of the grid."
    )
    if in_layer:
        cause += (
            " If no wave comes back through that layer, remove it and all below it, and give "
            "[lower] a boundary."
        )
    elif boundary := _boundary(scene):
        methods = ', with forward.model = "unbounded" and inversion.method = "default"'
        cause += (
            " If no wave comes back from within the ground, replace the keys of [lower] with "
            f"{boundary}{methods if paper else ''}."
        )
    if index < _DOMINANT:
        return f"{usual} Also, {cause}"
    return f"{cause} Otherwise check its unit, lower the highest frequency, or shorten the span."


def thin_mend(scene: Scene, number: int, gap: float) -> str:
    """For a layer whose least thickness, ``gap``, sets the grid's step."""
    share = gap * abs(scene.layers[number].wavenumber) / (2 * math.pi)
    return (
        f"layers.{number}.thickness: the layer is too thin to resolve. At its thinnest it is "
        f"{gap:.2g} m, or {share:.1g} of its wavelength, and that sets the step of the grid. Check "
        "that lengths are in metres. Then thicken the layer, make its faces less rough, or leave "
        "it out."
    )


def _keys(scene: Scene, table: str) -> str:
    """Of the medium under one face, the one that does most to shorten the waves."""
    lower = scene.lower
    if lower.impedance:
        return f"lower.impedance = [{', '.join(f'{part:g}' for part in lower.impedance)}]"
    if lower.speed:
        shares = {"speed": scene.lower_wavenumber.real, "attenuation": scene.lower_wavenumber.imag}
    else:
        shares = {
            "permittivity": lower.permittivity,
            "conductivity": lower.complex_permittivity(scene.frequency).imag,
            "permeability": lower.permeability,
        }
    key = max(shares, key=shares.__getitem__)
    return f"{table}.{key} = {getattr(lower, key):g}"


def _boundary(scene: Scene) -> str:
    """The boundaries that reflect as the ground does; empty if none does, or suits the antennas."""
    for_sound = scene.lower.speed is not None
    if scene.admittance is not None:
        # A boundary that guides so slow a wave all but makes the field vanish, for light too.
        return 'boundary = "soft"' if abs(scene.admittance) > 1 / _PERFECT else ""
    impedance = scene.ratio * scene.upper_wavenumber / scene.lower_wavenumber
    if scene.polarization == "TM" and not for_sound:
        impedance = 1 / impedance
    offers = []
    if abs(impedance) < _PERFECT:
        offers.append(f'boundary = "{"soft" if for_sound else "conductor"}"')
    elif for_sound and abs(impedance) > 1 / _PERFECT:
        offers.append('boundary = "hard"')
    if not are_dipoles(scene.instrument):
        value = f"[{impedance.real:.3g}, {impedance.imag + 0:.3g}]"
        offers.append(f'boundary = "impedance" and impedance = {value}, as at this frequency')
    return ", or with ".join(offers)
