"""The choice of grid and window from the tolerance, the profile and the antennas."""

import itertools
import math
from dataclasses import replace

import numpy as np

from roughinv.forward.incident.waves import waves_of
from roughinv.forward.nystrom.grid import Grid
from roughinv.forward.nystrom.quadrature import LEAST_GAP
from roughinv.forward.nystrom.relief import Relief
from roughinv.forward.scene import Scene
from roughinv.model.arrays import Reals
from roughinv.model.case.antennas import are_lines
from roughinv.model.profile import Profile

# Radians a node that the corrected rule can take, against −log₁₀ of the tolerance.
_PHASE_STEP = ([1, 2, 3, 4, 5, 6, 7, 8, 10], [4.2, 4.0, 3.6, 3.1, 2.7, 2.3, 2.0, 1.75, 1.35])
# Where the field's slope is continuous too, as in TE, the two media's singular parts cancel, and
# on gentle ground longer steps err as little. They serve only a sweep's tolerance or a looser one.
_SMOOTH_PHASE_STEP = ([1, 2, 3], [4.3, 4.25, 3.9])
# The greatest slope of gentle ground.
_GENTLE = 0.5
# Bends sharper than this, over k₁, would take the longer steps' error up to the tolerance.
_BROAD = 0.13
# Fine detail may shrink the spacing that the waves need by one of these factors.
_FOR_DETAIL = np.geomspace(1, 3, 16)
# A trial surface's nodes are at most this many times as close as those of flat ground.
_MOST_FOR_TRIALS = 4.0
# A plan serves until a surface needs a spacing this much finer.
_SLACK = 1.1
# The window stops widening for waves that graze more than 1 − cos α = this.
_LEAST_PHASE_RATE = 0.04
# A fall's phase rate counts up to this share of the least wavenumber. Any shorter fall would
# reflect the waves that run into it.
FASTEST_FALL = 0.9
# Ripples up to this many times k₁ scatter at first order. Only slower ground asks for more nodes.
RIPPLE_INDEX = 2.0
# A wave that leaves the span under the layers counts as if from so many times their depth, which
# stands for its later echoes.
_ECHO_DEPTH = 3.0
# That of an inversion's sweep. A looser one does not narrow the beams.
SURVEY_TOLERANCE = 2e-3
# At that tolerance, ground counts while its echo could be this share of the strongest. For bare
# antennas that is out to twice their height.
_DIM = 0.09
# Where a window may start to fall, as shares of the farthest start.
_STARTS = np.linspace(0, 1, 33)
# The grid holds waves up to this many times the sine of a beam's edge.
_BEYOND_BEAM = 2.5


def beam_edges(scene: Scene, tolerance: float = SURVEY_TOLERANCE) -> tuple[float, float]:
    """The angles from straight down, in radians, between which the antennas see the ground."""
    angles, echoes = scene.beams
    dim = _DIM * (min(tolerance, SURVEY_TOLERANCE) / SURVEY_TOLERANCE) ** 0.6
    seen = angles[(echoes >= dim * echoes.max(axis=1, keepdims=True)).any(axis=0)]
    return min(float(seen[0]), 0.0), max(float(seen[-1]), 0.0)


def _sampling(scene: Scene, tolerance: float, slope: float) -> tuple[float, float]:
    """The integrand's greatest wavenumber, and how far its phase may turn between nodes."""
    k1, *inner, _ = every = [abs(k) for k in scene.wavenumbers]
    share = 1.0
    if slope < _GENTLE and scene.open_ends and not are_lines(scene.instrument):
        # On gentle ground, a narrow beam sends and hears only waves that vary slowly along it.
        widest = math.sin(max(map(abs, beam_edges(scene, tolerance))))
        share = min(1.0, _BEYOND_BEAM * widest + 2 * slope * max([k1, *inner]) / k1)
    # The fastest kernel times the incident wave, or a wave that a layer guides.
    bandwidth = max(*every, share * RIPPLE_INDEX * k1) + share * (k1 + max([k1, *inner])) / 2
    return bandwidth, float(np.interp(-math.log10(tolerance), *_PHASE_STEP))


