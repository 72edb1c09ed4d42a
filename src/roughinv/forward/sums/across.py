"""The integral over k_z that turns two-dimensional fields into three-dimensional ones.

    u = (1/π) ∫₀^∞ û(k_z) dk_z,    k_z = k t √(t² − 2i)

On that path √(k² − k_z²) = k(1 + it²), so an echo that travels L falls as exp(−kLt²), there is no
branch point to resolve, and a few Gauss–Hermite nodes are enough.
"""

import functools
import math
from dataclasses import dataclass

import numpy as np
from scipy.special import hankel1, roots_hermite

from roughinv.forward.scene import Scene
from roughinv.forward.sommerfeld import vertical_wavenumber
from roughinv.model.arrays import Complexes, Reals
from roughinv.model.case.antennas import are_dipoles

# The numbers of nodes that are tried, in turn.
_COUNTS = (1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 19, 24, 30, 38, 48, 64, 90)
# Nodes may also spread out as t (1 + b t²), which serves a wide range of paths.
_SPREADS = (0.0, 0.02, 0.08)
# exp(−30) is below any tolerance.
_DECAY = 30.0


@dataclass(frozen=True)
class Paths:
    """Lengths from a source to a receiver by way of the ground, in metres."""

    shortest: float
    specular: float
    """The longest of the mirror echoes. Longer paths carry only weak, scattered waves."""
    longest: float


@dataclass(frozen=True, eq=False)
class Rule:
    across: Complexes
    weights: Complexes


IN_PLANE = Rule(np.zeros(1, dtype=np.complex128), np.ones(1, dtype=np.complex128))


def across_rule(scene: Scene, paths: Paths, tolerance: float) -> Rule:
    """The fewest nodes that integrate mirror echoes of all these lengths to the tolerance."""
    if not scene.is_compact:
        return IN_PLANE
    k, depth = scene.upper_wavenumber.real, _depth(scene, paths.shortest)
    lengths = np.geomspace(paths.shortest, max(paths.longest, paths.specular), 7)
    lengths = np.append(lengths, paths.specular)
    exact = _echoes(scene, lengths, fine_rule(scene, paths.shortest))
    size = np.abs(exact).max(axis=0) * np.maximum(1, lengths / paths.specular) ** 3
    rates = depth * k * np.geomspace(0.7 * paths.shortest, 2 * lengths.max(), 9)
    for count in _COUNTS:
        x, weights = _hermite(count)
        # One rule a row, for each rate and each spread.
        roots, b = np.sqrt(rates).repeat(len(_SPREADS))[:, None], np.tile(_SPREADS, len(rates))
        spread = b[:, None] * x**2
        rules = _on_path(k, depth, x * (1 + spread) / roots, weights * (1 + 3 * spread) / roots)
        errors = (np.abs(_echoes(scene, lengths, rules) - exact) / size).max(axis=(1, 2))
        if errors.min() <= tolerance / 2:
            break
    return Rule(rules.across[errors.argmin()], rules.weights[errors.argmin()])


@functools.cache
def _hermite(count: int) -> tuple[Reals, Reals]:
    """The positive nodes of Gauss–Hermite's rule, and their weights without the Gaussian."""
    x, weights = (part[count:] for part in roots_hermite(2 * count))
    return x, np.exp(np.log(weights) + x**2)


def fine_rule(scene: Scene, shortest: float) -> Rule:
    """Many nodes, for any path at least this long."""
    if not scene.is_compact:
        return IN_PLANE
    k, depth = scene.upper_wavenumber.real, _depth(scene, shortest)
    last = min(math.sqrt(_DECAY / (depth * k * shortest)), 1 + math.sqrt(_DECAY / (k * shortest)))
    scale, count = min(last / 20, 0.3), min(round(80 / depth), 2000)
    step = math.asinh(1.5 * last / scale) / count
    angle = step * (np.arange(count) + 0.5)
    return _on_path(k, depth, scale * np.sinh(angle), scale * step * np.cosh(angle))


def _depth(scene: Scene, shortest: float) -> float:
    """A piston's field grows as exp(ka²/L) off the real axis, so near one the path is flattened."""
    radius = max(_radii(scene))
    return 1 / max(1.0, scene.upper_wavenumber.real * radius**2 / shortest / 2)


def _radii(scene: Scene) -> list[float]:
    """How far each side reaches along z."""
    return [aperture.radius for aperture in scene.apertures]


def _on_path(k: float, depth: float, t: Reals, weights: Reals) -> Rule:
    root = np.sqrt(t**2 - 2j)
    place, slope = (z.real + 1j * depth * z.imag for z in (t * root, 2 * (t**2 - 1j) / root))
    return Rule(k * place, k * slope * weights / math.pi)


def _echoes(scene: Scene, lengths: Reals, rule: Rule) -> Complexes:
    """Mirror images, with and without each factor that varies with k_z: (..., factor, length)."""
    k = scene.upper_wavenumber
    upper = vertical_wavenumber(k, rule.across)
    factors = [np.ones_like(upper)]
    if (top := scene.faces[0]).admittance is None:
        lower = vertical_wavenumber(top.lower_wavenumber, rule.across) / top.ratio
        factors.append((upper - lower) / (upper + lower))
    if are_dipoles(scene.instrument):
        factors.append((upper / k) ** 2 * factors[-1])
    factors.append(np.prod([np.sinc(r / np.pi * rule.across) for r in _radii(scene)], axis=0))
    weighted = np.stack(factors, axis=-2) * rule.weights[..., None, :]
    sums: Complexes = weighted @ hankel1(0, upper[..., None] * lengths)
    return sums
