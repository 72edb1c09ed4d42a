"""A scene with real antennas, as a weighted sum of scenes that each hold one k_z."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from roughinv.forward.antennas.dipole import reception
from roughinv.forward.antennas.elements import Elements, Setting
from roughinv.forward.antennas.kinds import elements_of
from roughinv.forward.nystrom.relief import Relief
from roughinv.forward.scene import Scene
from roughinv.forward.sommerfeld import vertical_wavenumber
from roughinv.forward.sums.across import Paths, Rule
from roughinv.model.case.antennas import are_dipoles, are_lines, made_of, sides

Slice = tuple[complex, Scene]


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
    # A path in a layer spreads a wave as much as this one would above it.
    k = abs(scene.upper_wavenumber)
    within = sum(2 * layer.thickness * k / abs(layer.wavenumber) for layer in scene.layers)
    return Paths(shortest, float(least.max()) + within, float(lengths.max()) + 2 * within)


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
    k1 = scene.upper_wavenumber
    upper, *inner, lower = (
        complex(vertical_wavenumber(k, np.array([setting.across]))[0]) for k in scene.wavenumbers
    )
    layers = tuple(replace(one, wavenumber=k) for one, k in zip(scene.layers, inner, strict=True))
    part = replace(scene, upper_wavenumber=upper, lower_wavenumber=lower, layers=layers)
    if not (scene.is_compact and are_dipoles(scene.instrument)):
        if scene.admittance and math.isfinite(abs(scene.admittance)):
            # The boundary's rate, ik₁η, does not change with k_z.
            part = replace(part, admittance=scene.admittance * k1 / upper)
        yield share, _with(part, emitter, sensor, component=1 if scene.polarization == "TM" else 0)
    elif scene.components == 2:
        yield share, replace(part, emitter=emitter, sensor=sensor, across=setting.across)
    else:
        # On a conductor E_z vanishes, and so does the flux of H_z, each by itself.
        for component, admittance in enumerate((complex(math.inf), 0j)):
            if emitter.weights[component].any():
                yield share, _with(replace(part, admittance=admittance), emitter, sensor, component)


def _with(scene: Scene, emitter: Elements, sensor: Elements, component: int) -> Scene:
    """With one of the components of any antenna that has two."""
    sent, heard = (a.component(component) if len(a.weights) > 1 else a for a in (emitter, sensor))
    return replace(scene, emitter=sent, sensor=sent if sensor is emitter else heard)
