"""The three-dimensional model behind the protocol: a scene's tiles, planned and solved."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from roughinv.forward.areal.piece import Piece
from roughinv.forward.areal.sensitivity import Sensitivity
from roughinv.forward.areal.spectral.contour import Placed
from roughinv.forward.areal.spectral.lattice import Cell
from roughinv.forward.areal.spectral.physics import physics_of
from roughinv.forward.areal.tile_problem import TileProblem
from roughinv.forward.areal.tiling import places_of, tiles_of
from roughinv.forward.scene import Scene
from roughinv.model.areal.terrain import Terrain
from roughinv.model.arrays import Complexes, Fields, Indices
from roughinv.model.case.antennas import sides
from roughinv.model.memo import Arrays, Memo, forgetful
from roughinv.model.parallel_map import ParallelMap, in_turn
from roughinv.model.profile import Profile
from roughinv.model.splines import SplineBasis

# Each refinement divides the spacing by at least this, and the tolerance by the next.
_REFINEMENT, _TIGHTENING = 1.15, 4
_MOST_REFINEMENTS = 3
# It stops once the error keeps this share of the last, or is so many times the tolerance.
_STALLED, _HOPELESS = 0.7, 16
# With no contrast the field is zero, so errors count against this share of a mirror's echo.
_FAINTEST = 1e-3
# A plan serves until a surface needs a spacing this much finer.
_LEEWAY = 1.1
# Fields that only steer Newton steps are solved to so many times the tolerance.
_STEERING = 4.0


@dataclass(frozen=True, eq=False)
class Tile:
    rows: Indices
    cell: Cell
    unresolved: float
    """The error that is expected of detail and slopes which no cell can hold."""


def _terrain(profile: Profile) -> Terrain:
    assert isinstance(profile, Terrain)
    return profile


def _tiles(
    scene: Scene, ground: Terrain, tolerance: float, refinements: int = 0, widens: bool = True
) -> list[Tile]:
    tiles, finer = [], tolerance / _TIGHTENING**refinements
    for rows in tiles_of(scene):
        piece = Piece.of(scene.select(rows), ground, finer if widens else tolerance)
        nyquist, unresolved = piece.nyquist(finer)
        if refinements and not unresolved:
            nyquist = max(nyquist, piece.nyquist(tolerance)[0] * _REFINEMENT**refinements)
        tiles.append(Tile(rows, piece.cell(nyquist, finer), unresolved + piece.steep_error))
        piece.check(tiles[-1].cell, finer)
    return tiles


@dataclass(frozen=True)
class ArealModel:
    parallel_map: ParallelMap = in_turn
    """Shares out the tiles. A model that has one cannot be sent to another process."""
    memo: Memo = forgetful

    def check_size(self, scene: Scene, profile: Profile, tolerance: float) -> None:
        _tiles(scene, _terrain(profile), tolerance, 1)

    def plan(self, scene: Scene, profile: Profile, tolerance: float) -> "TiledSolver":
        return TiledSolver(self, scene, _tiles(scene, _terrain(profile), tolerance), tolerance)

    def simulate(self, scene: Scene, profile: Profile, tolerance: float) -> tuple[Complexes, float]:
        """Refine the nodes, and widen the margins and any windows, until two solutions agree."""
        # Each widening over open ground costs several times the last, so there is just one.
        first, most = (tolerance / 2, 1) if scene.open_ends else (tolerance, _MOST_REFINEMENTS)
        ground, error = _terrain(profile), math.inf
        fields = self.plan(scene, ground, first).solve(ground).fields
        for times in range(1, most + 1):
            tiles, before = _tiles(scene, ground, first, times), error
            fields, error = self._finer(scene, ground, tiles, first / _TIGHTENING**times, fields)
            if error <= tolerance or error > min(_STALLED * before, _HOPELESS * tolerance):
                break
        return fields, error

    def error_of(self, scene: Scene, ground: Terrain, tolerance: float) -> float:
        """What a plan loses of the ground that it takes in, by one refinement of its cells."""
        fields = self.plan(scene, ground, tolerance).solve(ground).fields
        tiles = _tiles(scene, ground, tolerance, 1, widens=False)
        return self._finer(scene, ground, tiles, tolerance / _TIGHTENING, fields)[1]

    def _finer(
        self, scene: Scene, ground: Terrain, tiles: list[Tile], tolerance: float, fields: Complexes
    ) -> tuple[Complexes, float]:
        """The fields on these tiles, and the error that their change from the others shows."""
        solution = TiledSolver(self, scene, tiles, tolerance).solve(ground)
        (_, source_y, _), (_, y, _) = places_of(scene)
        mirror = 1 / (4 * math.pi * (source_y[scene.source] + y[scene.receiver] - 2 * scene.level))
        size = max(np.linalg.norm(solution.fields), _FAINTEST * np.linalg.norm(mirror))
        change = float(np.linalg.norm(solution.fields - fields) / size)
        return solution.fields, max(change, solution.left, *(tile.unresolved for tile in tiles))


@dataclass(frozen=True, eq=False)
class TiledSolver:
    model: ArealModel
    scene: Scene
    tiles: list[Tile]
    tolerance: float

    @property
    def extent(self) -> tuple[float, float]:
        ends = [tile.cell.x.extent for tile in self.tiles]
        return min(start for start, _ in ends), max(stop for _, stop in ends)

    def solve(self, profile: Profile) -> "TiledSolution":
        return TiledSolution(self, _terrain(profile))

    def retuned(self, scene: Scene) -> "TiledSolver":
        rise = scene.level - self.scene.level
        cells = [replace(tile.cell, level=tile.cell.level + rise) for tile in self.tiles]
        tiles = [replace(tile, cell=cell) for tile, cell in zip(self.tiles, cells, strict=True)]
        return replace(self, scene=scene, tiles=self.tiles if scene.open_ends else tiles)

    def suits(self, profile: Profile) -> bool:
        for tile in self.tiles:
            piece = Piece.of(self.scene.select(tile.rows), _terrain(profile), self.tolerance)
            if piece.nyquist(self.tolerance)[0] * tile.cell.x.spacing > _LEEWAY * math.pi:
                return False
            piece.check(tile.cell, self.tolerance)
        return True


def _recalled(memo: Memo, problem: TileProblem) -> Arrays:
    return memo(problem.key, problem.solve)


class TiledSolution:
    """Nothing is solved until it is asked for. A Jacobian brings the fields with it."""

    def __init__(self, solver: TiledSolver, ground: Terrain) -> None:
        self._solver, self._ground = solver, ground
        self._found: list[Arrays] = []

    @property
    def fields(self) -> Complexes:
        self._found = self._found or self._solved(None, 1.0)
        fields = np.empty(len(self._solver.scene.rows), np.complex128)
        for tile, found in zip(self._solver.tiles, self._found, strict=True):
            fields[tile.rows] = found["fields"]
        return fields

    @property
    def left(self) -> float:
        """The greatest relative residual of the iterations so far."""
        return max(float(found["left"]) for found in self._found)

    def jacobian(self, basis: SplineBasis) -> Fields:
        return self.sensitivity(basis)[:]

    def quick_jacobian(self, basis: SplineBasis) -> tuple[Sensitivity, float]:
        return self.sensitivity(basis, _STEERING), _STEERING * self._solver.tolerance

    def sensitivity(self, basis: SplineBasis, looseness: float = 1.0) -> Sensitivity:
        """The Jacobian without its matrix, to so many times the tolerance."""
        blocks = self._solved(basis, looseness)
        self._found = self._found or blocks
        tile, row = np.empty((2, len(self._solver.scene.rows)), np.intp)
        for number, part in enumerate(self._solver.tiles):
            tile[part.rows], row[part.rows] = number, np.arange(len(part.rows))
        precision = np.result_type(*(block.get("entries", block.get("sent")) for block in blocks))
        return Sensitivity(basis.shape, blocks, tile, row, np.empty((len(tile), 0), precision))

    def _solved(self, basis: SplineBasis | None, looseness: float) -> list[Arrays]:
        solver, problems = self._solver, []
        for tile in solver.tiles:
            scene, cell = solver.scene.select(tile.rows), tile.cell
            middle = np.array([[sum(cell.x.core) / 2], [cell.level], [sum(cell.z.core) / 2]])
            places = [points - middle for points in places_of(scene)]
            sources, receivers = map(Placed, sides(scene.instrument), places)
            problem = TileProblem(
                physics_of(scene),
                cell,
                cell.heights(self._ground),
                sources,
                receivers,
                scene.source,
                scene.receiver,
                solver.tolerance,
                basis,
                looseness,
            )
            problems.append(problem)
        return solver.model.parallel_map(partial(_recalled, solver.model.memo), problems)
