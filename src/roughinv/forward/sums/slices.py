"""A scene with real antennas, as a weighted sum of scenes that each hold one k_z."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from roughinv.forward.antennas.dipole import reception
from roughinv.forward.antennas.elements import Elements, Setting
from roughinv.forward.antennas.kinds import elements_of
from roughinv.forward.nystrom.resolution import Relief
from roughinv.forward.scene import Oblique, Scene
from roughinv.forward.sommerfeld import vertical_wavenumber
from roughinv.forward.sums.across import Paths, Rule
from roughinv.model.case.antennas import are_dipoles, are_lines, made_of, sides

Slice = tuple[complex, Scene]
# A permeability this near 1 differs by rounding alone, which must not make plain ground magnetic.
_UNMAGNETIC = 1e-12


def paths_over(scene: Scene, relief: Relief) -> Paths:
    source_x, source_y, x, y = scene.pairs
    sources, receivers = (a + 1j * (b - scene.level) for a, b in ((source_x, source_y), (x, y)))
    every = max(1, len(relief.x) // 128)
    ground = (relief.x + 1j * relief.elevation)[::every, None]
    lengths = np.abs(ground - sources) + np.abs(ground - receivers)
    least = lengths.min(axis=0)
    if not scene.open_ends:
        least = np.minimum(least, np.abs(sources - receivers.conj()))
    dip = sum(float(aperture.y.min()) for aperture in scene.apertures)
    shortest = max(float(least.min()) + dip, float(least.min()) / 10)
    return Paths(shortest, float(least.max()), float(lengths.max()))


def slices_of(scene: Scene, rule: Rule, accuracy: float, clearance: float) -> list[Slice]:
    """``clearance`` is the least distance from an antenna at which its field is wanted."""
    if are_lines(scene.instrument):
        return [(1 + 0j, scene)]
    setting = Setting(scene.frequency, scene.upper_wavenumber, 0j, accuracy, clearance)
    return [
        (weight * share, part)
        for across, weight in zip(rule.across.tolist(), rule.weights.tolist(), strict=True)
        for share, part in _at(scene, replace(setting, across=across))
    ]


def _at(scene: Scene, setting: Setting) -> Iterator[Slice]:
    source, receiver = sides(scene.instrument)
    emitter = elements_of(source, setting)
    sensor = emitter if receiver is source else elements_of(receiver, setting)
    share = reception(receiver, setting) if made_of(receiver) == "dipoles" else 1 + 0j
    k1, k2 = scene.upper_wavenumber, scene.lower_wavenumber
    upper, lower = (
        complex(vertical_wavenumber(k, np.array([setting.across]))[0]) for k in (k1, k2)
    )
    part = replace(scene, upper_wavenumber=upper, lower_wavenumber=lower)
    if not (scene.is_compact and are_dipoles(scene.instrument)):
        if scene.admittance and math.isfinite(abs(scene.admittance)):
            # The boundary's rate, ik₁η, does not change with k_z.
            part = replace(part, admittance=scene.admittance * k1 / upper)
        yield share, _with(part, emitter, sensor, component=1 if scene.polarization == "TM" else 0)
    elif scene.admittance is None:
        square = (k2 / k1) ** 2
        permeability = scene.ratio if scene.polarization == "TE" else square / scene.ratio
        permeability = 1 if abs(permeability - 1) < _UNMAGNETIC else permeability
        light = Oblique(k1, setting.across, square / permeability, permeability)
        yield share, replace(part, emitter=emitter, sensor=sensor, oblique=light)
    else:
        # On a conductor E_z vanishes, and so does the flux of H_z, each by itself.
        for component, admittance in enumerate((complex(math.inf), 0j)):
            if emitter.weights[component].any():
                yield share, _with(replace(part, admittance=admittance), emitter, sensor, component)


def _with(scene: Scene, emitter: Elements, sensor: Elements, component: int) -> Scene:
    """With one of the components of any antenna that has two."""
    sent, heard = (a.component(component) if len(a.weights) > 1 else a for a in (emitter, sensor))
    return replace(scene, emitter=sent, sensor=sent if sensor is emitter else heard)