def needed_spacing(scene: Scene, relief: Relief, tolerance: float, trial: bool = False) -> float:
    """A ``trial`` surface has no spare accuracy, which a simulation needs for its refinements."""
    fastest = max(map(abs, scene.wavenumbers))
    finest = math.pi / _sampling(scene, tolerance, 1.0)[0]
    slope, bend = np.max([face.steepest(finest) for face in relief.faces], axis=0)
    bandwidth, phase_step = _sampling(scene, tolerance, slope)
    is_smooth = scene.ratio == 1 and not scene.layers and are_lines(scene.instrument)
    is_gentle = slope < _GENTLE and bend < _BROAD * abs(scene.upper_wavenumber)
    if trial and tolerance >= SURVEY_TOLERANCE and is_smooth and is_gentle:
        phase_step = float(np.interp(-math.log10(tolerance), *_SMOOTH_PHASE_STEP))
    # The kernels are singular where s′ = ±i, about 1/s″ off the real axis.
    for_bends = 2 * math.pi / (fastest - 0.85 * bend * math.log(tolerance))
    for_waves = min(phase_step / (bandwidth * math.hypot(1, slope)), for_bends)
    if relief.gaps:
        for_gaps = min(relief.gaps) / (1 + slope**2) / LEAST_GAP
        for_waves = min(for_waves, max(for_gaps, 1e-6 * for_waves))
    x, y = scene.outline
    # An antenna at distance d puts exp(−|ξ| d) into the spectrum of the surface fields.
    clearance = max(relief.clearance(x, y - scene.level), 1e-6 * for_waves)
    spacing = min(for_waves, 3.5 * clearance / -math.log(tolerance / 3))
    finer = spacing / _FOR_DETAIL
    enough = relief.lost_detail(scene, finer) <= tolerance
    return float(finer[enough.argmax() if enough.any() else -1])


def working_spacing(scene: Scene, relief: Relief, tolerance: float) -> float:
    """For trial surfaces: a wild one must not run up a cost without bound."""
    needed = needed_spacing(scene, relief, tolerance, trial=True)
    bandwidth, phase_step = _sampling(scene, tolerance, 1.0)
    if needed * _MOST_FOR_TRIALS >= phase_step / bandwidth:
        # Flat ground allows no more than that.
        return needed
    flat = replace(relief.flattened(), gaps=tuple(layer.thickness for layer in scene.layers))
    on_flat = min(needed_spacing(scene, flat, tolerance), phase_step / bandwidth)
    return max(needed, on_flat / _MOST_FOR_TRIALS)


def headroom(scene: Scene, relief: Relief) -> float:
    """The tallest surface that a plan's tables serve: they leave room for it to grow."""
    return 2 * relief.range + 2 * math.pi / abs(scene.upper_wavenumber)


def still_suits(grid: Grid, planned: Relief, scene: Scene, profile: Profile, whole: Scene) -> bool:
    """``whole`` chose the grid, and the scene is that or one of its slices."""
    relief = Relief.under(grid, scene, profile)
    needed = working_spacing(whole, relief, grid.tolerance)
    return relief.range <= headroom(scene, planned) and _SLACK * needed >= grid.spacing


def too_thin(scene: Scene, relief: Relief, tolerance: float) -> int | None:
    """The layer whose least thickness sets the spacing, if one does."""
    if min(relief.gaps, default=math.inf) * abs(scene.upper_wavenumber) > 1:
        # Spares ordinary layers the comparison.
        return None
    own, otherwise = (
        needed_spacing(scene, r, tolerance) for r in (relief, replace(relief, gaps=()))
    )
    return int(np.argmin(relief.gaps)) if own < otherwise else None


def window_shape(tolerance: float) -> float:
    """Kaiser's β."""
    return max(2.5, math.log(0.05 / tolerance))


def choose_grid(scene: Scene, relief: Relief, tolerance: float, spacing: float) -> Grid:
    shape = window_shape(tolerance)
    edges = [*scene.span, *(face.x[end] for face in relief.faces for end in (0, -1))]
    ends = min(edges), max(edges)
    (left, left_fall), (right, right_fall) = (
        _wing(scene, end, side, shape, relief.range)
        for end, side in zip(ends, (-1, 1), strict=True)
    )
    return grid_over(left, right, (left_fall, right_fall), scene.level, spacing, tolerance)


def grid_over(
    left: float,
    right: float,
    falls: tuple[float, float],
    level: float,
    spacing: float,
    tolerance: float,
) -> Grid:
    """Nodes whose window is 1 from left to right, and then falls over these lengths."""
    shape = window_shape(tolerance)
    # The nodes must resolve the window itself, however fast the waves turn.
    roll_off = [math.ceil(max(fall / spacing, 1.5 * shape)) for fall in falls]
    count = math.ceil((right - left) / spacing) + 1 + sum(roll_off)
    origin = left - spacing * roll_off[0]
    return Grid(origin, level, spacing, count, (roll_off[0], roll_off[1]), shape, tolerance)


def _wing(scene: Scene, end: float, side: int, shape: float, relief: float) -> tuple[float, float]:
    """Where the window starts to fall on one side, and over what length.

    Only the departure from the flat solution is windowed: waves that run outward along the
    ground. Their integral against any antenna's field must turn by 2β across the fall.
    """
    k1, least = scene.upper_wavenumber, least_wavenumber(scene)
    x, y = scene.outline
    outward = side * (x - end)
    depth = _ECHO_DEPTH * scene.depths[-1]
    farthest = max(outward.max(), 0) + 2 * math.pi / abs(k1) + 2 * depth
    start = farthest * _STARTS + min(relief, 1 / abs(k1))
    ahead, height = outward[:, None] - start, (y - scene.level)[:, None]
    rate = least - abs(k1) * (ahead / np.sqrt(ahead**2 + height**2)).max(axis=0)
    if depth:
        # Deep down an antenna's rays are steep, and a wave only gradually comes to run outward.
        inner = min(abs(layer.wavenumber) for layer in scene.layers)
        steep = abs(k1) * ahead / np.hypot(ahead, height + scene.depths[-1] * abs(k1) / inner)
        rate = np.minimum(rate, least - steep.max(axis=0))
        rate -= np.maximum(least - inner * start / np.hypot(start, depth), 0)
        rate = np.minimum(rate, _crossing_rate(scene, side, start))
    rate = np.minimum(rate, max(_distant_rate(scene, side), _LEAST_PHASE_RATE * abs(k1)))
    fall = 2 * shape / np.clip(rate, 1e-9 * abs(k1), FASTEST_FALL * least)
    best = (start + fall).argmin()
    return end + side * float(start[best]), float(fall[best])


def least_wavenumber(scene: Scene) -> float:
    """Of the waves along the ground: a fast lower medium, if not too lossy, carries a head wave."""
    return min(abs(scene.upper_wavenumber), *(k.real + k.imag for k in scene.wavenumbers[1:]))


def _distant_rate(scene: Scene, side: int) -> float:
    """The slowest beat, in rad/m, between a plane wave or beam and a wave along one wing."""
    k1, least = abs(scene.upper_wavenumber), least_wavenumber(scene)
    beats = (abs(k + side * xi) for xi in _distant_waves(scene) for k in (k1, least))
    return min(beats, default=math.inf)


def _crossing_rate(scene: Scene, side: int, start: Reals) -> Reals:
    """Likewise across a layer. It is negative until the ray to the span's end has been passed."""
    rate = np.full_like(start, math.inf)
    for xi, layer in itertools.product(_distant_waves(scene), scene.layers):
        k = abs(layer.wavenumber)
        if k + side * xi > _LEAST_PHASE_RATE * abs(scene.upper_wavenumber):
            rate = np.minimum(rate, k * start / np.hypot(start, layer.thickness) + side * xi)
    return rate


def _distant_waves(scene: Scene) -> list[float]:
    """The wavenumber along x of each plane wave or beam."""
    k1 = abs(scene.upper_wavenumber)
    return [k1 * wave.sine for _, wave in waves_of(scene.sources, k1) if wave.sine is not None]


def grazes(scene: Scene) -> bool:
    """Whether a wave is so near grazing or critical incidence that the window is too short."""
    rate = min(_distant_rate(scene, -1), _distant_rate(scene, 1))
    return rate < _LEAST_PHASE_RATE * abs(scene.upper_wavenumber)
